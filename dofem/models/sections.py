"""Cross-sections of a mesh of rectangles, on each interval between its vertical mesh lines."""

from mpi4py import MPI

import numpy as np
from scipy.interpolate import PPoly

from dofem.fem.parallel import total, union
from dofem.numerics.curves import piecewise
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss, lagrange, lobatto


class Sections:
    """Slice s is the part of cell `cell[s]` that lies over `interval[s]`. Properties are per unit width. Collective."""

    def __init__(self, comm: MPI.Comm, lower: Array, upper: Array) -> None:
        self.comm, self.lower, self.upper = comm, lower, upper
        self.edges = union(comm, lower[:, X], upper[:, X])
        first, last = np.searchsorted(self.edges, lower[:, X]), np.searchsorted(self.edges, upper[:, X])
        self.cell = np.repeat(np.arange(len(lower), dtype=np.int32), last - first)
        self.interval = (np.arange(len(self.cell)) - (np.cumsum(last - first) - last)[self.cell]).astype(np.int32)

        low, high = lower[self.cell, Y], upper[self.cell, Y]
        self.area = np.maximum(self._sum(high - low), 1e-300)  # an interval between two pieces is empty
        self.centroid = self._sum((high**2 - low**2) / 2) / self.area
        centre = self.centroid[self.interval]
        self.inertia = np.maximum(self._sum(((high - centre) ** 3 - (low - centre) ** 3) / 3), 1e-300)
        outline = np.full((2, len(self.area)), -np.inf)
        np.maximum.at(outline[0], self.interval, high)
        np.maximum.at(outline[1], self.interval, -low)
        self.top, depth = total(comm, outline, MPI.MAX)
        self.bottom = -depth

    def _sum(self, values: Array) -> Array:
        return total(self.comm, np.bincount(self.interval, values, len(self.edges) - 1))

    def curves(self, u: Array) -> tuple[PPoly, PPoly]:
        """From nodal values (cells, j, i, 2): the mean of u_y, and the rotation that best fits u_x. Collective."""
        nodes = lobatto(u.shape[1] - 1)
        t, weights = gauss(len(nodes))
        mean, lever = weights @ lagrange(nodes, t), (weights * t) @ lagrange(nodes, t)
        lower, size = self.lower[self.cell], (self.upper - self.lower)[self.cell]
        height, arm = size[:, Y, None], (lower[:, Y] - self.centroid[self.interval])[:, None]
        rise = np.einsum("cji,j->ci", u[..., Y], mean)[self.cell] * height
        slide, turn = (np.einsum("cji,j->ci", u[..., X], rule)[self.cell] for rule in (mean, lever))
        turn = -(arm * slide + height * turn) * height
        w, phi = [], []
        for node in nodes:
            x = (1 - node) * self.edges[self.interval] + node * self.edges[self.interval + 1]
            shapes = lagrange(nodes, (x - lower[:, X]) / size[:, X])
            w.append(self._sum(np.vecdot(rise, shapes)) / self.area)
            phi.append(self._sum(np.vecdot(turn, shapes)) / self.inertia)
        return piecewise(self.edges, np.transpose(w)), piecewise(self.edges, np.transpose(phi))
