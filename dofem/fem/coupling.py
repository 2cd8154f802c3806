"""The nonlocal coupling along one axis, layer by layer: a dense line matrix on each Gauss line of each stretch."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from dofem.fem.cells import Bundle, Cells
from dofem.fem.matrix import Block, Pattern
from dofem.fem.term import STRAINS, Term
from dofem.fractional.lines import Line
from dofem.fractional.profiles import X, Y
from dofem.fractional.quadrature import Array, equispaced, gauss, lagrange

ORDER_STEP = 0.35  # a row across which the order changes by more than this gets further Gauss lines
BATCH = 20_000_000  # entries of the line matrices that are held at once


class Layers:
    """A bundle's Gauss lines. Line l lies in stretch `row[l]`, at the fraction `t[l]` of its height.

    `cells` is seen with the nonlocal `axis` as its x. The lines are sorted by stretch.
    """

    def __init__(self, cells: Cells, bundle: Bundle, term: Term, axis: int) -> None:
        self.cells, self.bundle, self.term, self.axis = cells, bundle, term, axis
        self._low, self.heights = (array[bundle.cells[:, 0], Y] for array in (cells.lower, cells.size))
        regions = cells.region[bundle.cells]
        self.even = not term.varies(axis) and bool((regions == regions[:, :1]).all())
        self.row, self.t, self.share = self._gauss_lines(regions[:, 0])

        # A slope along the line is one degree lower, which quarters the line matrices of the usual law.
        slopes_only = all(along == axis for pair in term.pairs for name in pair for _, along in STRAINS[name])
        self.line = Line(bundle.edges, cells.degree - (slopes_only and self.even), term.kernel)
        self._regions = regions[:, :1] if self.even else np.repeat(regions, self.line.degree + 1, axis=1)

    def _place(self, along: Array, across: Array) -> tuple[Array, Array]:
        return (along, across) if self.axis == X else (across, along)

    def _gauss_lines(self, region: Array) -> tuple[Array, Array, Array]:
        breaks = self.term.breaks if self.axis == X else np.empty(0)
        cuts = (breaks - self._low[:, None]) / self.heights[:, None]
        cuts = np.sort(np.where((cuts > 1e-6) & (cuts < 1 - 1e-6), cuts, 1), axis=1)
        cuts = np.pad(cuts, ((0, 0), (1, 1)), constant_values=(0, 1))
        row, strip = np.nonzero(np.diff(cuts) > 0)
        start, size = cuts[row, strip], np.diff(cuts)[row, strip]

        probes = self._low[row, None] + self.heights[row, None] * (start[:, None] + size[:, None] * gauss(5)[0])
        orders = self.term.mean_order(
            region[row, None], *self._place(self.bundle.edges[[0, -1]].mean(keepdims=True), probes)
        )
        parts = (np.ptp(orders, axis=1) // ORDER_STEP).astype(int) + 1
        index = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
        row, start, size = (np.repeat(array, parts) for array in (row, start, size / parts))

        points, weights = gauss(self.cells.degree + 1)
        t = start[:, None] + size[:, None] * (index[:, None] + points)
        return np.repeat(row, len(points)), t.ravel(), np.outer(size, weights).ravel()

    def batches(self, entries_per_line: int) -> Iterator[slice]:
        step = max(1, BATCH // entries_per_line)
        return (slice(start, start + step) for start in range(0, len(self.row), step))

    def coefficients(self, lines: slice) -> tuple[Array, Array]:
        """The kernel's weights (lines, points, terms) and the modulus (lines, points); one point if `even`."""
        row = self.row[lines]
        along = self.line.points[:1] if self.even else self.line.points
        place = self._place(along, (self._low[row] + self.heights[row] * self.t[lines])[:, None])
        region = self._regions[row]
        return self.term.weights(self.line.rates, region, *place), self.term.modulus(region, *place)

    def shapes(self, derivative_axis: int) -> Array:
        """The shape functions' factor across the stretch, on each line: (lines, degree + 1)."""
        derivative = derivative_axis != self.axis
        table = lagrange(equispaced(self.cells.degree), self.t, derivative)
        return table / self.heights[self.row, None] if derivative else table

    def _dofs(self, row: int, component: int, block_size: int) -> Array:
        return block_size * self.cells.numbering[self.cells.stretch_nodes(self.bundle.cells[row])].ravel() + component

    def patterns(self, block_size: int) -> Iterator[Pattern]:
        for row, (test, trial) in product(range(len(self.heights)), self.term.derivative_pairs):
            yield self._dofs(row, test[0], block_size), self._dofs(row, trial[0], block_size)

    def blocks(self, block_size: int) -> Iterator[Block]:
        samplers = {axis: self.line.sampler(self.cells.degree, axis == self.axis) for axis in (X, Y)}
        shapes = {axis: self.shapes(axis) for axis in (X, Y)}
        points = len(self.line.points)
        for lines in self.batches(points * (points + len(self.line.rates))):
            weights, modulus = self.coefficients(lines)
            matrices = self.line.matrices(weights)
            matrices *= (modulus * (self.share * self.heights[self.row])[lines, None])[:, None, :]
            for row, (test, trial) in product(np.unique(self.row[lines]), self.term.derivative_pairs):
                mine = np.flatnonzero(self.row[lines] == row)
                along = np.array([samplers[test[1]].T @ matrices[line] @ samplers[trial[1]] for line in mine])
                across = np.einsum("la,lb->lab", shapes[test[1]][lines][mine], shapes[trial[1]][lines][mine])
                block = np.tensordot(across, along, (0, 0)).transpose(0, 2, 1, 3)
                rows, columns = self._dofs(row, test[0], block_size), self._dofs(row, trial[0], block_size)
                yield rows, columns, block.reshape(len(rows), -1)

    def add_stresses(self, u: Array, stresses: dict[str, Array]) -> None:
        """Add the term's stress, projected on polynomials one degree below u's. Arrays are (cells, j, i, ...)."""
        p, n = self.cells.degree, self.bundle.cells.shape[1]
        t, (nodes, weights) = gauss(self.line.degree + 1)[0], gauss(p)
        to_nodes = lagrange(t, nodes)
        from_lines = lagrange(nodes, self.t) / weights * self.share[:, None]
        for lines in self.batches(20 * len(self.line.points) * (1 if self.even else len(self.line.rates))):
            kernel_weights, modulus = self.coefficients(lines)
            cells = self.bundle.cells[self.row[lines]]
            for stress, name in self.term.pairs:
                strain = np.zeros((len(cells), n, len(t)))
                for component, axis in STRAINS[name]:
                    on_line = np.einsum("lcji,lj->lci", u[..., component][cells], self.shapes(axis)[lines])
                    values = on_line @ lagrange(equispaced(p), t, axis == self.axis).T
                    strain += values / np.diff(self.bundle.edges)[:, None] if axis == self.axis else values
                values = self.line.apply(kernel_weights, modulus * strain.reshape(len(cells), -1))
                values = values.reshape(strain.shape) @ to_nodes.T
                np.add.at(stresses[stress], cells, values[:, :, None, :] * from_lines[lines, None, :, None])


class Coupling:
    """A term that acts along `axis`, on the stretches of `cells`; `part` picks some of each bundle's stretches."""

    def __init__(self, cells: Cells, term: Term, axis: int = X, part: slice = slice(None)) -> None:
        self.axis = axis
        cells = cells if axis == X else cells.transposed()
        bundles = [Bundle(bundle.edges, bundle.cells[part]) for bundle in cells.bundles]
        self.layers = [Layers(cells, bundle, term, axis) for bundle in bundles if len(bundle.cells)]

    @property
    def symmetric(self) -> bool:
        return all(layers.even for layers in self.layers)

    def patterns(self, block_size: int = 2) -> Iterator[Pattern]:
        for layers in self.layers:
            yield from layers.patterns(block_size)

    def blocks(self, block_size: int = 2) -> Iterator[Block]:
        for layers in self.layers:
            yield from layers.blocks(block_size)

    def add_stresses(self, u: Array, stresses: dict[str, Array]) -> None:
        if self.axis == Y:
            u, stresses = u.swapaxes(1, 2), {name: values.swapaxes(1, 2) for name, values in stresses.items()}
        for layers in self.layers:
            layers.add_stresses(u, stresses)
