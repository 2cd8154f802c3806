"""Defaults that depend on the rest of the case."""

from typing import Any

from dofem.case.medium import Medium
from dofem.case.schema import Case


def load_points(case: Case) -> list[float]:
    """The positions x / L of point loads that a graded mesh refines toward: those not hard by an end or each other."""
    points = [0.0]
    for xi in sorted(load.at / case.geometry.length for load in case.loads if load.at is not None):
        if xi - points[-1] > 1e-3 and xi < 1 - 1e-3:
            points.append(xi)
    return points[1:]


def with_defaults(case: Case, medium: Medium) -> Case:
    """The case with every default written out, so that it reproduces the run on its own."""
    plane, points = case.model == "plane", len(load_points(case))
    defaults: dict[str, Any] = {
        "nonlocality.order": 1.0,
        "nonlocality.length_scale": case.geometry.length,
        "beam.neutral_axis": "constant",
        "mesh.nx": min(64 + 16 * points, 128) if plane else min(96 + 48 * points, 400),
    }
    if plane:
        defaults["mesh.ny"] = max(16, len(medium.jumps) + 1)
        defaults["mesh.grading_y"] = min(case.mesh.grading, 2.0)

    def unset(key: str) -> bool:
        table, name = key.split(".")
        return getattr(getattr(case, table), name) is None

    return case.updated({key: value for key, value in defaults.items() if unset(key)})
