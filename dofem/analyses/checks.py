"""What an analysis needs of its case, and warnings that a model is being used outside its range."""

from collections.abc import Iterator

import numpy as np

from dofem.case.case import Case
from dofem.case.levels import fixing_key
from dofem.case.medium import Medium
from dofem.errors import InputError
from dofem.numerics.positions import OWN_LINE, coincide
from dofem.results.result import Result
from dofem.results.state import State

MOST_PLACES = 300  # of attachments, on a mesh that dofem sizes


def require_affordable(case: Case) -> None:
    """Each attachment gets a mesh line, and the coupling links every cell to every other. For the case as given."""
    places = len({one.position(case.geometry) for one in case.attachments} - {None})
    if places > MOST_PLACES and not (case.mesh.file or "degree" in case.mesh.model_fields_set):
        raise InputError(
            f"attachments: they act at {places:,} places, and over {MOST_PLACES} would take minutes and gigabytes, "
            "since each needs cells of its own; replace a row of springs by a foundation, or set mesh.degree = 3"
        )


def require_inputs(case: Case, medium: Medium) -> None:
    kind = case.analysis.type
    if kind in ("modal", "transient") and not all(region.density for region in medium.regions):
        raise InputError(f"material.density: missing; a {kind} analysis needs it")
    driven = case.loads or case.displaces or (kind == "transient" and case.analysis.initial_mode)
    if kind in ("static", "transient") and not driven:
        raise InputError(f"loads: missing; a {kind} analysis needs at least one [[loads]] table")
    if case.heated and not any(region.expansion for region in medium.regions):
        raise InputError("material.thermal_expansion: missing; a thermal load needs it")
    (_require_for_the_plane if case.model == "plane" else _require_for_a_beam)(case)


def _require_for_the_plane(case: Case) -> None:
    if case.material.couple_stress_length or any(
        "couple_stress_length" in one.material for one in case.groups.values()
    ):
        raise InputError("material.couple_stress_length: the plane model has no couple stresses; use a beam model")
    if case.analysis.nonlinear:
        raise InputError("analysis.nonlinear: the plane model is linear; use model = 'timoshenko' or 'euler-bernoulli'")
    for index, one in enumerate(case.attachments):
        if one.cuts_the_beam:
            raise InputError(
                f"attachments.{index}: a plane body has no section that could turn freely, so it takes no hinge; "
                "use a beam model, or cut a notch in a mesh file"
            )


def _require_for_a_beam(case: Case) -> None:
    if any(load.components[0] != 0 for load in case.loads if len(load.components) == 2):
        raise InputError("loads: a beam model carries no load along x; use model = 'plane', or set that part to 0")
    if (case.analysis.nonlinear or case.heated) and case.beam.neutral_axis != "varying":
        raise InputError(
            "beam.neutral_axis: heat and large deflection stretch the beam, which needs 'varying'; use that"
        )
    taken = [0.0, case.geometry.length]
    for index, one in enumerate(case.attachments):
        if one.cuts_the_beam:
            x = one.position(case.geometry) or 0.0
            if coincide(taken, x, case.geometry.length, OWN_LINE).any():
                raise InputError(
                    f"attachments.{index}.at: a hinge must be clear of the ends and of other hinges; move it, or for a "
                    "flexible clamp use a pinned end and a spring"
                )
            taken.append(x)


def _unused(case: Case) -> Iterator[str]:
    """Keys that were given but have no effect, where the user may think that they do."""
    nonlocality = case.nonlocality
    if nonlocality.tensor and case.model != "plane":
        yield f"nonlocality.tensor applies to the plane model only; beam models use nonlocality.{nonlocality.source}"
    if case.mesh.file and case.model != "plane":
        yield "mesh.file and groups apply to the plane model only; a beam model takes the whole rectangle"
    if case.mesh.layers is not None and fixing_key(case):
        yield f"mesh.layers is not used; {fixing_key(case)} asks for a mesh that is not geometric"
    by_tensor = nonlocality.tensor and case.model == "plane"
    source = "tensor" if by_tensor else nonlocality.source
    for key in ("order", "strength", "local_fraction"):
        if getattr(nonlocality, key) is not None and key != source:
            yield f"nonlocality.{key} is not used; nonlocality.{source} takes its place"
    for name, group in case.groups.items():
        for key in group.unused(nonlocality.kernel):
            yield f"groups.{name}.{key} is not used; the '{nonlocality.kernel}' kernel takes local_fraction"
    if case.analysis.axial_force and case.analysis.type == "static":
        yield "the stresses and their peaks leave out the even stress N/A of analysis.axial_force; add it to sigma_xx"
    if case.analysis.axial_force and case.analysis.type == "buckling":
        yield "analysis.axial_force is not used; the buckling loads are the whole compression"
    if "steps" in case.analysis.model_fields_set and not case.analysis.nonlinear:
        yield "analysis.steps is not used; it counts the load steps of analysis.nonlinear"
    if case.analysis.type == "static" and any(load.varies_in_time for load in case.loads):
        yield "a static analysis takes the loads at t = 0"


def doubts(case: Case, result: Result) -> Iterator[str]:
    length, height = case.geometry.length, case.geometry.height
    yield from _unused(case)
    if case.model != "plane":
        if length < 10 * height * (1 - 1e-9):
            yield f"L/h = {length / height:.3g} is below 10, too stocky for a beam model; check with model = 'plane'"
        if case.solver.operator not in ("auto", "assembled"):
            yield "solver.operator applies to the plane model only; beam models are small, and always assembled"
        if case.nonlocality.law == "as-published":
            yield "nonlocality.law applies to the plane model only; beam models always bend with the modulus E'"
    if negative := result.summary.get("negative_eigenvalues"):
        yield f"the stiffness has {negative} negative eigenvalues, so these numbers do not converge under refinement"
    if isinstance(result, State):
        w, phi = abs(result.max_deflection), np.abs(result.phi).max()
        stretches = case.supports.hold_length and w > height / 2
        if case.analysis.nonlinear and phi > 0.3:
            yield f"rotations of {phi:.2g} rad are too large for von Karman's theory, which takes them to be moderate"
        if not case.analysis.nonlinear and (stretches or w > 0.05 * length or phi > 0.2):
            yield (
                f"the deflection is too large for linear theory (w/h = {w / height:.3g}, w/L = {w / length:.3g}); "
                "the results scale with the load, but a real beam would differ. In a beam model, "
                "analysis.nonlinear = true adds the stretching between held ends"
            )
