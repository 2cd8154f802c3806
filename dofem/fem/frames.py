"""Turned axes at some nodes, so that a support can hold a slanted component of a vector exactly."""

from dataclasses import dataclass, field

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from dofem.fem.matrix import destroying
from dofem.numerics.quadrature import Array


@dataclass(frozen=True)
class Frames:
    """Each of this rank's unknowns in `first`, and the one after it, are the x and y of a vector.

    In its frame, the vector's first component lies along its row of `axes`, and the second a quarter turn further on.
    `anywhere` says whether any rank has a frame.
    """

    first: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    axes: Array = field(default_factory=lambda: np.empty((0, 2)))
    anywhere: bool = False

    def __or__(self, other: "Frames") -> "Frames":
        first = np.append(self.first, other.first)
        return Frames(first, np.vstack([self.axes, other.axes]), self.anywhere or other.anywhere)

    def _rotated(self, vectors: Array, sense: int) -> Array:
        if not len(self.first):
            return vectors
        cosine = self.axes[:, 0]
        sine = sense * self.axes[:, 1]
        x = vectors[..., self.first]
        y = vectors[..., self.first + 1]
        rotated = vectors.copy()
        rotated[..., self.first] = cosine * x + sine * y
        rotated[..., self.first + 1] = cosine * y - sine * x
        return rotated

    def into(self, vectors: Array) -> Array:
        """From x and y to the frames. The unknowns run along the last axis."""
        return self._rotated(vectors, 1)

    def out_of(self, vectors: Array) -> Array:
        return self._rotated(vectors, -1)

    def unturned(self, mask: Array) -> Array:
        """Those of the unknowns in a mask that are in no frame."""
        kept = mask.copy()
        kept[self.first] = kept[self.first + 1] = False
        return kept

    def matrix_in(self, matrix: PETSc.Mat) -> PETSc.Mat:
        """With its rows and columns in the frames. Consumes `matrix`. Collective."""
        if not self.anywhere:
            return matrix
        start, end = matrix.getOwnershipRange()
        cosine, sine = self.axes.T
        diagonal = np.ones(end - start)
        diagonal[self.first] = diagonal[self.first + 1] = cosine
        rows = np.concatenate([np.arange(end - start), self.first, self.first + 1])
        columns = start + np.concatenate([np.arange(end - start), self.first + 1, self.first])
        entries = np.concatenate([diagonal, -sine, sine])
        own = sparse.csr_array((entries, (rows, columns)), shape=(end - start, matrix.getSize()[1]))
        parts = (own.indptr.astype(PETSc.IntType), own.indices.astype(PETSc.IntType), own.data)
        rotation = PETSc.Mat().createAIJ(matrix.getSizes(), csr=parts, comm=matrix.comm)
        rotation.setBlockSize(matrix.getBlockSize())
        with destroying(matrix), destroying(rotation), destroying(matrix.ptap(rotation)) as product:
            return product.copy()  # the product itself would keep its two factors alive
