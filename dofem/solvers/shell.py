"""PETSc matrices that are only ever applied."""

from typing import Any

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from dofem.fem.garbage import lasting
from dofem.numerics.quadrature import Array


def shell(like: PETSc.Mat, context: Any) -> PETSc.Mat:
    matrix = PETSc.Mat().createPython(like.getSizes(), context, like.comm)
    matrix.setUp()
    return matrix


def shell_of_size(owned: int, comm: MPI.Comm, context: Any) -> PETSc.Mat:
    matrix = PETSc.Mat().createPython(((owned, None), (owned, None)), context, lasting(comm))
    matrix.setUp()
    return matrix


class Supported:
    """A shell context for `stiffness` + `inertia` with identity rows where `held`, on vectors that are zero there."""

    def __init__(self, stiffness: PETSc.Mat, inertia: PETSc.Mat | None, held: Array) -> None:
        self._stiffness = stiffness
        self._inertia = inertia
        self._held = np.flatnonzero(held)

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._stiffness.mult(x, y)
        if self._inertia is not None:
            self._inertia.multAdd(x, y, y)
        y.array[self._held] = x.array_r[self._held]
