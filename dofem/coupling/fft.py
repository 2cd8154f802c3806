"""The stiffness without its dense blocks: the DOLFINx matrix, and one batched FFT for all layers."""

import dolfinx
import numpy as np
from petsc4py import PETSc
from scipy import sparse

from dofem.coupling.layers import Layers
from dofem.coupling.relaxed import RelaxedTerm
from dofem.fem.garbage import ShellContext
from dofem.fem.slab import Slab
from dofem.fractional.exponentials import ExponentialLine
from dofem.numerics import toeplitz
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array


class LayerSpectra:
    """A term on a slab of equal bilinear cells, where each line matrix is Toeplitz and FFTs apply it.

    Arrays along x are by cell: the stretch of each row of nodes, and the rise of u_y across each row of cells.
    """

    def __init__(self, layers: Layers) -> None:
        assert isinstance(layers.line, ExponentialLine)
        self._layers = layers
        self._line = layers.line
        self._size = layers.line.mass[0]
        weights, self._place = layers.coefficients(slice(None))
        self._weights = weights[:, 0]
        lines = np.arange(len(layers.row))
        self._in_rows = sparse.csr_array((np.ones(len(lines)), (layers.row, lines)))
        moduli = layers.term.modulus(*self._place)
        self._columns = self._line.first_columns(self._banded(moduli * self._weights))
        self._symbols = toeplitz.symbol(self._columns) / self._size**2

    def _banded(self, values: Array) -> Array:
        """Values on the lines, integrated into (rows of nodes, 2, ...): each row with itself, and with the next."""
        lower, upper = self._layers.shapes(X).T[..., None]
        values = values * self._layers.thickness[:, None]
        bands = np.zeros((self._in_rows.shape[0] + 1, 2, values.shape[1]))
        bands[:-1, 0] = self._in_rows @ (lower**2 * values)
        bands[1:, 0] += self._in_rows @ (upper**2 * values)
        bands[:-1, 1] = self._in_rows @ (lower * upper * values)
        return bands

    def quotients(self) -> tuple[Array, Array | None]:
        """What the axial modulus and the Poisson coupling do to each cosine along x, for the preconditioner."""
        return toeplitz.cosine_quotients(self._columns) / self._size, None

    def _stretching(self, spectrum: Array) -> Array:
        itself = self._symbols[:, 0]
        above = self._symbols[:-1, 1]
        product = itself * spectrum
        product[:-1] += above * spectrum[1:]
        product[1:] += above * spectrum[:-1]
        return product

    def forces(self, u: Array) -> Array:
        """The nodal forces for displacements (rows of nodes, 2, nodes along x)."""
        stretch = np.diff(u[:, X])
        forces = np.zeros_like(u)
        tension = toeplitz.backward(self._stretching(toeplitz.forward(stretch)), stretch.shape[1])
        forces[:, X] = -np.diff(tension, prepend=0, append=0)
        return forces


class RelaxedSpectra(LayerSpectra):
    """The relaxed law applies I twice, and the product is not Toeplitz: each Gauss line takes its own transforms."""

    def __init__(self, layers: Layers) -> None:
        super().__init__(layers)
        assert isinstance(layers.term, RelaxedTerm)
        _, self._lame, self._normal = layers.term.constants(self._place)
        self._line_columns = self._line.first_columns(self._weights) / self._size
        self._poisson = self._lame * toeplitz.symbol(self._line_columns) / self._size
        lines = np.arange(len(layers.row)).repeat(2)
        rows = (layers.row[:, None] + [0, 1]).ravel()
        self._to_lines = sparse.csr_array((layers.shapes(X).ravel(), (lines, rows)))
        self._from_lines = sparse.csr_array(self._to_lines.T * (layers.thickness * self._size))
        self._row_means = sparse.csr_array(self._in_rows * layers.share)

    def quotients(self) -> tuple[Array, Array]:
        """The coupling has shape (rows of nodes, 2, modes): its mean over each row of cells, by the two nodes."""
        lame = self._lame * toeplitz.cosine_quotients(self._line_columns)
        coupling = np.stack([self._row_means @ (shape[:, None] * lame) for shape in self._layers.shapes(X).T], axis=1)
        axial = super().quotients()[0] + self._banded(lame**2 / self._normal)
        return axial, np.pad(coupling, ((0, 1), (0, 0), (0, 0)))

    def forces(self, u: Array) -> Array:
        cells = u.shape[2] - 1
        forces = np.zeros_like(u)
        spectrum = toeplitz.forward(np.diff(u[:, X]))
        across = toeplitz.backward(self._poisson * (self._to_lines @ spectrum), cells)  # lambda I[eps_xx]
        rise = np.diff(u[:, Y], axis=0) / (2 * self._layers.heights[:, None])
        thinning = (rise[:, 1:] + rise[:, :-1])[self._layers.row] + across / self._normal  # sigma_yy / C

        tension = self._stretching(spectrum) + self._from_lines @ (self._poisson * toeplitz.forward(thinning))
        forces[:, X] = -np.diff(toeplitz.backward(tension, cells), prepend=0, append=0)
        pull = np.pad(self._row_means @ across * (self._size / 2), 1)
        forces[:, Y] = -np.diff(pull[:, 1:] + pull[:, :-1], axis=0)
        return forces


def spectra_of(layers: Layers) -> LayerSpectra:
    return (RelaxedSpectra if isinstance(layers.term, RelaxedTerm) else LayerSpectra)(layers)


class NonlocalShell(ShellContext):
    """A PETSc shell context. Ranks own whole layers, so the FFTs need no communication."""

    def __init__(self, local: PETSc.Mat, slab: Slab, spectra: LayerSpectra) -> None:
        self.local = local
        self.slab = slab
        self._spectra = spectra

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        vector = self.slab.vector
        owned = self.slab.owned
        vector.array[:owned] = x.array_r
        vector.scatter_forward()
        vector.array[self.slab.dofs] = self._spectra.forces(vector.array.take(self.slab.dofs))
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        self.local.mult(x, y)
        y.array[:] += vector.array[:owned]

    def getDiagonal(self, _: PETSc.Mat, diagonal: PETSc.Vec) -> None:
        """That of the local part, which is enough for scaling."""
        self.local.getDiagonal(diagonal)
