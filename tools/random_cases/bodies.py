"""Random plane bodies, plates and solids, and what their results must satisfy beside the properties of all."""

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl

from gmsh_files import meshed
from random_cases import media
from random_cases.drawing import Drawn
from random_cases.trial import assert_close, require

KERNELS = ("riesz-caputo", "riesz-potential", "eringen", "eringen", "stress-driven")
LOW_ORDERS = (0.1, 0.3, "0.3 + 0.4*eta")
HOLED = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 0.8}; Disk(2) = {%g, 0.4, 0, 0.15};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; }; Mesh.MeshSizeMax = 0.25;"""
THICKENED = "Extrude {0, 0, 0.3} { Surface{3}; %s } Mesh.MeshSizeMax = 0.4;"
SUFFIXES = (".msh", ".inp", ".med", ".vtk")
LEAVES_TRIANGLES = 0  # Gmsh's simple way to join triangles into quadrilaterals, which gives a mixed mesh


def _holed(dice, dimension):
    """In layers, a solid has wedges, hexahedra or both."""
    script = HOLED % dice.between(0.35, 0.65)
    options = {"ElementOrder": dice.pick(1, 2), "SecondOrderIncomplete": dice.pick(0, 1), "HighOrderOptimize": 1}
    in_layers = dimension == 3 and dice.chance(0.5)
    if dimension == 3:
        script += THICKENED % ("Layers{1}; Recombine;" if in_layers else "")
    if dimension == 2 or in_layers:
        options |= {"RecombineAll": dice.pick(0, 1), "RecombinationAlgorithm": dice.pick(LEAVES_TRIANGLES, 1)}
    file = meshed(script, dice.path(dice.pick(*SUFFIXES)), dimension, ScalingFactor=dice.units.length, **options)
    return {"file": file, "origin": "file"}


def _completed(dice, case, kinds, probe, direction):
    """With a material, a kernel, an analysis and loads. A weight is among them, so that its sum is known."""
    units, period = dice.units, 0.02 * dice.units.time
    case["material"] = {key: value for key, value in media.material(dice).items() if key != "state"}
    case["nonlocality"] = media.nonlocality(dice, units.length, KERNELS) | {"direction": direction, "law": "relaxed"}
    if case["nonlocality"].get("kernel") == "stress-driven":
        case["nonlocality"] |= {"local_fraction": dice.between(0.2, 1), "direction": "all"}
    if "order" in case["nonlocality"] and dice.seed % 3 == 0:  # by the seed, so that no other choice changes
        case["nonlocality"]["order"] = LOW_ORDERS[dice.seed // 3 % len(LOW_ORDERS)]
    case["analysis"] = media.analysis(dice, period, kinds)
    weight = np.array([0, dice.signed(), 0] if case["model"] != "plate" else [0, 0, dice.signed()]) * 1e6
    value = (weight * units.stress / units.length).tolist()[: 2 if case["model"] == "plane" else 3]
    case["loads"] = [{"type": "body", "value": value}]
    if dice.chance(0.25) and case["analysis"].get("type") != "harmonic":
        along = ("1", "step(0.3 - xi)", "exp(-((xi - 0.2)/0.02)**2)")[dice.seed % 3]
        case["loads"].append({"type": "thermal", "value": f"{dice.signed()}*(1 + eta + eta**2)*{along}"})
    return Drawn(case, units, {"probe": probe, "period": period, "weight": sum(value)})


def draw_plane(dice):
    size = dice.units.length
    case = {"model": "plane", "supports": {"left": "clamped", "right": dice.pick("free", "pinned", "guided", "mirror")}}
    if dice.chance(0.6):
        case |= {"mesh": _holed(dice, 2), "geometry": {"width": size}}
    else:
        case |= {"mesh": {"tolerance": 1e-3}, "geometry": {"length": size, "height": 0.4 * size, "width": size}}
    probe = ("u_y", size * np.linspace(0.05, 0.95, 7), 0.1 * size)
    return _completed(dice, case, ("modal", "buckling", "transient", "harmonic"), probe, dice.pick("all", "all", 0, 30))


def draw_plate(dice):
    size, force, outline = dice.units.length, dice.units.force, dice.pick("rectangle", "disc", "file")
    case = {"model": "plate", "geometry": {"height": size * dice.pick(0.005, 0.02, 0.05)}, "mesh": {"tolerance": 1e-3}}
    case["supports"] = {"edge": dice.pick("clamped", "pinned")}
    if outline == "file":
        case["mesh"] = _holed(dice, 2) | {"degree": 3}
    else:
        case["geometry"] |= {"diameter": size} if outline == "disc" else {"length": size, "width": 0.8 * size}
    if outline != "disc":
        case["supports"] |= {side: dice.pick("free", "guided", "mirror", "pinned") for side in ("right", "back")}
    at, bed = [0.1 * size, 0.2 * size], {"type": "foundation", "stiffness": 1e6 * force / size**3}
    spring, mass = {"stiffness": 1e6 * force / size}, {"mass": 5 * dice.units.density * size**3}
    extras = [
        bed,
        {"type": "support", "at": at},
        {"type": "spring", "at": at} | spring,
        {"type": "mass", "at": at} | mass,
    ]
    case["attachments"] = [one for one in extras if dice.chance(0.15)]
    probe = ("w", size * np.linspace(0.05, 0.45, 7), 0.1 * size)
    drawn = _completed(dice, case, ("modal", "buckling", "transient", "harmonic"), probe, "all")
    membrane = [1e3 * force / size * part for part in (-1, dice.between(-1, 0.5), dice.between(0, 1))]
    membrane[2] *= "mirror" not in case["supports"].values()
    if case["analysis"].get("type") == "buckling" or dice.chance(0.2):
        case["analysis"]["membrane_force"] = membrane
    return drawn


def draw_solid(dice):
    size = dice.units.length
    case = {"model": "solid", "supports": {"left": "clamped", "right": dice.pick("free", "pinned", "guided", "mirror")}}
    if dice.chance(0.5):
        case["mesh"] = _holed(dice, 3)
    else:
        case |= {
            "mesh": {"nx": 4, "ny": 3, "nz": 1},
            "geometry": {"length": size, "height": 0.4 * size, "width": 0.3 * size},
        }
    probe = ("u_y", size * np.linspace(0.05, 0.95, 7), 0.1 * size, 0.1 * size)
    return _completed(
        dice, case, ("modal", "transient", "harmonic"), probe, dice.pick("all", [1, 0, 0], [0, 1, 0], [1, 0.5, 0.3])
    )


def reactions_carry_the_weight(trial):
    require(trial.kind == "static")
    case, model = trial.case, trial.result._model
    depth = {"plane": case.geometry.width, "plate": case.geometry.height, "solid": 1}[case.model]
    cells = model.space.mesh
    volume = depth * cells.comm.allreduce(
        dolfinx.fem.assemble_scalar(dolfinx.fem.form(1 * ufl.dx(cells, degree=6))), MPI.SUM
    )
    carried = sum(parts["force"] for parts in trial.result.reactions.values())
    assert_close(carried, -volume * trial.known["weight"], 1e-5, "the reactions")
