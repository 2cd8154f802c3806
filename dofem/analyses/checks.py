"""What an analysis needs of its case, and warnings that a model is being used outside its range."""

from collections.abc import Iterator

import numpy as np

from dofem.case.case import Case
from dofem.case.levels import fixing_key
from dofem.case.medium import Medium
from dofem.case.solver import require_harmless
from dofem.errors import InputError
from dofem.results.result import Result
from dofem.results.state import State


def require_inputs(case: Case, medium: Medium) -> None:
    kind = case.analysis.type
    require_harmless(case.solver.petsc)
    if kind in ("modal", "transient") and not all(region.density for region in medium.regions):
        raise InputError(f"material.density: missing; a {kind} analysis needs it")
    driven = case.loads or case.supports.displaces or (kind == "transient" and case.analysis.initial_mode)
    if kind in ("static", "transient") and not driven:
        raise InputError(f"loads: missing; a {kind} analysis needs at least one [[loads]] table")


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
    if case.analysis.type == "static" and any(load.varies_in_time for load in case.loads):
        yield "a static analysis takes the loads at t = 0"


def doubts(case: Case, result: Result) -> Iterator[str]:
    length, height = case.geometry.length, case.geometry.height
    yield from _unused(case)
    if case.model != "plane":
        if length < 10 * height * (1 - 1e-9):
            yield f"L/h = {length / height:.3g} is below 10, too stocky for a beam model; check with model = 'plane'"
        if case.solver.operator == "matrix-free":
            yield "solver.operator applies to the plane model only; beam models are small, and always assembled"
        if case.nonlocality.law == "as-published":
            yield "nonlocality.law applies to the plane model only; beam models always bend with the modulus E'"
    if negative := result.summary.get("negative_eigenvalues"):
        yield f"the stiffness has {negative} negative eigenvalues, so these numbers do not converge under refinement"
    if isinstance(result, State):
        w, phi = abs(result.max_deflection), np.abs(result.phi).max()
        stretches = case.supports.hold_length and w > height / 2
        if stretches or w > 0.05 * length or phi > 0.2:
            yield (
                f"the deflection is too large for linear theory (w/h = {w / height:.3g}, w/L = {w / length:.3g}); "
                "the results scale with the load, but a real beam would differ"
            )
