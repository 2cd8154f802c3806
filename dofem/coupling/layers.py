"""The nonlocal coupling along one axis, layer by layer: a dense line matrix on each Gauss line of each stretch."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy import sparse

from dofem.coupling.term import STRAINS, FreeStrain, Place, Term
from dofem.errors import InputError
from dofem.fem.cells import Bundle, Cells
from dofem.fem.matrix import Block, Pattern
from dofem.kernels.kernel import ExponentialKernel
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss, lagrange, lobatto

ORDER_STEP = 0.35  # a row across which the order changes by more than this gets further Gauss lines
BATCH = 20_000_000  # entries of the line matrices that are held at once


class Layers:
    """A bundle's Gauss lines. Line l lies in stretch `row[l]`, at the fraction `t[l]` of its height.

    `cells` is seen with the nonlocal `axis` as its x. The lines are sorted by stretch.
    """

    def __init__(self, cells: Cells, bundle: Bundle, term: Term, axis: int) -> None:
        self.cells = cells
        self.bundle = bundle
        self.term = term
        self.axis = axis
        self._low, self.heights = (array[bundle.cells[:, 0], Y] for array in (cells.lower, cells.size))
        regions = cells.region[bundle.cells]
        self.even = not term.varies(axis) and bool((regions == regions[:, :1]).all())
        if not (self.even or isinstance(term.kernel, ExponentialKernel)):
            raise InputError("nonlocality.kernel: this kernel needs one material along each layer; use a Riesz kernel")
        self.row, self.t, self.share = self._gauss_lines(regions[:, 0])

        self.line = term.kernel.line(bundle.edges, term.line_degree(cells.degree, axis, self.even))
        self._regions = regions[:, :1] if self.even else np.repeat(regions, self.line.degree + 1, axis=1)

    def _place(self, along: Array, across: Array) -> tuple[Array, Array]:
        return (along, across) if self.axis == X else (across, along)

    def _gauss_lines(self, region: Array) -> tuple[Array, Array, Array]:
        breaks = self.term.breaks if self.axis == X else np.empty(0)
        cuts = (breaks - self._low[:, None]) / self.heights[:, None]
        cuts = np.sort(np.where((cuts > 1e-6) & (cuts < 1 - 1e-6), cuts, 1), axis=1)
        cuts = np.pad(cuts, ((0, 0), (1, 1)), constant_values=(0, 1))
        row, strip = np.nonzero(np.diff(cuts) > 0)
        start = cuts[row, strip]
        size = np.diff(cuts)[row, strip]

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

    def coefficients(self, lines: slice) -> tuple[Array, Place]:
        """The kernel's weights (lines, points, terms), and where they are taken; one point a line if `even`."""
        row = self.row[lines]
        along = self.line.points[:1] if self.even else self.line.points
        x, y = self._place(along, (self._low[row] + self.heights[row] * self.t[lines])[:, None])
        place = (self._regions[row], x, y)
        return self.term.weights(self.line.weights, *place), place

    @property
    def thickness(self) -> Array:
        """The part of the height that each line stands for."""
        return self.share * self.heights[self.row]

    def shapes(self, derivative_axis: int) -> Array:
        """The shape functions' factor across the stretch, on each line: (lines, degree + 1)."""
        derivative = derivative_axis != self.axis
        table = lagrange(lobatto(self.cells.degree), self.t, derivative)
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
        for lines in self.batches(points * (len(self.term.pairs) * points + self.line.terms)):
            rows_of_lines = self.row[lines]
            thickness = self.thickness[lines]
            for (stress, strain), matrices in self.term.matrices(self.line, *self.coefficients(lines)).items():
                for test, trial in product(STRAINS[stress], STRAINS[strain]):
                    along = _between(samplers[test[1]], matrices, samplers[trial[1]])
                    across = np.einsum("l,la,lb->lab", thickness, shapes[test[1]][lines], shapes[trial[1]][lines])
                    for row in np.unique(rows_of_lines):
                        in_row = rows_of_lines == row
                        block = np.tensordot(across[in_row], along[in_row], (0, 0)).transpose(0, 2, 1, 3)
                        rows = self._dofs(row, test[0], block_size)
                        columns = self._dofs(row, trial[0], block_size)
                        yield rows, columns, block.reshape(len(rows), -1)

    def _factors(self, axis: int, lines: slice) -> tuple[Array, Array]:
        """A derivative's factors across the stretch (lines, j), and along it (cells, points, i)."""
        sizes = np.diff(self.bundle.edges)[:, None, None]
        along = lagrange(lobatto(self.cells.degree), gauss(self.line.degree + 1)[0], axis == self.axis)
        return self.shapes(axis)[lines], along / (sizes if axis == self.axis else np.ones_like(sizes))

    def _free_strain(self, lines: slice, free: FreeStrain | None) -> Array:
        row = self.row[lines]
        if free is None:
            return np.zeros((len(row), len(self.line.points)))
        nodes = gauss(self.cells.degree + 1)[0]
        on_lines = np.einsum("lcji,lj->lci", free[self.bundle.cells[row]], lagrange(nodes, self.t[lines]))
        return (on_lines @ lagrange(nodes, gauss(self.line.degree + 1)[0]).T).reshape(len(row), -1)

    def _stresses(self, u: Array, free: FreeStrain | None) -> Iterator[tuple[slice, str, Array]]:
        """The term's stresses (lines, cells, points) on batches of lines, from nodal values (cells, j, i, 2)."""
        for lines in self.batches(20 * len(self.line.points) * (1 if self.even else self.line.terms)):
            cells = self.bundle.cells[self.row[lines]]
            strains = {}
            for name in {strain for _, strain in self.term.pairs}:
                strains[name] = -self._free_strain(lines, None if name == "xy" else free)
                for component, axis in STRAINS[name]:
                    across, along = self._factors(axis, lines)
                    on_line = np.einsum("lcji,lj->lci", u[..., component][cells], across)
                    strains[name] += np.einsum("lci,cqi->lcq", on_line, along).reshape(len(cells), -1)
            for name, values in self.term.stresses(self.line, *self.coefficients(lines), strains).items():
                yield lines, name, values.reshape(*cells.shape, -1)

    def add_stresses(self, u: Array, stresses: dict[str, Array], free: FreeStrain | None) -> None:
        """Add the term's stress, projected on polynomials one degree below u's. Arrays are (cells, j, i, ...)."""
        nodes, weights = gauss(self.cells.degree)
        to_nodes = lagrange(gauss(self.line.degree + 1)[0], nodes)
        from_lines = lagrange(nodes, self.t) / weights * self.share[:, None]
        for lines, name, values in self._stresses(u, free):
            projected = (values @ to_nodes.T)[:, :, None, :] * from_lines[lines, None, :, None]
            np.add.at(stresses[name], self.bundle.cells[self.row[lines]], projected)

    def add_forces(self, u: Array, forces: Array, free: FreeStrain | None) -> float:
        """Add the nodal forces (cells, j, i, 2) that balance the term's stress. Returns its work on the free strain."""
        on_free_strain = 0.0
        for lines, name, values in self._stresses(u, free):
            work = values * self.line.mass.reshape(values.shape[1:]) * self.thickness[lines, None, None]
            for component, axis in STRAINS[name]:
                across, along = self._factors(axis, lines)
                nodal = np.einsum("lcq,cqi->lci", work, along)[:, :, None, :] * across[:, None, :, None]
                np.add.at(forces[..., component], self.bundle.cells[self.row[lines]], nodal)
            if free is not None and name != "xy":
                on_free_strain += float(work.ravel() @ self._free_strain(lines, free).ravel())
        return on_free_strain


