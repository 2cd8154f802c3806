"""The free vibration benchmarks of NAFEMS, as cases. They are local."""

import numpy as np

import dofem
from gmsh_files import meshed, polygon_script

STEEL = {"young_modulus": 200e9, "poisson_ratio": 0.3, "density": 8000, "state": "plane-stress"}
SQUARE = {"model": "plate", "geometry": {"length": 10, "width": 10, "height": 0.05}}


def _quadrilateral(corners, path):
    script = polygon_script(corners) + "Transfinite Curve{:} = 13; Transfinite Surface{1};"
    return {"file": meshed(script, path, RecombineAll=1), "degree": 4}


def _tables(name, folder):
    if name == "FV22":
        shift = 10 / 2**0.5
        mesh = _quadrilateral([(0, 0), (10, 0), (10 + shift, shift), (shift, shift)], f"{folder}/rhombus.msh")
        return {"model": "plate", "geometry": {"height": 1}, "mesh": mesh, "supports": {"edge": "clamped"}}
    cantilever = {"supports": {"left": "clamped", "right": "free"}}
    if name == "FV32":
        mesh = _quadrilateral([(0, -2.5), (10, -0.5), (10, 0.5), (0, 2.5)], f"{folder}/taper.msh")
        return {"model": "plane", "geometry": {"width": 0.05}, "mesh": mesh} | cantilever
    return SQUARE | (cantilever if name == "FV16" else {})


def frequencies(name, count, folder):
    """The lowest that are not rigid."""
    rigid = 3 if name == "FV12" else 0
    case = dofem.Case(material=STEEL, analysis={"type": "modal", "modes": count + rigid}, **_tables(name, folder))
    return np.array(dofem.solve(case).frequencies[rigid:])
