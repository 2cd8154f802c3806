"""A beam's static response as h_c and chi change, without a new factorisation for each small change."""

from collections.abc import Callable

import numpy as np

from dofem.case.case import Case
from dofem.models.model import Equilibrium
from dofem.numerics.quadrature import Array
from dofem.solvers.linear import LinearSolver
from dofem.solvers.refinement import refine

NEAR = 0.01  # in h_c / h and chi: factors this near still take a digit or two off the error with each step
GOAL = 1e-12


class Responses:
    """`factorise(h_c, chi)` gives a solver, `forces(h_c, chi, u)` the stiffness times u, and `size(u)` a norm."""

    def __init__(
        self,
        factorise: Callable[[float, float], LinearSolver],
        forces: Callable[[float, float, Array], Array],
        size: Callable[[Array], float],
        case: Case,
    ) -> None:
        self._factorise, self._forces, self._size = factorise, forces, size
        self._scale = np.array([case.geometry.height, 1.0])
        self._solver: LinearSolver | None = None
        self._factorised_at = (np.inf, np.inf)
        self._last: tuple[Array, tuple[float, float], Equilibrium] | None = None

    def __call__(self, load: Array, offset: float, chi: float) -> Equilibrium:
        state, guess = (offset, chi), np.zeros_like(load)
        if self._last and self._last[0] is load:
            if self._last[1] == state:
                return self._last[2]
            guess = self._last[2].u

        def residual(u: Array) -> Array:
            return load - self._forces(offset, chi, u)

        error = np.inf
        if self._solver and (np.abs(np.subtract(state, self._factorised_at)) < NEAR * self._scale).all():
            u, error = refine(self._solver, residual, guess, self._size, GOAL)
        if error > 1e3 * GOAL:
            self.close()
            self._solver, self._factorised_at = self._factorise(offset, chi), state
            u, error = refine(self._solver, residual, self._solver.solve(load), self._size, GOAL)
        assert self._solver
        self._last = (load, state, Equilibrium(u, self._solver.iterations, error))
        return self._last[2]

    def close(self) -> None:
        if self._solver:
            self._solver.destroy()
        self._solver = None
