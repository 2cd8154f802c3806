"""The nonlocal coupling along x and y in sequence. It links every cell to every other, so the matrix is full."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from dofem.coupling.term import STRAINS, FreeStrain, Term
from dofem.fem.cells import Cells, resample
from dofem.fem.matrix import Block, Pattern
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss, lagrange


class PlanarCoupling:
    """stress = the strength's mean of I_x I_y [modulus * strain], with both integrals of the same order.

    `cells` must be one whole grid of one region. `part` picks the rows of cells whose stresses this rank handles.
    """

    def __init__(self, cells: Cells, term: Term, part: slice) -> None:
        (bundle,) = cells.bundles
        p = cells.degree
        self.cells = cells
        self.term = term
        self.grid = bundle.cells
        levels = np.append(cells.lower[self.grid[:, 0], Y], cells.upper[self.grid[-1, 0], Y])
        self.x, self.y = (term.kernel.line(edges, p) for edges in (bundle.edges, levels))
        self.rows = np.arange(len(self.grid))[part]
        self.symmetric = not (term.varies(X) or term.varies(Y))

        nodes = [cells.stretch_nodes(row) for row in self.grid]
        self._nodes = np.vstack([nodes[0][:1], *(row[1:] for row in nodes)])
        self._modulus = term.modulus(np.array(0), self.x.points, self.y.points[:, None])
        self._slopes = {
            axis: sparse.kron(self.y.sampler(p, axis == Y), self.x.sampler(p, axis == X), format="csr")
            for axis in (X, Y)
        }
        self._y_terms = self.y.matrices(np.eye(self.y.terms))
        self._shared: Array | None = None

    def _kernel(self, line: int) -> Array:
        """Galerkin entries from the points of one Gauss line to every point, times the modulus there."""
        strength = self.term.strengths[0]
        orders, shares = strength.sample(*self.term.frame.scaled(self.x.points, self.y.points[line]))
        if orders.ndim > 1:
            along = self.x.matrices(self.x.weights(orders.T))
        else:
            if self._shared is None:
                self._shared = self.x.matrices(self.x.weights(orders))
            along = self._shared
        across = shares[..., None] * (self.y.weights(orders) @ self._y_terms[:, line])
        return (across.mT @ along.swapaxes(0, 1) * self._modulus).reshape(len(self.x.points), -1)

    def _row(self, row: int) -> tuple[slice, slice, Array]:
        """A row of cells: its points, its nodes, and its entries."""
        p = self.cells.degree
        points = len(self.x.points)
        nodes = self._nodes.shape[1]
        entries = np.vstack([self._kernel((p + 1) * row + line) for line in range(p + 1)])
        return (
            slice(row * (p + 1) * points, (row + 1) * (p + 1) * points),
            slice(row * p * nodes, (row * p + p + 1) * nodes),
            entries,
        )

    def _dofs(self, component: int) -> Array:
        return 2 * self.cells.numbering[self._nodes.ravel()] + component

    def patterns(self) -> Iterator[Pattern]:
        for test, trial in {(test[0], trial[0]) for test, trial in self.term.derivative_pairs}:
            yield self._dofs(test), self._dofs(trial)

    def blocks(self) -> Iterator[Block]:
        for row in self.rows:
            points, nodes, entries = self._row(row)
            for test, trial in self.term.derivative_pairs:
                block = self._slopes[test[1]][points, nodes].T @ entries @ self._slopes[trial[1]]
                yield self._dofs(test[0])[nodes], self._dofs(trial[0]), block

    def _free_strain(self, free: FreeStrain | None) -> Array:
        shape = (len(self.y.points), len(self.x.points))
        return np.zeros(shape) if free is None else free[self.grid].swapaxes(1, 2).reshape(shape)

    def _work(self, u: Array, free: FreeStrain | None) -> Iterator[tuple[int, str, Array]]:
        """Each stress times the quadrature weights, on each row of cells: (cells, j, i)."""
        p = self.cells.degree
        nodal = np.zeros((len(self.cells.numbering), 2))
        nodal[self.cells.nodes] = u
        nodal = nodal[self._nodes.ravel()]
        unstressed = self._free_strain(free).ravel()
        for row in self.rows:
            entries = self._row(row)[2]
            for stress, name in self.term.pairs:
                strain = np.sum([self._slopes[axis] @ nodal[:, component] for component, axis in STRAINS[name]], axis=0)
                yield (
                    row,
                    stress,
                    (entries @ (strain - (name != "xy") * unstressed)).reshape(p + 1, -1, p + 1).swapaxes(0, 1),
                )

    def add_stresses(self, u: Array, stresses: dict[str, Array], free: FreeStrain | None) -> None:
        t, weights = gauss(self.cells.degree + 1)
        to_nodes = lagrange(t, gauss(self.cells.degree)[0]) / weights
        for row, name, work in self._work(u, free):
            areas = self.cells.size[self.grid[row]].prod(axis=1)
            stresses[name][self.grid[row]] += resample(work, to_nodes, to_nodes) / areas[:, None, None]

    def add_forces(self, u: Array, forces: Array, free: FreeStrain | None) -> float:
        t = gauss(self.cells.degree + 1)[0]
        on_free_strain = 0.0
        unstressed = self._free_strain(free).reshape(len(self.grid), len(t), -1, len(t)).swapaxes(1, 2)
        for row, name, work in self._work(u, free):
            for component, axis in STRAINS[name]:
                forces[self.grid[row], ..., component] += self.cells.gathered_slopes(work, axis, t, self.grid[row])
            on_free_strain += (name != "xy") * float(np.sum(work * unstressed[row]))
        return on_free_strain
