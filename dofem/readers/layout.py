"""A user's mesh, checked to be rectangles in rows and moved to dofem's axes: x from 0, and y centred on 0."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dofem.errors import InputError
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities
from dofem.readers.shapes import QUADRILATERAL

FACES = ("left", "right", "bottom", "top")
# By dimension, a cell's parts as lists of its corners, which run lower left, lower right, upper left, upper right.
PARTS = (np.arange(4)[:, None], np.array([[0, 2], [1, 3], [0, 1], [2, 3]]), np.arange(4)[None])
BASIX_SIDES = np.array([1, 2, 0, 3])  # the numbers that Basix gives those FACES


def by_faces(entities: Entities) -> Entities:
    """With each side as an index into PARTS."""
    return entities._replace(parts=np.argsort(BASIX_SIDES)[entities.parts]) if entities.dimension == 1 else entities


def heirs_in_rows(entities: Entities) -> Entities:
    """A cell's child at each of its corners has the same parts as the cell."""
    dimension, cells, parts = entities
    children = 4 * cells[:, None] + QUADRILATERAL.parts(dimension)[parts]
    return Entities(dimension, children.ravel(), np.repeat(parts, 2**dimension))


@dataclass(frozen=True)
class Layout:
    """A `mesh` of rectangles, whose corners all run as PARTS says."""

    mesh: AnyMesh

    @cached_property
    def rows(self) -> Array:
        return np.unique(self.mesh.points[self.mesh.cells[:, 0], Y], return_inverse=True)[1]

    @property
    def faces(self) -> Array:
        return self.mesh.facets[:, BASIX_SIDES]

    def refined(self) -> "Layout":
        """Each cell cut in four."""
        mesh = self.mesh
        count = len(mesh.cells)
        known = len(mesh.points)
        faces = known + self.faces
        centres = known + self.faces.max() + 1 + np.arange(count)
        points = np.resize(mesh.points, (centres[-1] + 1, 2))
        points[faces] = mesh.points[mesh.cells[:, PARTS[1]]].mean(axis=2)
        points[centres] = mesh.points[mesh.cells[:, [0, 3]]].mean(axis=1)
        a, b, c, d = mesh.cells.T
        left, right, bottom, top = faces.T
        lattice = np.column_stack([a, bottom, b, left, centres, right, c, top, d])
        quads = lattice[:, np.add.outer([0, 1, 3, 4], [0, 1, 3, 4])].reshape(-1, 4)
        return Layout(replace(mesh, points=points, cells=quads, groups=mesh.groups.refined(heirs_in_rows)))


def in_rows(points: Array, quads: Array) -> tuple[Array, Array] | None:
    """If the cells are rectangles along the axes: their points without rounding, and their corners in order."""
    smallest = np.ptp(points[quads], axis=1).min(axis=0)
    points = np.column_stack([_snap(points[:, axis], 1e-3 * smallest[axis]) for axis in (X, Y)])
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


def require_conforming(layout: Layout) -> None:
    outer = layout.mesh.on_boundary[:, BASIX_SIDES]
    for along, sides in ((Y, slice(0, 2)), (X, slice(2, 4))):
        ends = layout.mesh.points[layout.mesh.cells[:, PARTS[1][sides]][outer[:, sides]]]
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
