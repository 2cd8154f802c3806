"""A user's mesh, checked to be rectangles in rows and moved to dofem's axes: x from 0, and y centred on 0."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from dofem.errors import InputError
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities

FACES = ("left", "right", "bottom", "top")
# By dimension, a cell's parts as lists of its corners, which run lower left, lower right, upper left, upper right.
PARTS = (np.arange(4)[:, None], np.array([[0, 2], [1, 3], [0, 1], [2, 3]]), np.arange(4)[None])
BASIX_SIDES = np.array([1, 2, 0, 3])  # the numbers that Basix gives those FACES
IN_LINE = 1e-3  # of the smallest cell: coordinates that differ by less lie on one line


def by_faces(entities: Entities) -> Entities:
    """With each side as an index into PARTS."""
    return entities._replace(parts=np.argsort(BASIX_SIDES)[entities.parts]) if entities.dimension == 1 else entities


def rows_of(mesh: AnyMesh) -> Array:
    """The row of each cell, from the bottom up."""
    bottoms = mesh.points[mesh.cells[:, 0], Y]
    return np.searchsorted(np.unique(bottoms), bottoms)


@dataclass(frozen=True)
class RowGrid(AnyMesh):
    """The rectangles between some lines, row by row. There may be millions, so it finds their sides by counting."""

    columns: int = 0

    @classmethod
    def between(cls, x: Array, y: Array) -> "RowGrid":
        points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        lower_left = (np.arange(len(y) - 1)[:, None] * len(x) + np.arange(len(x) - 1)).reshape(-1, 1)
        cells = lower_left + np.array([0, 1, len(x), len(x) + 1])
        return cls(Path("the generated mesh"), points, cells.astype(np.int32), is_in_rows=True, columns=len(x) - 1)

    @cached_property
    def facets(self) -> Array:
        """Each point has two sides: that to its right, and that above it."""
        bottom = 2 * self.cells[:, :1]
        return bottom + np.array([0, 1, 3, 2 * (self.columns + 1)], dtype=np.int32)

    @cached_property
    def pieces(self) -> Array:
        return np.zeros(len(self.cells), dtype=int)


def lined_up(points: Array, quads: Array) -> Array:
    """The points of rectangles, with the coordinates that differ by rounding made equal."""
    smallest = np.ptp(points[quads], axis=1).min(axis=0)
    return np.column_stack([_snap(points[:, axis], IN_LINE * smallest[axis]) for axis in (X, Y)])


def in_rows(points: Array, quads: Array) -> tuple[Array, Array] | None:
    """If the cells are rectangles along the axes: their points without rounding, and their corners in order."""
    points = lined_up(points, quads)
    corners = points[quads]
    low = corners.min(axis=1, keepdims=True)
    high = corners.max(axis=1, keepdims=True)
    place = (corners == high) @ [1, 2]
    if not (((corners == low) | (corners == high)).all() and (np.sort(place) == np.arange(4)).all()):
        return None
    return points, np.take_along_axis(quads, np.argsort(place), axis=1)


def _snap(values: Array, tolerance: float) -> Array:
    """Values that differ by rounding, made equal."""
    levels, index = np.unique(values, return_inverse=True)
    cluster = np.cumsum(np.diff(levels, prepend=levels[0]) > tolerance)
    return (np.bincount(cluster, levels) / np.bincount(cluster))[cluster[index]]


def require_conforming(mesh: AnyMesh) -> None:
    outer = mesh.on_boundary[:, BASIX_SIDES]
    for along, sides in ((Y, slice(0, 2)), (X, slice(2, 4))):
        ends = mesh.points[mesh.cells[:, PARTS[1][sides]][outer[:, sides]]]
        level = ends[:, 0, 1 - along]
        start = ends[:, 0, along]
        stop = ends[:, 1, along]
        level, start, stop = np.array([level, start, stop])[:, np.lexsort((start, level))]
        overlap = (np.diff(level) == 0) & (start[1:] < stop[:-1]) & ((np.diff(start) != 0) | (np.diff(stop) != 0))
        if overlap.any():
            index = overlap.argmax()
            raise InputError(
                f"it has a hanging node on the line {'yx'[along]} = {level[index]:.4g}, from the left end and centre; "
                "join its cells face to face"
            )
