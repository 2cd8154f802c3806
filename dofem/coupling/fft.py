"""The stiffness without its dense blocks: the DOLFINx matrix, and one batched FFT for all layers.

On equal bilinear cells, the operator on each line is a Toeplitz matrix.
"""

from collections.abc import Callable, Sequence
from functools import partial

import dolfinx
import numpy as np
from petsc4py import PETSc
from scipy import sparse

from dofem.coupling.interface import LocalForm, NonlocalOperator, OwnPreconditioner
from dofem.coupling.layers import Layers
from dofem.fem.cells import off_grids, on_grids
from dofem.fem.matrix import assemble, diagonal_of
from dofem.fem.parallel import multiply
from dofem.fem.slab import Slab
from dofem.fractional.exponentials import ExponentialLine
from dofem.kernels.kernel import EXACT
from dofem.materials.tensors import XX, YY, Vector
from dofem.numerics import toeplitz
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.solvers.shell import Product, shell
from dofem.solvers.transform import Strip, TransformPreconditioner

IN_THE_CACHE = 16_000  # cells, whose lines are transformed together


class Spectra:
    """The layers of a slab. Each cell of a line has one strain, so arrays along x are by cell."""

    def __init__(self, layers: Layers) -> None:
        assert isinstance(layers.line, ExponentialLine)
        self._layers = layers
        self._size = layers.line.mass[0]
        self._law = layers.law(slice(None))
        self._columns = layers.line.first_columns(layers.weights(slice(None))[:, 0]) / self._size
        self._symbols = toeplitz.symbol(self._columns)

        lines = np.arange(len(layers.row))
        nodes = (layers.row[:, None] + [0, 1]).ravel()
        self._to_lines = sparse.csr_array((layers.shapes_across(X).ravel(), (lines.repeat(2), nodes)))
        self._from_lines = sparse.csr_array(self._to_lines.T * layers.thickness)
        self._row_means = sparse.csr_array((layers.share, (layers.row, lines)))

        step = max(1, IN_THE_CACHE // self._columns.shape[1])
        batches = (slice(start, start + step) for start in range(0, len(lines), step))
        self._batches = [(batch, layers.law(batch)) for batch in batches]

    def _spread(self, lines: slice, values: Array) -> Array:
        spectrum = toeplitz.forward(values)
        spectrum *= self._symbols[lines]
        return toeplitz.backward(spectrum, values.shape[1])

    def _stress(self, strain: Vector) -> Vector:
        """The stress overwrites the strain, which saves an array of the size of the body."""
        for lines, law in self._batches:
            of_the_batch = {entry: values[lines] for entry, values in strain.items()}
            for entry, values in law.stress(partial(self._spread, lines), of_the_batch, is_uniform=True).items():
                strain[entry][lines] = values
        return strain

    def forces(self, u: Array) -> Array:
        """The nodal forces for displacements (rows of nodes, 2, nodes along x)."""
        layers = self._layers
        strain = {XX: self._to_lines @ (np.diff(u[:, X]) / self._size)}
        if YY in self._law.strains:
            halves = np.diff(u[:, Y], axis=0) / (2 * layers.heights[:, None])
            strain[YY] = (halves[:, 1:] + halves[:, :-1])[layers.row]
        stress = self._stress(strain)

        forces = np.zeros_like(u)
        forces[:, X] = -np.diff(self._from_lines @ stress[XX], prepend=0, append=0)
        if YY in stress:
            pull = np.pad(self._row_means @ stress[YY] * (self._size / 2), 1)
            forces[:, Y] = -np.diff(pull[:, 1:] + pull[:, :-1], axis=0)
        return forces

    def quotients(self) -> tuple[Array, Array | None]:
        """What the law does to each cosine along x. Both have the shape (rows of nodes, 2, modes).

        The first is the axial modulus between each row of nodes and itself, and then the next. The second is the
        Poisson coupling's mean over each row of cells, by its two rows of nodes.
        """
        layers = self._layers
        moduli = self._law.moduli(toeplitz.cosine_quotients(self._columns))
        lower, upper = layers.shapes_across(X).T[..., None]
        axial = moduli[XX, XX] * layers.heights[layers.row, None]
        bands = np.zeros((len(layers.heights) + 1, 2, axial.shape[1]))
        bands[:-1, 0] = self._row_means @ (lower**2 * axial)
        bands[1:, 0] += self._row_means @ (upper**2 * axial)
        bands[:-1, 1] = self._row_means @ (lower * upper * axial)
        if YY not in self._law.strains:
            return bands, None
        coupling = np.stack([self._row_means @ (shape * moduli[XX, YY]) for shape in (lower, upper)], axis=1)
        return bands, np.pad(coupling, ((0, 1), (0, 0), (0, 0)))


def _forces(local: PETSc.Mat, slab: Slab, spectra: Spectra, u: Array) -> Array:
    vector = slab.vector
    vector.array[: slab.owned] = u
    vector.scatter_forward()
    vector.array[slab.dofs] = spectra.forces(vector.array.take(slab.dofs))
    vector.scatter_reverse(dolfinx.la.InsertMode.add)
    return multiply(local, u) + vector.array[: slab.owned]


class FftOperator(NonlocalOperator):
    """Ranks own whole layers, so the FFTs need no communication. A local body has no `layers`, and any other has one.

    `strip` gives the local moduli and the inertia through the height, for a mass factor.
    """

    route = "matrix-free"
    error = EXACT
    negligible_rounding = 1e-4  # far below the error of equal bilinear cells

    def __init__(self, slab: Slab, layers: Sequence[Layers], strip: Callable[[float], Strip]) -> None:
        self._slab = slab
        self._layers = layers
        self._strip = strip
        self._spectra = Spectra(layers[0]) if layers else None

    def apply(self, strain: Array) -> Array:
        strain = on_grids(strain)
        stress = np.zeros_like(strain)
        for one in self._layers:
            one.add_stress(strain, stress)
        return off_grids(stress)

    def matrix(self, local_form: LocalForm) -> PETSc.Mat:
        """A shell. Its diagonal is that of the local part, which is enough for scaling."""
        local = assemble(local_form(), "baij")
        if self._spectra is None:
            return local
        product = Product(partial(_forces, local, self._slab, self._spectra), diagonal=lambda: diagonal_of(local))
        return shell(self._slab.comm, self._slab.owned, product)

    def _transform(self, held: Array, mass_factor: float) -> TransformPreconditioner:
        stretching, coupling = self._spectra.quotients() if self._spectra else (None, None)
        return TransformPreconditioner(self._slab, self._strip(mass_factor), stretching, coupling, held)

    def preconditioner(self) -> OwnPreconditioner:
        return self._transform
