"""Newton's method, for equations with one load factor."""

from contextlib import suppress
from typing import Protocol

import numpy as np

from dofem.errors import SolveError
from dofem.numerics.quadrature import Array
from dofem.solvers.linear import LinearSolver

TOLERANCE = 1e-7  # of the last step, over the displacement. The error is far below that step
MOST_ITERATIONS = 25
SAME_TANGENT = 1e-3  # after a step this small, the old factors serve as long as each step gains a digit


class Equations(Protocol):
    def residual(self, u: Array, factor: float) -> Array: ...

    def solver(self, u: Array, factor: float) -> LinearSolver:
        """For the tangent there."""

    def relative_size(self, step: Array, u: Array, factor: float) -> float:
        """The unknowns have mixed units, so convergence is judged by this, and not by the residual."""


class Newton:
    """It starts from `at_rest` with no load, which is taken to be stable. Every method is collective."""

    def __init__(self, equations: Equations, at_rest: Array) -> None:
        self._equations = equations
        self.tangent = equations.solver(at_rest, 0.0)
        self._stable = self.tangent.negative_pivots()  # a mixed form has some

    def factorise(self, u: Array, factor: float) -> None:
        old = self.tangent
        self.tangent = self._equations.solver(u, factor)
        old.destroy()

    def step(self, u: Array, factor: float) -> Array:
        """With the last tangent."""
        return -self.tangent.solve(self._equations.residual(u, factor))

    def solve(self, u: Array, factor: float) -> Array | None:
        """A stable equilibrium near `u`, if one is found."""
        change = before = np.inf
        with suppress(SolveError), np.errstate(all="ignore"):  # the tangent may be singular
            for _ in range(MOST_ITERATIONS):
                if change > min(SAME_TANGENT, before / 10):
                    self.factorise(u, factor)
                step = self.step(u, factor)
                u = u + step
                before = change
                change = self._equations.relative_size(step, u, factor)
                if change <= TOLERANCE:
                    return u if self.tangent.negative_pivots() == self._stable else None
        return None

    def close(self) -> None:
        self.tangent.destroy()
