"""Pieces of cells or of their facets, on each of which a load takes one Gauss rule."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dofem.fem.any_cells import children_of
from dofem.numerics.quadrature import Array
from dofem.readers.shapes import CellShape

GRAZING = 1e-9  # of an edge: a plane this near to its end does not cut it


class Pieces(NamedTuple):
    """Each lies in one of the `parts` of the `cells`, has these reference `corners`, and is a share of that part."""

    cells: Array
    parts: Array
    corners: Array
    shares: Array

    def only(self, chosen: Array) -> "Pieces":
        return Pieces(*(column[chosen] for column in self))

    def halved(self, shape: CellShape) -> "Pieces":
        halves = shape.second_order[children_of(shape)]
        cells, parts, shares = (np.repeat(column, len(halves)) for column in (self.cells, self.parts, self.shares))
        corners = (halves @ self.corners[:, None]).reshape(len(cells), *self.corners.shape[1:])
        return Pieces(cells, parts, corners, shares / len(halves))

    def cut(self, shape: CellShape, heights: Callable[["Pieces"], Array]) -> "Pieces":
        """Along a plane, given the `heights` of pieces' corners above it. A box is cut only if it is square to it."""
        pieces = self
        for low, high in _parallel_edges(shape):
            above = heights(pieces)
            with np.errstate(all="ignore"):
                t = above[:, low] / (above[:, low] - above[:, high])
                crosses = (np.abs(t[:, 0] - 0.5) < 0.5 - GRAZING) & (np.ptp(t, axis=1) < GRAZING)
            t = t[crosses, 0]
            first = pieces.only(crosses)
            second = pieces.only(crosses)
            on_the_plane = first.corners[:, low] + t[:, None, None] * (first.corners[:, high] - first.corners[:, low])
            first.corners[:, high] = second.corners[:, low] = on_the_plane
            first.shares[:] *= t
            second.shares[:] *= 1 - t
            pieces = Pieces(*map(np.concatenate, zip(pieces.only(~crosses), first, second, strict=True)))
        return pieces


def _parallel_edges(shape: CellShape) -> list[tuple[Array, Array]]:
    """The first and the last corners of each set. Cutting a simplex at one edge leaves two simplices."""
    if shape.is_simplex:
        return [(edge[:1], edge[1:]) for edge in np.array(shape.edges)]
    return [(np.flatnonzero(along == 0), np.flatnonzero(along == 1)) for along in shape.vertices.T]
