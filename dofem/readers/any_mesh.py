"""A mesh of one shape of cell, in dofem's own axes: x from 0, and y and z centred on 0."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import scipy

from dofem.numerics.places import counted
from dofem.numerics.positions import SAME_IN_A_FILE, coincide
from dofem.numerics.profiles import X, Y, Z
from dofem.numerics.quadrature import Array
from dofem.readers.connectivity import components, numbered
from dofem.readers.groups import Entities, Groups
from dofem.readers.shapes import HEXAHEDRON, QUADRILATERAL, CellShape, shape_with

TEXT_ROUNDING = 2e-6  # of the mesh's size: the error of a coordinate that was written with six or seven digits
WITHIN_A_CELL = 1e-3  # of a node's cells: the most that is put down to such rounding

# Each face of the bounding box: its axis, and whether it lies at the upper end of that.
FACES = {"left": (X, 0), "right": (X, 1), "bottom": (Y, 0), "top": (Y, 1), "front": (Z, 0), "back": (Z, 1)}


@dataclass(frozen=True)
class AnyMesh:
    """`cells` have their nodes in the order of Basix. The file has the axes' origin at `offset`.

    A Gmsh file says which points lie `within_curves`, and which are the `ends_of_curves`. A plane mesh of second order
    may have `cubic` maps (cells, nodes, axes) too, which follow its curves more closely.
    """

    path: Path
    points: Array
    cells: Array
    groups: Groups = field(default_factory=Groups)
    offset: tuple[float, ...] = (0.0, 0.0, 0.0)
    notes: tuple[str, ...] = ()  # on how the file was read
    is_in_rows: bool = False  # whether it is rectangles that all run from their lower left corner along x first
    within_curves: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    ends_of_curves: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    cubic: Array | None = None

    @classmethod
    def grid(cls, lines: Sequence[Array]) -> Self:
        """Rectangles or boxes between the `lines` of each axis."""
        shape = QUADRILATERAL if len(lines) == 2 else HEXAHEDRON
        counts = [len(line) for line in lines]
        points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(lines))
        lowest = np.indices([count - 1 for count in counts]).reshape(len(lines), -1, 1)
        cells = np.ravel_multi_index(tuple(lowest + shape.vertices.T.astype(int)[:, None]), counts)
        return cls(Path("the generated mesh"), points, np.asarray(cells))

    @property
    def dimension(self) -> int:
        return self.points.shape[1]

    @property
    def shape(self) -> CellShape:
        return shape_with(self.dimension, self.cells.shape[1])

    @property
    def curved(self) -> bool:
        return self.cells.shape[1] > self.shape.corners

    @cached_property
    def size(self) -> Array:
        return np.ptp(self.points, axis=0)

    def numbers(self, dimension: int) -> Array:
        """A number for each part of that dimension of each cell, shared between neighbours: (cells, parts)."""
        parts = self.shape.parts(dimension)
        return numbered(self.cells[:, parts].reshape(-1, parts.shape[1])).reshape(len(self.cells), -1)

    @cached_property
    def facets(self) -> Array:
        return self.numbers(self.dimension - 1)

    @cached_property
    def pieces(self) -> Array:
        return components(self.facets)

    @cached_property
    def on_boundary(self) -> Array:
        """Whether each facet of each cell has no other cell: (cells, facets)."""
        return np.bincount(self.facets.ravel())[self.facets] == 1

    @cached_property
    def boundary(self) -> Entities:
        return Entities(self.dimension - 1, *np.nonzero(self.on_boundary))

    def corners_of(self, entities: Entities) -> Array:
        return self.cells[entities.cells[:, None], self.shape.parts(entities.dimension)[entities.parts]]

    def places_of(self, entities: Entities) -> Array:
        """Those of their corners, or of points themselves: (members, corners, axes)."""
        if entities.dimension > 0 or self.curved:
            nodes = (
                self.corners_of(entities) if entities.dimension else self.cells[entities.cells, entities.parts][:, None]
            )
            return self.points[nodes]
        return self.shape.second_order[entities.parts, None] @ self.points[self.cells[entities.cells]]

    @property
    def all_cells(self) -> Entities:
        return Entities.whole(self.dimension, np.arange(len(self.cells)))

    def has_middles(self, entities: Entities) -> bool:
        """Whether any of them is a point that is no corner."""
        return entities.dimension == 0 and bool((entities.parts >= self.shape.corners).any())

    def is_outer(self, facets: Entities) -> Array:
        return self.on_boundary[facets.cells, facets.parts]

    def normals(self, facets: Entities) -> Array:
        """Of unit length, and out of each facet's cell. Those of curved facets are taken from the corners."""
        corners = self.points[self.corners_of(facets)]
        first = corners[:, 1] - corners[:, 0]
        normals = first[:, ::-1] * [1, -1] if self.dimension == 2 else np.cross(first, corners[:, 2] - corners[:, 0])
        outward = corners.mean(axis=1) - self.points[self.cells[facets.cells, : self.shape.corners]].mean(axis=1)
        return normals * (np.sign(np.vecdot(normals, outward)) / np.linalg.norm(normals, axis=1))[:, None]

    @cached_property
    def shortest_edges(self) -> Array:
        """The length of that at each corner."""
        ends = self.cells[:, self.shape.edges]
        shortest = np.full(len(self.points), np.inf)
        np.minimum.at(shortest, ends, np.linalg.norm(np.diff(self.points[ends], axis=2), axis=-1))
        return shortest

    @cached_property
    def has_slits(self) -> bool:
        """Whether two nodes of the boundary lie at one place, but for rounding in the file."""
        outer = np.unique(self.corners_of(self.boundary))
        distinct = np.unique(self.points[outer], axis=0)
        if len(distinct) < len(outer):
            return True
        gaps = scipy.spatial.KDTree(distinct).query(self.points[outer], 2)[0][:, 1]
        rounding = TEXT_ROUNDING * max(self.size.max(), np.abs(self.offset).max())
        return bool((gaps <= np.minimum(rounding, WITHIN_A_CELL * self.shortest_edges[outer])).any())

    def within(self, chosen: Array, dimension: int) -> Entities:
        """The parts of that dimension whose corners are all among the `chosen` points. Each counts once."""
        cells, parts = np.nonzero(chosen[self.cells[:, self.shape.parts(dimension)]].all(axis=-1))
        corners = self.corners_of(Entities(dimension, cells, parts))
        first = np.unique(numbered(corners), return_index=True)[1] if len(cells) else cells
        return Entities(dimension, cells[first], parts[first])

    def outer(self, chosen: Array) -> Entities:
        """The boundary facets whose corners are all among the `chosen` points."""
        dimension, cells, parts = self.boundary
        kept = chosen[self.corners_of(self.boundary)].all(axis=1)
        return Entities(dimension, cells[kept], parts[kept])

    def on_plane(self, axis: int, position: float) -> Array:
        """Which points lie on it."""
        return coincide(self.points[:, axis], position, self.size[axis], SAME_IN_A_FILE / 2)

    def face(self, name: str) -> Entities:
        """The facets on a face of the bounding box. In the plane, `top` is the outline as seen from above."""
        axis, upper = FACES[name]
        if self.dimension == 2 and axis == Y:
            dimension, cells, parts = self.boundary
            seen = _seen_from_above(self.points[self.corners_of(self.boundary)] * [1, 1 if upper else -1])
            return Entities(dimension, cells[seen], parts[seen])
        return self.outer(self.on_plane(axis, self.points[:, axis].max() if upper else self.points[:, axis].min()))

    def raised(self, places: Array | None = None) -> Self:
        """A first-order mesh as one of second order, with its new nodes midway or at `places` (cells, nodes, axes)."""
        shape = self.shape
        numbers = [self.cells]
        count = len(self.points)
        for dimension in shape.dimensions_with_nodes[1:]:
            whole = np.arange(len(self.cells))[:, None]
            numbers.append(count + (whole if dimension == self.dimension else self.numbers(dimension)))
            count = numbers[-1].max() + 1
        points = np.resize(self.points, (count, self.dimension))
        cells = np.hstack(numbers)
        midway = shape.second_order[shape.corners :] @ self.points[self.cells]
        points[cells[:, shape.corners :]] = midway if places is None else places
        return replace(self, points=points, cells=cells)


def _seen_from_above(ends: Array) -> Array:
    """Which of the segments (count, 2 ends, 2) have no other above their middle. Upright ones do not count."""
    left, right = np.take_along_axis(ends, np.argsort(ends[..., X], axis=1)[..., None], axis=1).swapaxes(0, 1)
    middles = (left + right) / 2
    run = right - left
    order = np.argsort(middles[:, X])
    first, last = (np.searchsorted(middles[order, X], side[:, X]) for side in (left, right))
    cover, index = counted(last - first)
    under_it = order[first[cover] + index]
    heights = left[cover, Y] + (middles[under_it, X] - left[cover, X]) * run[cover, Y] / run[cover, X]
    highest = np.full(len(ends), -np.inf)
    np.maximum.at(highest, under_it[under_it != cover], heights[under_it != cover])
    return (run[:, X] > 1e-9 * np.abs(run[:, Y])) & (middles[:, Y] > highest)
