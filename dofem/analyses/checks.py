"""What an analysis needs of its case, and warnings that a model is being used outside its range."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dofem.case.case import Case
from dofem.case.levels import fixing_key
from dofem.case.medium import Medium
from dofem.errors import InputError
from dofem.models.kind import kind_of
from dofem.results.result import Result
from dofem.results.state import State

MOST_PLACES = 300  # of attachments, on a mesh that dofem sizes


def require_affordable(case: Case) -> None:
    """Each attachment gets a mesh line, and the coupling links every cell to every other. For the case as given."""
    places = len({one.at for one in case.attachments} - {None})
    if places > MOST_PLACES and not (case.mesh.file or "degree" in case.mesh.model_fields_set):
        raise InputError(
            f"attachments: they act at {places:,} places, and over {MOST_PLACES} would take minutes and gigabytes, "
            "since each needs cells of its own; replace a row of springs by a foundation, or set mesh.degree = 3"
        )


def require_inputs(case: Case, medium: Medium) -> None:
    analysis = case.analysis
    if analysis.has_inertia and not all(material.density for material in medium.materials):
        raise InputError(f"material.density: missing; a {analysis.type} analysis needs it")
    driven = case.loads or case.displaces or (analysis.type == "transient" and analysis.initial_mode)
    if analysis.takes_loads and not driven:
        raise InputError(f"loads: missing; a {analysis.type} analysis needs at least one [[loads]] table")
    for index, load in enumerate(case.loads if analysis.type == "harmonic" else ()):
        if load.varies_in_time:
            raise InputError(f"loads.{index}: a harmonic analysis multiplies each load by cos(omega t); remove t")
        if load.kind.heats:
            raise InputError(f"loads.{index}: heat cannot drive a harmonic analysis; use a transient one")
    if case.heated and not any(material.thermal_strain for material in medium.materials):
        raise InputError("material.thermal_expansion: missing; a thermal load needs it")


def _unused(case: Case, summary: dict[str, Any]) -> Iterator[str]:
    """Keys that were given but have no effect, where the user may think that they do."""
    nonlocality = case.nonlocality
    if case.mesh.layers is not None and fixing_key(case) and "graded_corners" not in summary:
        yield f"mesh.layers is not used; {fixing_key(case)} asks for a mesh that is not geometric"
    source = "tensor" if nonlocality.tensor and case.traits.has_laws else nonlocality.source
    for key in ("order", "strength", "local_fraction"):
        if getattr(nonlocality, key) is not None and key != source:
            yield f"nonlocality.{key} is not used; nonlocality.{source} takes its place"
    for name, group in case.groups.items():
        for key in group.unused(nonlocality.kernel_class):
            yield f"groups.{name}.{key} is not used; the '{nonlocality.kernel}' kernel takes local_fraction"
    if case.analysis.membrane_force and case.analysis.type == "static":
        yield "the stresses and their peaks leave out the even stress N/h of analysis.membrane_force; add it to them"
    if case.analysis.axial_force and case.analysis.type == "static":
        yield "the stresses and their peaks leave out the even stress N/A of analysis.axial_force; add it to sigma_xx"
    if case.analysis.axial_force and case.analysis.type == "buckling":
        yield "analysis.axial_force is not used; the buckling loads are the whole compression"
    if "steps" in case.analysis.model_fields_set and not case.analysis.nonlinear:
        yield "analysis.steps is not used; it counts the load steps of analysis.nonlinear"
    if case.analysis.type == "static" and any(load.varies_in_time for load in case.loads):
        yield "a static analysis takes the loads at t = 0"


def _of_a_beam(case: Case, state: State) -> Iterator[str]:
    length = case.geometry.length
    height = case.geometry.height
    w = abs(state.max_deflection)
    phi = np.abs(state.phi).max()
    stretches = case.supports.resist_stretching and w > height / 2
    if case.analysis.nonlinear and phi > 0.3:
        yield f"rotations of {phi:.2g} rad are too large for von Karman's theory, which takes them to be moderate"
    if not case.analysis.nonlinear and (stretches or w > 0.05 * length or phi > 0.2):
        yield (
            f"the deflection is too large for linear theory (w/h = {w / height:.3g}, w/L = {w / length:.3g}); "
            "the results scale with the load, but a real beam would differ. In a beam model, "
            "analysis.nonlinear = true adds the stretching between held ends"
        )


def model_warnings(case: Case, result: Result) -> Iterator[str]:
    yield from _unused(case, result.summary)
    yield from kind_of(case).model_warnings(case, result.summary)
    if negative := result.summary.get("negative_eigenvalues"):
        yield f"the stiffness has {negative} negative eigenvalues, so these numbers do not converge under refinement"
    if isinstance(result, State) and result._origin.is_a_beam:
        yield from _of_a_beam(case, result)
    elif (part := result.summary.get("max_displacement", 0) / max(case.size)) > 0.05:
        yield (
            f"the displacement is {part:.2g} of the body's size, too large for linear theory; the results scale with "
            "the load, but a real body would differ"
        )
