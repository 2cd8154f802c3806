"""PETSc matrices that are only ever applied."""

from collections.abc import Callable

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from dofem.fem.garbage import ShellContext, lasting
from dofem.numerics.quadrature import Array


class Product(ShellContext):
    """A PETSc shell context for a function of this rank's unknowns.

    Those in the mask `held` get the rows and columns of the identity. `transposed` applies the transpose.
    """

    def __init__(
        self,
        apply: Callable[[Array], Array],
        held: Array | None = None,
        diagonal: Callable[[], Array] | None = None,
        transposed: Callable[[Array], Array] | None = None,
    ) -> None:
        self._apply = apply
        self._transposed = transposed
        self._held = np.flatnonzero(() if held is None else held)
        self._diagonal = diagonal

    def _with_identity(self, apply: Callable[[Array], Array], x: PETSc.Vec, y: PETSc.Vec) -> None:
        free = x.array_r.copy()
        free[self._held] = 0
        y.array[:] = apply(free)
        y.array[self._held] = x.array_r[self._held]

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._with_identity(self._apply, x, y)

    def multTranspose(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        if self._transposed is None:
            raise NotImplementedError("this matrix does not know its transpose")
        self._with_identity(self._transposed, x, y)

    def getDiagonal(self, _: PETSc.Mat, diagonal: PETSc.Vec) -> None:
        if self._diagonal is None:
            raise NotImplementedError("this matrix is only applied, and does not know its diagonal")
        diagonal.array[:] = self._diagonal()


def shell(comm: MPI.Comm, owned: int, product: Product, kind: type[PETSc.Mat] = PETSc.Mat) -> PETSc.Mat:
    """With `owned` rows on this rank. Collective."""
    matrix = kind().createPython(((owned, None), (owned, None)), product, lasting(comm))
    matrix.setUp()
    return matrix
