"""Defaults that depend on the rest of the case."""

from typing import Any

from dofem.case.case import Case
from dofem.case.levels import fixing_key, ladder
from dofem.case.medium import Medium
from dofem.case.supports import HOLDS_Y
from dofem.models.kind import kind_of
from dofem.numerics.profiles import X


def _mesh_sizes(case: Case, medium: Medium) -> dict[str, Any]:
    if not fixing_key(case):
        return ladder(case)[0].changes
    counts = {} if case.mesh_file else kind_of(case).cell_counts(case, medium)
    return {"mesh.degree": case.mesh.degree, "mesh.grading": case.mesh.grading} | counts


def probes_along_a_span(case: Case) -> tuple[float, ...]:
    """Mid-span, and the ends that can move."""
    geometry = case.geometry
    loose = [xi for xi, kind in ((0, case.supports.left), (1, case.supports.right)) if kind not in HOLDS_Y]
    return tuple(geometry.origin[X] + xi * geometry.length for xi in sorted([0.5, *loose]))


def with_defaults(case: Case, medium: Medium) -> Case:
    """The case with every default written out, so that it reproduces the run on its own."""
    analysis = case.analysis
    mesh = case.mesh
    geometry = case.geometry
    sized = mesh.nx or case.mesh_file or ((mesh.ny or mesh.nz) and case.traits.dimension > 1)
    constant_axis = analysis.type == "static" and not case.stretches
    defaults = _mesh_sizes(case, medium) | {
        "nonlocality.length_scale": geometry.length,
        "beam.neutral_axis": "constant" if constant_axis else "varying",
        "mesh.estimate_error": (not sized or bool(mesh.tolerance)) and analysis.type != "transient",
    }
    if case.nonlocality.source != "strength" and case.nonlocality.tensor is None:
        defaults[f"nonlocality.{medium.kernel.parameter}"] = medium.kernel.default
    if analysis.has_probes and case.has_span:
        defaults["analysis.probes"] = probes_along_a_span(case)
    if analysis.type == "transient":
        defaults["analysis.save_every"] = -(-analysis.time_steps // 100)

    def unset(key: str) -> bool:
        table = getattr(case, key.partition(".")[0])
        name = key.partition(".")[2]
        return name not in table.model_fields_set or getattr(table, name) is None

    defaults |= kind_of(case).defaults(case)
    return case.updated({key: value for key, value in defaults.items() if unset(key)})
