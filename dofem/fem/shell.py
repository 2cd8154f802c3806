"""The stiffness without its dense blocks: the DOLFINx matrix, and one batched FFT for all layers."""

from typing import Any

import dolfinx
import numpy as np
from petsc4py import PETSc

from dofem.fem.coupling import Layers
from dofem.fem.slab import Slab
from dofem.fractional import toeplitz
from dofem.fractional.profiles import X
from dofem.fractional.quadrature import Array


def shell(like: PETSc.Mat, context: Any) -> PETSc.Mat:
    matrix = PETSc.Mat().createPython(like.getSizes(), context, like.comm)
    matrix.setUp()
    return matrix


def axial_columns(layers: Layers) -> Array:
    """First columns of the Toeplitz matrices that link the axial strains of a slab's rows of nodes.

    The shape is (rows of nodes, 2, cells): each row with itself, and with the row above.
    """
    weights, modulus = layers.coefficients(slice(None))
    weights = weights[:, 0] * (modulus[:, 0] * layers.share * layers.heights[layers.row])[:, None]
    lower, upper = layers.shapes(X).T[..., None]
    bands = np.zeros((len(layers.heights) + 1, 2, weights.shape[1]))
    np.add.at(bands[:-1, 0], layers.row, lower**2 * weights)
    np.add.at(bands[1:, 0], layers.row, upper**2 * weights)
    np.add.at(bands[:-1, 1], layers.row, lower * upper * weights)
    return layers.line.first_columns(bands)


class NonlocalShell:
    """A PETSc shell context. Ranks own whole layers, so the FFTs need no communication."""

    def __init__(self, local: PETSc.Mat, slab: Slab, columns: Array, cell_size: float) -> None:
        self.local, self.slab = local, slab
        self._symbols = toeplitz.symbol(columns) / cell_size**2
        self._axial = np.ascontiguousarray(slab.dofs[:, X])

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        vector, owned = self.slab.vector, self.slab.owned
        vector.array[:owned] = x.array_r
        vector.scatter_forward()
        stretch = np.diff(vector.array.take(self._axial))
        spectrum, itself, above = toeplitz.forward(stretch), self._symbols[:, 0], self._symbols[:-1, 1]
        product = itself * spectrum
        product[:-1] += above * spectrum[1:]
        product[1:] += above * spectrum[:-1]
        vector.array[:] = 0
        vector.array[self._axial] = -np.diff(toeplitz.backward(product, stretch.shape[1]), prepend=0, append=0)
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        self.local.mult(x, y)
        y.array[:] += vector.array[:owned]


class Supported:
    """A shell context for `stiffness` + `inertia` with identity rows where `held`, on vectors that are zero there."""

    def __init__(self, stiffness: PETSc.Mat, inertia: PETSc.Mat | None, held: Array) -> None:
        self._stiffness, self._inertia, self._held = stiffness, inertia, np.flatnonzero(held)

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._stiffness.mult(x, y)
        if self._inertia is not None:
            self._inertia.multAdd(x, y, y)
        y.array[self._held] = x.array_r[self._held]
