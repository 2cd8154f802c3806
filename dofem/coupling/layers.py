"""The Gauss lines of rectangles in rows: the fibres along which the operator is applied.

A *row* is the cells at one height, and a *stretch* is an unbroken part of a row, between two ends or holes. A *bundle*
is the stretches that have the same edges along x, and so share one `Line`. A *strip* is the part of a stretch's height
between two jumps of the material or the order. Each strip has its own Gauss lines.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from dofem.coupling.laws import Law, NonlocalPart
from dofem.coupling.sharing import SharedCells
from dofem.errors import InputError
from dofem.fem.cells import Bundle, Cells
from dofem.fem.matrix import Block, Pattern
from dofem.formulas.formula import Box
from dofem.kernels.kernel import ExponentialKernel
from dofem.materials.points import MaterialPoints
from dofem.materials.tensors import XX, XY, YY
from dofem.numerics.profiles import X, Y, distinct
from dofem.numerics.quadrature import Array, gauss, lagrange, lobatto

ORDER_STEP = 0.35  # a row across which the order changes by more than this gets further Gauss lines
SLIVER = 1e-6  # of a row's height: a jump this near to its edge is taken to lie on it
BATCH = 20_000_000  # numbers that are held at once for a batch of lines
ARRAYS_PER_STRESS = 20  # about how many copies of a line's values are alive while its stress is formed
SPARSE_FROM = 200  # points on a line, from which its shape functions are quicker as a sparse matrix


class Derivative(NamedTuple):
    """A `factor` times the derivative of one `component` of the displacement along an `axis`."""

    component: int
    axis: int
    factor: float = 1.0


# Each entry of the strain, in Mandel's form, as a sum of those.
DERIVATIVES = {
    XX: (Derivative(X, X),),
    YY: (Derivative(Y, Y),),
    XY: (Derivative(X, Y, 0.5**0.5), Derivative(Y, X, 0.5**0.5)),
}


def linked_derivatives(law: Law) -> list[tuple[Derivative, Derivative]]:
    """Those of the test and of the trial function, for each product in the weak form."""
    pairs = {ordered for pair in law.moduli(1.0).entries for ordered in (pair, pair[::-1])}
    return [link for test, trial in sorted(pairs) for link in product(DERIVATIVES[test], DERIVATIVES[trial])]


def _is_uniform(cells: Cells, bundle: Bundle, part: NonlocalPart, axis: int) -> bool:
    regions = cells.region[bundle.cells]
    return not part.varies(axis) and bool((regions == regions[:, :1]).all())


class Layers:
    """A bundle's Gauss lines. Line l lies in stretch `row[l]`, at the fraction `t[l]` of its height.

    `cells` is seen with the nonlocal `axis` as its x. The lines are sorted by stretch. `is_uniform` says that nothing
    changes along them. Each node has `unknowns` values.
    """

    def __init__(self, cells: Cells, bundle: Bundle, part: NonlocalPart, box: Box, axis: int, unknowns: int) -> None:
        self.cells = cells
        self.bundle = bundle
        self.part = part
        self._box = box
        self._axis = axis
        self._unknowns = unknowns
        self._low = cells.lower[bundle.cells[:, 0], Y]
        self.heights = cells.size[bundle.cells[:, 0], Y]
        regions = cells.region[bundle.cells]
        self.is_uniform = _is_uniform(cells, bundle, part, axis)
        self.is_symmetric = self.is_uniform or part.sample.is_symmetric
        self.row, self.t, self.share = self._gauss_lines(regions[:, 0])
        self.line = part.kernel.line(bundle.edges, self._line_degree())
        self._regions = regions[:, :1] if self.is_uniform else np.repeat(regions, self.line.degree + 1, axis=1)

    @classmethod
    def of(cls, shared: SharedCells, parts: Sequence[NonlocalPart], box: Box, axis: int, unknowns: int) -> list[Self]:
        """Those that this rank takes, for fibres along the `axis`. Collective."""
        cells = shared.cells if axis == X else shared.cells.transposed()
        found = []
        for part in parts:
            is_uniform = shared.on_all_ranks(all(_is_uniform(cells, bundle, part, axis) for bundle in cells.bundles))
            if not (is_uniform or isinstance(part.kernel, ExponentialKernel)):
                raise InputError(
                    "nonlocality.kernel: this kernel needs one material along each layer; use a Riesz kernel"
                )
            bundles = (Bundle(bundle.edges, bundle.cells[shared.part]) for bundle in cells.bundles)
            found += [cls(cells, bundle, part, box, axis, unknowns) for bundle in bundles if len(bundle.cells)]
        return found

    def _line_degree(self) -> int:
        """A slope along the line is one degree lower, which quarters the line's matrices.

        The relaxed law projects the other strains on those slopes, which takes their values at the same Gauss points.
        """
        law = self.part.sample
        slopes_only = all(one.axis == self._axis for entry in law.strains for one in DERIVATIVES[entry])
        return self.cells.degree - (law.projects_on_slopes or (slopes_only and self.is_uniform))

    def _points(self, region: Array, along: Array, across: Array) -> MaterialPoints:
        x, y = (along, across) if self._axis == X else (across, along)
        return MaterialPoints(region, lambda: self._box.scaled(x, y)[:2])

    def _strips(self) -> tuple[Array, Array, Array]:
        """The rows, cut where the material or the order jumps or kinks: each strip's row, start and size in it."""
        etas = distinct([eta for profile in self.part.profiles for eta in (*profile.jumps, *profile.kinks)])
        breaks = self._box.height * np.array(etas if self._axis == X else ())
        cuts = (breaks - self._low[:, None]) / self.heights[:, None]
        cuts = np.sort(np.where((cuts > SLIVER) & (cuts < 1 - SLIVER), cuts, 1), axis=1)
        cuts = np.pad(cuts, ((0, 0), (1, 1)), constant_values=(0, 1))
        row, strip = np.nonzero(np.diff(cuts) > 0)
        return row, cuts[row, strip], np.diff(cuts)[row, strip]

    def _gauss_lines(self, region: Array) -> tuple[Array, Array, Array]:
        row, start, size = self._strips()
        levels = self._low[row, None] + self.heights[row, None] * (start[:, None] + size[:, None] * gauss(5)[0])
        probes = self._points(region[row, None], self.bundle.edges[[0, -1]].mean(keepdims=True), levels)
        orders = np.broadcast_to(probes.values([strength.mean for strength in self.part.strengths]), levels.shape)
        parts = (np.ptp(orders, axis=1) // ORDER_STEP).astype(int) + 1
        index = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
        row, start, size = (np.repeat(array, parts) for array in (row, start, size / parts))

        points, weights = gauss(self.cells.degree + 1)
        t = start[:, None] + size[:, None] * (index[:, None] + points)
        return np.repeat(row, len(points)), t.ravel(), np.outer(size, weights).ravel()

    def _on_lines(self, lines: slice, extra_axis: bool = False) -> MaterialPoints:
        """With the shape (lines, points), which is one point a line if they are uniform."""
        row = self.row[lines]
        along = self.line.points[:1] if self.is_uniform else self.line.points
        across = (self._low[row] + self.heights[row] * self.t[lines])[:, None]
        return self._points(
            *(array[..., None] if extra_axis else array for array in (self._regions[row], along, across))
        )

    def law(self, lines: slice, for_matrices: bool = False) -> Law:
        """For strains (lines, points), or `for_matrices` (lines, points, shape functions)."""
        return self.part.at(self._on_lines(lines, for_matrices))

    def weights(self, lines: slice) -> Array:
        """The kernel's: (lines, points, terms)."""
        weights = self._on_lines(lines).weights(self.part.strengths, self.line.weights)
        return np.broadcast_to(weights, (*self._regions[self.row[lines]].shape, self.line.terms))

    def operators(self, lines: slice) -> Array:
        """I on each line, between the values at its points."""
        matrices = self.line.matrices(self.weights(lines), mutual=self.part.sample.is_symmetric)
        matrices /= self.line.mass[:, None]
        return matrices

    def _batches(self, entries_per_line: int) -> Iterator[slice]:
        step = max(1, BATCH // entries_per_line)
        return (slice(start, start + step) for start in range(0, len(self.row), step))

    def batches_of_matrices(self) -> Iterator[slice]:
        """A law holds a few matrices for each entry of the strain."""
        points = len(self.line.points)
        return self._batches(points * (3 * len(self.part.sample.strains) * points + self.line.terms))

    @property
    def thickness(self) -> Array:
        """The part of the height that each line stands for."""
        return self.share * self.heights[self.row]

    def shapes_across(self, derivative_axis: int) -> Array:
        """The shape functions' factor across the stretch, on each line: (lines, degree + 1)."""
        derivative = derivative_axis != self._axis
        table = lagrange(lobatto(self.cells.degree), self.t, derivative)
        return table / self.heights[self.row, None] if derivative else table

    def _sampler(self, derivative: Derivative) -> sparse.csr_array:
        return derivative.factor * self.line.sampler(self.cells.degree, derivative.axis == self._axis)

    def strains_along(self, derivative: Derivative) -> Array:
        """The shape functions' factor along the stretch: (points, nodes)."""
        return self._sampler(derivative).toarray()

    def _dofs(self, row: int, derivative: Derivative) -> Array:
        nodes = self.cells.numbering[self.cells.stretch_nodes(self.bundle.cells[row])]
        return self._unknowns * nodes.ravel() + derivative.component

    def patterns(self) -> Iterator[Pattern]:
        for row, (test, trial) in product(range(len(self.heights)), linked_derivatives(self.part.sample)):
            yield self._dofs(row, test), self._dofs(row, trial)

    def integrated(self, lines: slice, test: Derivative, trial: Derivative, stress: Array) -> Iterator[Block]:
        """A block for each row, from the `stress` (lines, points, nodes) that `strains_along(trial)` gives."""
        weighted = sparse.csr_array(self._sampler(test).T * self.line.mass)
        if len(self.line.points) < SPARSE_FROM:
            along = weighted.toarray() @ stress
        else:
            along = np.array([weighted @ matrix for matrix in stress])
        factors = (self.thickness, self.shapes_across(test.axis), self.shapes_across(trial.axis))
        across = np.einsum("l,la,lb->lab", *(factor[lines] for factor in factors))
        for row in np.unique(self.row[lines]):
            in_row = self.row[lines] == row
            block = np.tensordot(across[in_row], along[in_row], (0, 0)).transpose(0, 2, 1, 3)
            rows = self._dofs(row, test)
            yield rows, self._dofs(row, trial), block.reshape(len(rows), -1)

    def add_stress(self, strain: Array, stress: Array) -> None:
        """Both are at each cell's Gauss points: (cells, j, i, entries). The lines' stress is projected on those."""
        if self._axis == Y:
            strain = strain.swapaxes(1, 2)
            stress = stress.swapaxes(1, 2)
        nodes, weights = gauss(self.cells.degree + 1)
        line_nodes = gauss(self.line.degree + 1)[0]
        entries_per_line = len(self.line.points) * (1 if self.is_uniform else self.line.terms)
        for lines in self._batches(ARRAYS_PER_STRESS * entries_per_line):
            cells = self.bundle.cells[self.row[lines]]
            across = lagrange(nodes, self.t[lines])
            law = self.law(lines)
            on_lines = {}
            for entry in law.strains:
                by_cell = np.einsum("lcji,lj->lci", strain[..., entry][cells], across)
                on_lines[entry] = (by_cell @ lagrange(nodes, line_nodes).T).reshape(len(cells), -1)

            spread = partial(self.line.apply, self.weights(lines), mutual=law.is_symmetric)
            shares = across * self.share[lines, None] / weights
            for entry, values in law.stress(spread, on_lines, self.is_uniform).items():
                along = values.reshape(*cells.shape, -1) @ lagrange(line_nodes, nodes).T
                np.add.at(stress[..., entry], cells, along[:, :, None, :] * shares[:, None, :, None])
