"""Cross-sections of a mesh of rectangles, on each interval between its vertical mesh lines."""

from collections.abc import Callable
from functools import reduce
from operator import add

from mpi4py import MPI

import numpy as np
from scipy import sparse

from dofem.attachments.kind import Quantity
from dofem.case.width import Width
from dofem.fem.cells import Cells
from dofem.fem.parallel import total, union
from dofem.numerics.curves import Curve, piecewise
from dofem.numerics.positions import interval_left_of, interval_right_of
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, lagrange, lobatto


class RectangleSections:
    """Slice s is the part of cell `cell[s]` that lies over `interval[s]`. Collective.

    `depth` is the height of an interval's material, and `top` and `bottom` are its outline.
    """

    def __init__(self, comm: MPI.Comm, lower: Array, upper: Array, width: Width) -> None:
        self.comm = comm
        self.lower = lower
        self.upper = upper
        self.width = width
        self.edges = union(comm, lower[:, X], upper[:, X])
        first = np.searchsorted(self.edges, lower[:, X])
        last = np.searchsorted(self.edges, upper[:, X])
        self.cell = np.repeat(np.arange(len(lower), dtype=np.int32), last - first)
        self.interval = (np.arange(len(self.cell)) - (np.cumsum(last - first) - last)[self.cell]).astype(np.int32)

        low = lower[self.cell, Y]
        high = upper[self.cell, Y]
        starts = np.append(True, (np.diff(low) != 0) | (np.diff(high) != 0))  # of runs of slices at the same heights
        self._low = low[starts]
        self._high = high[starts]
        self._run = np.cumsum(starts) - 1
        area, first_moment, second_moment = map(
            self._sum, self._integrals(lambda y, t: y[..., None] ** np.arange(3), 2).T
        )
        self.depth = self._sum(high - low)
        self.area = np.maximum(area, 1e-300)  # an interval between two pieces is empty
        self.centroid = first_moment / self.area
        self.inertia = np.maximum(second_moment - first_moment * self.centroid, 1e-300)
        outline = np.full((2, len(self.area)), -np.inf)
        np.maximum.at(outline[0], self.interval, high)
        np.maximum.at(outline[1], self.interval, -low)
        self.top, below = total(comm, outline, MPI.MAX)
        self.bottom = -below

    def _sum(self, values: Array) -> Array:
        return total(self.comm, np.bincount(self.interval, values, len(self.edges) - 1))

    def _integrals(self, functions: Callable[[Array, Array], Array], degree: int) -> Array:
        """The integral of b dy times some polynomials of y, or of its fraction t of the cell: (slices, functions)."""
        run, y, weights = self.width.rule(self._low, self._high, degree // 2 + 7)
        t = (y - self._low[run, None]) / (self._high - self._low)[run, None]
        pieces = np.einsum("pq,pqf->pf", weights, functions(y, t))
        return np.add.reduceat(pieces, np.searchsorted(run, np.arange(len(self._low))))[self._run]

    def _shares(self, degree: int) -> tuple[Array, Array]:
        """What each row of a slice's nodes adds to the section's mean, and to the rotation that best fits u_x."""
        plain = self._integrals(lambda y, t: lagrange(lobatto(degree), t), degree)
        first_moments = self._integrals(lambda y, t: y[..., None] * lagrange(lobatto(degree), t), degree + 1)
        area, centroid, inertia = (values[self.interval, None] for values in (self.area, self.centroid, self.inertia))
        return plain / area, (centroid * plain - first_moments) / inertia

    def _along(self, slices: Array | slice, x: Array, degree: int, slope: bool = False) -> Array:
        """The shape functions along x in each slice's cell, at one x each."""
        left = self.lower[self.cell[slices], X]
        right = self.upper[self.cell[slices], X]
        shapes = lagrange(lobatto(degree), (x - left) / (right - left), slope)
        return shapes / (right - left)[:, None] if slope else shapes

    def curves(self, u: Array) -> tuple[Curve, Curve]:
        """From nodal values (cells, j, i, 2): the mean of u_y, and the rotation that best fits u_x. Collective."""
        degree = u.shape[1] - 1
        mean, rotation = self._shares(degree)
        rise = np.einsum("sji,sj->si", u[self.cell, ..., Y], mean)
        turn = np.einsum("sji,sj->si", u[self.cell, ..., X], rotation)
        w = []
        phi = []
        for node in lobatto(degree):
            x = (1 - node) * self.edges[self.interval] + node * self.edges[self.interval + 1]
            shapes = self._along(slice(None), x, degree)
            w.append(self._sum(np.vecdot(rise, shapes)))
            phi.append(self._sum(np.vecdot(turn, shapes)))
        return piecewise(self.edges, np.transpose(w)), piecewise(self.edges, np.transpose(phi))

    def holding(self, x: Array) -> Array:
        """The interval with material at each x: that to its right, or else that to its left."""
        right = interval_right_of(self.edges, x)
        left = interval_left_of(self.edges, x)
        return np.where(np.isfinite(self.top[right]), right, left)

    def probe(self, quantity: Quantity, x: Array, cells: Cells, size: int) -> sparse.csr_array:
        """The matrix from all `size` unknowns to a quantity of the sections at `x`. Every rank gets it whole."""
        at_points = sparse.csr_array(
            (np.ones(len(x)), (np.arange(len(x)), self.holding(x))), shape=(len(x), len(self.area))
        )
        in_slices = sparse.csr_array(
            (np.ones(len(self.cell)), (self.interval, np.arange(len(self.cell)))),
            shape=(len(self.area), len(self.cell)),
        )
        point, slices = (at_points @ in_slices).nonzero()
        turning = quantity is Quantity.ROTATION
        across = self._shares(cells.degree)[turning][slices]
        along = self._along(slices, x[point], cells.degree, slope=quantity is Quantity.SLOPE)
        columns = 2 * cells.numbering[cells.nodes[self.cell[slices]]] + (X if turning else Y)
        entries = (across[:, :, None] * along[:, None, :]).ravel()
        own = sparse.csr_array((entries, (np.repeat(point, columns[:1].size), columns.ravel())), shape=(len(x), size))
        return reduce(add, self.comm.allgather(own)) if self.comm.size > 1 else own
