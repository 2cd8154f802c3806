"""A beam's static response as h_c and chi change, without a new factorisation for each small change."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dofem.models.model import Equilibrium
from dofem.numerics.quadrature import Array
from dofem.solvers.linear import LinearSolver
from dofem.solvers.refinement import refine

NEAR = 0.01  # in h_c / h and chi: factors this near still take a digit or two off the error with each step
GOAL = 1e-12


class Responses:
    """`factorise(h_c, chi)` gives a solver, `residual(h_c, chi, u)` the unbalanced forces, and `size(u)` a norm."""

    def __init__(
        self,
        factorise: Callable[[float, float], LinearSolver],
        residual: Callable[[float, float, Array], Array],
        size: Callable[[Array], float],
        prescribed: Array,
        height: float,
    ) -> None:
        self._factorise = factorise
        self._residual = residual
        self._size = size
        self._prescribed = prescribed
        self._scale = np.array([height, 1.0])
        self._solver: LinearSolver | None = None
        self._factorised_at = self._solved_at = (np.inf, np.inf)
        self._last = Equilibrium(prescribed, 0, np.inf)

    def __call__(self, offset: float, chi: float) -> Equilibrium:
        state = (offset, chi)
        residual = partial(self._residual, offset, chi)
        error = np.inf
        if state == self._solved_at:
            return self._last
        if self._solver and (np.abs(np.subtract(state, self._factorised_at)) < NEAR * self._scale).all():
            u, error = refine(self._solver, residual, self._last.u, self._size, GOAL)
        if error > 1e3 * GOAL:
            self.close()
            self._solver = self._factorise(offset, chi)
            self._factorised_at = state
            first = self._prescribed + self._solver.solve(residual(self._prescribed))
            u, error = refine(self._solver, residual, first, self._size, GOAL)
        assert self._solver
        self._solved_at = state
        self._last = Equilibrium(u, self._solver.iterations, error)
        return self._last

    def close(self) -> None:
        if self._solver:
            self._solver.destroy()
        self._solver = None