def _between(test: sparse.csr_array, matrices: Array, trial: sparse.csr_array) -> Array:
    """test^T A trial for each line's A."""
    if matrices.shape[1] < 200:
        return test.toarray().T @ matrices @ trial.toarray()
    return np.array([test.T @ matrix @ trial for matrix in matrices])


class Coupling:
    """A term that acts along `axis`, on the stretches of `cells`; `part` picks some of each bundle's stretches."""

    def __init__(self, cells: Cells, term: Term, axis: int = X, part: slice = slice(None)) -> None:
        self.axis = axis
        cells = cells if axis == X else cells.transposed()
        bundles = [Bundle(bundle.edges, bundle.cells[part]) for bundle in cells.bundles]
        self.layers = [Layers(cells, bundle, term, axis) for bundle in bundles if len(bundle.cells)]

    @property
    def symmetric(self) -> bool:
        return all(layers.even or layers.term.always_symmetric for layers in self.layers)

    def patterns(self, block_size: int = 2) -> Iterator[Pattern]:
        for layers in self.layers:
            yield from layers.patterns(block_size)

    def blocks(self, block_size: int = 2) -> Iterator[Block]:
        for layers in self.layers:
            yield from layers.blocks(block_size)

    def add_stresses(self, u: Array, stresses: dict[str, Array], free: FreeStrain | None) -> None:
        if self.axis == Y:
            u = u.swapaxes(1, 2)
            stresses = {name: values.swapaxes(1, 2) for name, values in stresses.items()}
            free = None if free is None else free.swapaxes(1, 2)
        for layers in self.layers:
            layers.add_stresses(u, stresses, free)

    def add_forces(self, u: Array, forces: Array, free: FreeStrain | None) -> float:
        if self.axis == Y:
            u = u.swapaxes(1, 2)
            forces = forces.swapaxes(1, 2)
            free = None if free is None else free.swapaxes(1, 2)
        return sum(layers.add_forces(u, forces, free) for layers in self.layers)
