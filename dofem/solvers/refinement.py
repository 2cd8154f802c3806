"""Iterative refinement: a nearby matrix's factors, and the true residual, give the true solution."""

from collections.abc import Callable

import numpy as np

from dofem.numerics.quadrature import Array
from dofem.solvers.linear import LinearSolver

MOST_STEPS = 30
TRIALS = 2  # the first solve of an eigenvalue search has a rough load, and the second a smooth one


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


class Corrected:
    """A solver whose solutions are refined against the true `forces`, for a caller that makes many solves.

    The first solves show whether that is needed. If their error is `negligible`, the later ones go uncorrected.
    `error` is the largest relative error that any solve was seen to leave.
    """

    def __init__(
        self, solver: LinearSolver, forces: Callable[[Array], Array], size: Callable[[Array], float], negligible: float
    ) -> None:
        self.comm = solver.comm
        self.held = solver.frames.unturned(solver.held)  # those that every solution leaves at zero
        self.error = 0.0
        self._solver = solver
        self._forces = forces
        self._size = size
        self._negligible = negligible
        self._trials_left = TRIALS
        self.corrects = False

    def solve(self, load: Array) -> Array:
        """Collective."""
        u = self._solver.solve(load)
        if not (self.corrects or self._trials_left):
            return u
        goal = self._negligible / 100 if self.corrects else self._negligible
        better, error = refine(self._solver, lambda u: load - self._forces(u), u, self._size, goal)
        self.corrects = self.corrects or self._size(better - u) > self._negligible * self._size(better)
        if self._size(better):  # a run in time may start without a load
            self._trials_left = max(0, self._trials_left - 1)
        self.error = max(self.error, error)
        return better
