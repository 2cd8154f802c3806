"""Iterative refinement: a nearby matrix's factors, and the true residual, give the true solution."""

from collections.abc import Callable

import numpy as np

from dofem.numerics.quadrature import Array
from dofem.solvers.linear import LinearSolver

MOST_STEPS = 30


def refine(
    solver: LinearSolver, residual: Callable[[Array], Array], u: Array, size: Callable[[Array], float], goal: float
) -> tuple[Array, float]:
    """`u`, corrected until its relative error is below `goal` or stops falling, and that error. Collective."""
    previous = 0.0
    for _ in range(MOST_STEPS):
        correction = solver.correct(residual(u))
        u = u + correction
        step = size(correction) / (size(u) or np.inf)
        shrinkage = step / previous if previous else 0.5
        error = step * min(1.0, 2 * shrinkage)
        if error <= goal or (previous and shrinkage > 0.5):
            break
        previous = step
    return u, error
