"""A rank's plane cells as polygons, and where vertical lines cross them."""

from typing import NamedTuple

import numpy as np

from dofem.fem.elements import Elements
from dofem.numerics.places import counted
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array

SEGMENTS = 8  # straight ones that stand for a curved side. They miss it by 1/64 of its bulge


class Chords(NamedTuple):
    """Where vertical lines cross cells: the line's index, the cell, and the lowest and highest y."""

    line: Array
    cell: Array
    low: Array
    high: Array


class Outlines:
    """`points` has shape (cells, points around each, 2)."""

    def __init__(self, elements: Elements) -> None:
        ring = elements.shape.vertices[elements.shape.around]
        t = np.arange(SEGMENTS)[:, None] / SEGMENTS if elements.curved else np.zeros((1, 1))
        self.points = elements.places((ring[:, None] + t * (np.roll(ring, -1, axis=0) - ring)[:, None]).reshape(-1, 2))
        self._reach = self.points[..., X].min(axis=1), self.points[..., X].max(axis=1)

    def heights(self, cell: Array, x: Array) -> tuple[Array, Array]:
        """The lowest and highest y of each cell at its x."""
        start = self.points[cell]
        run = np.roll(start, -1, axis=1) - start
        with np.errstate(all="ignore"):
            t = (x[:, None] - start[..., X]) / run[..., X]
            y = start[..., Y] + t * run[..., Y]
        crosses = (t >= 0) & (t <= 1)
        return y.min(axis=1, where=crosses, initial=np.inf), y.max(axis=1, where=crosses, initial=-np.inf)

    def chords(self, x: Array) -> Chords:
        """A line along a side belongs to the cell on its right."""
        order = np.argsort(x)
        first, last = (np.searchsorted(x[order], ends) for ends in self._reach)
        cell, step = counted(last - first)
        line = order[first[cell] + step]
        return Chords(line, cell, *self.heights(cell, x[line]))

    def breaks(self, cells: Array, levels: Array) -> Array:
        """For each cell, the sorted x of its outline's corners, and of where that crosses the `levels`."""
        start = self.points[cells]
        run = np.roll(start, -1, axis=1) - start
        with np.errstate(all="ignore"):
            t = np.nan_to_num((levels[:, None, None] - start[..., Y]) / run[..., Y]).clip(0, 1)
        return np.sort(np.hstack([start[..., X], *(start[..., X] + t * run[..., X])]), axis=1)
