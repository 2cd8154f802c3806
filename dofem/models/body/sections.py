"""Vertical sections through any mesh."""

from collections.abc import Iterable
from functools import cached_property, reduce
from operator import add
from typing import NamedTuple

from mpi4py import MPI

import numpy as np
from scipy import sparse
from scipy.interpolate import PPoly

from dofem.attachments.kind import Quantity
from dofem.fem.parallel import total
from dofem.fem.patch import Patch, tabulated_shapes
from dofem.loads.force import Force
from dofem.loads.kind import Station
from dofem.loads.moment import Moment
from dofem.numerics.curves import piecewise
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss, lagrange, lobatto, locate

INTERVALS, DEGREE = 48, 3  # of the curves along the span


class Cut(NamedTuple):
    """A Gauss rule on the sections at some x: each point's section, cell, place and weight."""

    line: Array
    cell: Array
    x: Array
    station: Station
    dy: Array


class AnySections:
    """`jumps` are the x at which the section changes at once. Collective."""

    def __init__(self, comm: MPI.Comm, patch: Patch, length: float, width: float, jumps: Iterable[float]) -> None:
        self.comm, self.patch, self._length, self.width = comm, patch, length, width
        edges = length * (1 - np.cos(np.linspace(0, np.pi, INTERVALS + 1))) / 2
        edges[-1], jumps = (
            length,
            np.unique(np.round(np.divide(list(jumps), length), 9)) * length,
        )
        jumps = jumps[(jumps > 1e-6 * length) & (jumps < (1 - 1e-6) * length)][:200]
        clear = np.abs(edges[1:-1, None] - jumps).min(axis=1, initial=np.inf) > 1e-4 * length
        self.edges = np.union1d([0, *edges[1:-1][clear], length], jumps)

    def cut(self, x: Array, sides: Array | None = None) -> Cut:
        """Just to the right of each x, or to the left where `sides` is -1 or there is no material on the right."""
        nudge = 2e-9 * self._length * (np.ones(len(x)) if sides is None else sides)
        filled = total(self.comm, np.bincount(self.patch.chords(x + nudge).line, minlength=len(x))) > 0
        chords = self.patch.chords(x + np.where(filled | (sides is not None), nudge, -nudge))
        (t, weights), heights = gauss(self.patch.degree + 1), (chords.high - chords.low)[:, None]
        y, dy = (chords.low[:, None] + heights * t).ravel(), (heights * weights).ravel()
        line, cell = np.repeat(chords.line, len(t)), np.repeat(chords.cell, len(t))
        area, first, second = total(self.comm, [np.bincount(line, dy * y**power, len(x)) for power in range(3)])
        area = np.maximum(area, 1e-300)
        inertia = np.maximum(second - first**2 / area, 1e-300)
        width = np.array(self.width, dtype=float)
        return Cut(
            line, cell, x[line], Station(y, width, width * area[line], (first / area)[line], width * inertia[line]), dy
        )

    def _operator(self, quantity: Quantity, x: Array, sides: Array | None = None) -> sparse.csr_array:
        """From this rank's local unknowns to its share of w, or of the rotation that best fits u_x."""
        cut, turning = self.cut(x, sides), quantity is Quantity.ROTATION
        at = self.patch.pulled_back(cut.cell, np.column_stack([cut.x, cut.station.y]))
        shares = cut.dy * (Moment() if turning else Force()).intensity(cut.station)
        entries = shares[:, None] * tabulated_shapes(self.patch.element, at)[0]
        columns = 2 * self.patch.dofs[cut.cell] + (X if turning else Y)
        shape = (len(x), 2 * len(self.patch.numbering))
        return sparse.csr_array(
            (entries.ravel(), (np.repeat(cut.line, entries.shape[1]), columns.ravel())), shape=shape
        )

    @cached_property
    def _at_nodes(self) -> list[sparse.csr_array]:
        x = (self.edges[:-1, None] + np.diff(self.edges)[:, None] * lobatto(DEGREE)).ravel()
        sides = np.tile([1.0] * DEGREE + [-1.0], len(self.edges) - 1)
        return [self._operator(quantity, x, sides) for quantity in (Quantity.DEFLECTION, Quantity.ROTATION)]

    def curves(self, u: Array) -> tuple[PPoly, PPoly]:
        """From the local unknowns: polynomials through the sections' deflections and rotations."""
        w, phi = (
            piecewise(self.edges, total(self.comm, operator @ u).reshape(-1, DEGREE + 1)) for operator in self._at_nodes
        )
        return w, phi

    def probe(self, quantity: Quantity, x: Array, size: int) -> sparse.csr_array:
        """The matrix from all `size` unknowns to a quantity of the sections at `x`. Every rank gets it whole."""
        if quantity is Quantity.SLOPE:  # that of the curve
            interval, t = locate(self.edges, x)
            slopes = lagrange(lobatto(DEGREE), t, derivative=True) / np.diff(self.edges)[interval, None]
            columns = (DEGREE + 1) * interval[:, None] + np.arange(DEGREE + 1)
            shape = (len(x), self._at_nodes[0].shape[0])
            local = (
                sparse.csr_array((slopes.ravel(), columns.ravel(), (DEGREE + 1) * np.arange(len(x) + 1)), shape)
                @ self._at_nodes[0]
            )
        else:
            local = self._operator(quantity, x)
        columns = (2 * self.patch.numbering[:, None] + np.arange(2)).ravel()[local.indices]
        return reduce(
            add, self.comm.allgather(sparse.csr_array((local.data, columns, local.indptr), shape=(len(x), size)))
        )
