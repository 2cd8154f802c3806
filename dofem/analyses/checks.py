"""Warnings that a model is being used outside its range."""

from collections.abc import Iterator

import numpy as np

from dofem.case.schema import HOLDS_X, Case
from dofem.results.result import Result, StateResult


def doubts(case: Case, result: Result) -> Iterator[str]:
    length, height = case.geometry.length, case.geometry.height
    if case.model != "plane":
        if length < 10 * height * (1 - 1e-9):
            yield f"L/h = {length / height:.3g} is below 10, too stocky for a beam model; check with model = 'plane'"
        if case.solver.operator == "matrix-free":
            yield "solver.operator applies to the plane model only; beam models are small, and always assembled"
        if case.nonlocality.law != "stable":
            yield "nonlocality.law applies to the plane model only; beam models always bend with the modulus E'"
    if negative := result.summary.get("negative_eigenvalues"):
        yield f"the stiffness has {negative} negative eigenvalues, so these numbers do not converge under refinement"
    if isinstance(result, StateResult):
        w, phi = abs(result.max_deflection), np.abs(result.phi).max()
        stretches = case.supports.left in HOLDS_X and case.supports.right in HOLDS_X and w > height / 2
        if stretches or w > 0.05 * length or phi > 0.2:
            yield (
                f"the deflection is too large for linear theory (w/h = {w / height:.3g}, w/L = {w / length:.3g}); "
                "the results scale with the load, but a real beam would differ"
            )
