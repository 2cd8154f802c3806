"""Checks across a case's tables. Each message starts with a dot and the key that it is about."""

import numpy as np

from dofem.case.expressions import parse
from dofem.case.schema import Case


def require_consistent(case: Case) -> None:
    _on_the_beam(case)
    uses = {f"loads.{index}.group": load.group for index, load in enumerate(case.loads)} | {
        "supports.groups": case.supports.groups
    }
    for key in (key for key, used in (uses | {"groups": case.groups}).items() if used):
        if case.mesh.file is None:
            raise ValueError(f".{key}: names a group of a mesh file; give mesh.file")
        if case.model != "plane" and key in uses:
            raise ValueError(f".{key}: a beam model has no groups; use model = 'plane', or the beam's ends and span")


def _on_the_beam(case: Case) -> None:
    length, height = case.geometry.length, case.geometry.height
    for index, load in enumerate(case.loads):
        for key in ("at", "start", "end"):
            x = getattr(load, key)
            if x is not None and not 0 <= x <= length * (1 + 1e-12):
                raise ValueError(f".loads.{index}.{key}: {x:g} is off the span; use 0 to {length:g}")
        if (load.start or 0) >= (length if load.end is None else load.end):
            raise ValueError(f".loads.{index}.start: must be less than the load's end")
    for x in case.analysis.probes or ():
        if not 0 <= x <= length * (1 + 1e-12):
            raise ValueError(f".analysis.probes: {x:g} is off the span; use 0 to {length:g}")
    for index, load in enumerate(case.loads):  # quadrature points would step over a pole at a round position
        x = np.linspace(load.start or 0, length if load.end is None else load.end, 1201)
        for text in (
            part for part in load.components if isinstance(part, str) and parse(part).names <= {"x", "xi", "l", "h"}
        ):
            for at in x[np.isinf(parse(text)(x=x, xi=x / length, l=length, h=height) + x)]:
                raise ValueError(
                    f".loads.{index}.value: {text[:60]!r} is not finite at x = {at:.4g}; correct the expression"
                )
    offset = case.beam.neutral_axis
    if isinstance(offset, float) and abs(offset) > height / 2:
        raise ValueError(f".beam.neutral_axis: {offset:g} is outside the section; use a length within ±{height / 2:g}")
