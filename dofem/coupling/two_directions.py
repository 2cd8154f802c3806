"""The nonlocal coupling along x and y in sequence. It links every cell to every other, so the matrix is full."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from dofem.coupling.laws import NonlocalPart
from dofem.coupling.layers import DERIVATIVES, linked_derivatives
from dofem.coupling.sharing import SharedCells
from dofem.fem.matrix import Block, Pattern
from dofem.formulas.formula import Box
from dofem.materials.points import MaterialPoints
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array


class TwoDirections:
    """stress = the strength's mean of I_x I_y [modulus * strain], with both integrals of the same order.

    The cells must be one whole grid of one region. Its Gauss points are numbered line by line, from the bottom.
    """

    def __init__(self, shared: SharedCells, part: NonlocalPart, box: Box) -> None:
        self._cells = cells = shared.cells
        self._part = part
        self._box = box
        (bundle,) = cells.bundles
        self._grid = bundle.cells
        self._rows = np.arange(len(self._grid))[shared.part]
        self.is_symmetric = not (part.varies(X) or part.varies(Y))
        levels = np.append(cells.lower[self._grid[:, 0], Y], cells.upper[self._grid[-1, 0], Y])
        self._x = part.kernel.line(bundle.edges, cells.degree)
        self._y = part.kernel.line(levels, cells.degree)
        self._y_terms = self._y.matrices(np.eye(self._y.terms))
        x, y = (array.reshape(-1, 1) for array in np.meshgrid(self._x.points, self._y.points))
        self._law = part.at(MaterialPoints(np.array(0), lambda: box.scaled(x, y)[:2]))

        nodes = [cells.stretch_nodes(row) for row in self._grid]
        self._nodes = np.vstack([nodes[0][:1], *(row[1:] for row in nodes)])
        self._shared_matrices: Array | None = None

    def _kernel(self, line: int) -> Array:
        """Galerkin entries from the points of one Gauss line to every point."""
        orders, shares = self._part.strengths[0].sample(*self._box.scaled(self._x.points, self._y.points[line])[:2])
        if orders.ndim > 1:
            along = self._x.matrices(self._x.weights(orders.T))
        else:  # every line has the same orders
            if self._shared_matrices is None:
                self._shared_matrices = self._x.matrices(self._x.weights(orders))
            along = self._shared_matrices
        across = shares[..., None] * (self._y.weights(orders) @ self._y_terms[:, line])
        return (across.mT @ along.swapaxes(0, 1)).reshape(len(self._x.points), -1)

    def _work(self, row: int, strains: Sequence[dict[int, Array]]) -> Iterator[dict[int, Array]]:
        """For each strain (points, columns), the stress at the points of one row of cells, times their areas."""
        lines = self._cells.degree + 1
        kernel = np.vstack([self._kernel(lines * row + line) for line in range(lines)])
        for strain in strains:
            yield self._law.stress(lambda values: kernel @ values, strain, is_uniform=False)

    def _dofs(self, component: int) -> Array:
        return 2 * self._cells.numbering[self._nodes.ravel()] + component

    def patterns(self) -> Iterator[Pattern]:
        for test, trial in {(test.component, trial.component) for test, trial in linked_derivatives(self._law)}:
            yield self._dofs(test), self._dofs(trial)

    def blocks(self) -> Iterator[Block]:
        p = self._cells.degree
        slopes = {
            axis: sparse.kron(self._y.sampler(p, axis == Y), self._x.sampler(p, axis == X), format="csr")
            for axis in (X, Y)
        }
        trials = [(entry, trial) for entry in self._law.strains for trial in DERIVATIVES[entry]]
        strains = [{entry: trial.factor * slopes[trial.axis]} for entry, trial in trials]
        points_in_a_row = (p + 1) * len(self._x.points)
        nodes_on_a_line = self._nodes.shape[1]
        for row in self._rows:
            points = slice(row * points_in_a_row, (row + 1) * points_in_a_row)
            nodes = slice(row * p * nodes_on_a_line, (row * p + p + 1) * nodes_on_a_line)
            for (_, trial), work in zip(trials, self._work(row, strains), strict=True):
                for stressed, values in work.items():
                    for test in DERIVATIVES[stressed]:
                        block = test.factor * slopes[test.axis][points, nodes].T @ values
                        yield self._dofs(test.component)[nodes], self._dofs(trial.component), block

    def add_stress(self, strain: Array, stress: Array) -> None:
        """Both are at each cell's Gauss points: (cells, j, i, entries)."""
        lines = self._cells.degree + 1
        at_points = {entry: strain[self._grid, ..., entry].swapaxes(1, 2).reshape(-1, 1) for entry in self._law.strains}
        areas = np.outer(self._y.mass, self._x.mass).reshape(len(self._grid), -1, 1)
        for row in self._rows:
            (work,) = self._work(row, [at_points])
            for entry, values in work.items():
                stress[self._grid[row], ..., entry] += (values / areas[row]).reshape(lines, -1, lines).swapaxes(0, 1)
