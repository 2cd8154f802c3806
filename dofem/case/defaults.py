"""Defaults that depend on the rest of the case."""

from typing import Any

from dofem.case.case import Case
from dofem.case.levels import fixing_key, ladder
from dofem.case.medium import Medium
from dofem.case.supports import HOLDS_Y


def load_points(case: Case) -> list[float]:
    """The positions x / L that a graded mesh refines toward: the case's points, unless hard by an end or each other."""
    points = [0.0]
    for xi in sorted(x / case.geometry.length for x in case.points()):
        if xi - points[-1] > 1e-3 and xi < 1 - 1e-3:
            points.append(xi)
    return points[1:]


def _mesh_sizes(case: Case, medium: Medium) -> dict[str, Any]:
    if not fixing_key(case):
        return ladder(case)[0].changes
    return {"mesh.degree": case.mesh.degree, "mesh.grading": case.mesh.grading} | _cell_counts(case, medium)


def _cell_counts(case: Case, medium: Medium) -> dict[str, Any]:
    points, tensor = len(load_points(case)), case.nonlocality.tensor
    modes = case.analysis.modes if case.analysis.type in ("modal", "buckling") else 0
    thinning = min(1, 2 / case.mesh.degree)  # about as many unknowns at any higher degree
    if case.model != "plane":
        return {"mesh.nx": round(thinning * min(max(96 + 48 * points, 12 * modes), 400))}
    if case.mesh.file:
        return {}
    full = tensor is not None and len(set(tensor.directions)) == 2
    nx, ny = (40, 10) if full else (min(max(64 + 16 * points, 4 * modes), 128), 16)
    nx, ny = round(thinning * nx), round(thinning * ny)
    return {"mesh.nx": nx, "mesh.ny": max(ny, len(medium.jumps) + 1), "mesh.grading_y": min(case.mesh.grading, 2.0)}


def with_defaults(case: Case, medium: Medium) -> Case:
    """The case with every default written out, so that it reproduces the run on its own."""
    analysis, mesh = case.analysis, case.mesh
    sized = mesh.nx or (case.model == "plane" and (mesh.ny or mesh.file))
    defaults = _mesh_sizes(case, medium) | {
        "nonlocality.length_scale": case.geometry.length,
        "beam.neutral_axis": "constant"
        if analysis.type == "static" and not (analysis.nonlinear or case.heated)
        else "varying",
        "mesh.estimate_error": (not sized or bool(mesh.tolerance)) and analysis.type != "transient",
    }
    if case.nonlocality.source != "strength" and case.nonlocality.tensor is None:
        defaults[f"nonlocality.{medium.kernel.parameter}"] = medium.kernel.default
    if analysis.type == "transient":
        loose = [x for x, kind in ((0, case.supports.left), (1, case.supports.right)) if kind not in HOLDS_Y]
        defaults["analysis.probes"] = [xi * case.geometry.length for xi in sorted([0.5, *loose])]
        defaults["analysis.save_every"] = -(-analysis.time_steps // 100)

    def unset(key: str) -> bool:
        table, name = getattr(case, key.partition(".")[0]), key.partition(".")[2]
        return name not in table.model_fields_set or getattr(table, name) is None

    return case.updated({key: value for key, value in defaults.items() if unset(key)})
