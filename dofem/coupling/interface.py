"""The nonlocal part of a stress on any mesh, and a stiffness that is applied without a matrix."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from petsc4py import PETSc

from dofem.fem.garbage import ShellContext
from dofem.fem.parallel import multiply
from dofem.materials.tensors import Moduli
from dofem.numerics.quadrature import Array


class NonlocalStress(Protocol):
    route: str  # its name in the summary

    def __call__(self, strain: Array) -> Array:
        """Both have shape (cells, points, entries). Collective."""

    def similar(self) -> Moduli:
        """Local moduli that are like it for the shortest waves in each cell, for a preconditioner."""


class Applied(ShellContext):
    """A PETSc shell context for `forces`, plus an assembled `matrix` if there is one. The `held` get the identity."""

    def __init__(self, forces: Callable[[Array], Array], matrix: PETSc.Mat | None, held: Array | None = None) -> None:
        self._forces = forces
        self._matrix = matrix
        self._held = np.flatnonzero(() if held is None else held)

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        free = x.array_r.copy()
        free[self._held] = 0
        forces = self._forces(free) if self._matrix is None else self._forces(free) + multiply(self._matrix, free)
        forces[self._held] = x.array_r[self._held]
        y.array[:] = forces
