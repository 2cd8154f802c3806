"""The nodes of second-order cells beyond their corners.

Each lies midway between two corners: along an edge, or along a diagonal of a face or a hexahedron. So it is known by
that pair, whatever the shapes of the cells that share it, and however they are cut up.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.connectivity import pair_keys
from dofem.readers.formats.elements import HEXAHEDRON, LINE, QUAD, Corners, ElementShape
from dofem.readers.formats.higher_orders import STRAIGHT
from dofem.readers.formats.raw_mesh import ABSENT, ElementTable, joined
from dofem.readers.shapes import CellShape
from dofem.words import coordinates

SAME = 1e-3  # of an edge's length: two cells' nodes on it that lie this near are one


def _opposite_corners(shape: ElementShape, part: Corners) -> list[tuple[int, int]]:
    """The pairs that lie across the part's centre: an edge's ends, or the ends of each diagonal.

    A triangle, a tetrahedron, a wedge and a pyramid have none.
    """
    if len(part) == HEXAHEDRON.corners:
        return [(0, 6), (1, 7), (2, 4), (3, 5)]
    if len(part) == 2:
        return [(part[0], part[1])]
    for face in shape.parts(2):
        if len(face) == 4 and set(face) == set(part):
            return [(face[0], face[2]), (face[1], face[3])]
    return []


def _given(tables: list[ElementTable], corners: int) -> Iterator[tuple[Array, Array, Array]]:
    """The file's nodes in the parts that have so many corners: two corners that each lies between, and itself."""
    for table in tables:
        shape = table.type.shape
        for column, part in enumerate(table.type.middles, shape.corners):
            if len(part) != corners:
                continue
            for pair in _opposite_corners(shape, part):
                first, second, nodes = table.nodes[:, [*pair, column]].T
                kept = (nodes != ABSENT) & (first != second)
                yield first[kept], second[kept], nodes[kept]


@dataclass(frozen=True)
class MidsideNodes:
    """The `nodes` by the sorted `keys` of their pairs, with the `points` of all nodes."""

    points: Array
    keys: Array
    nodes: Array

    @classmethod
    def of(cls, points: Array, tables: list[ElementTable]) -> "MidsideNodes":
        """Edges come first, since in a collapsed cell a diagonal may be an edge too."""
        midside = cls(points, joined([]), joined([]))
        for corners in (LINE.corners, QUAD.corners, HEXAHEDRON.corners):
            if found := list(_given(tables, corners)):
                first, second, nodes = map(np.concatenate, zip(*found, strict=True))
                midside = midside._with(first, second, nodes, points)
                if corners == LINE.corners:
                    midside._require_agreement(first, second, nodes)
        return midside

    def _with(self, first: Array, second: Array, nodes: Array, points: Array) -> "MidsideNodes":
        """A pair that has a node keeps it."""
        keys, index = np.unique(np.concatenate([self.keys, pair_keys(first, second)]), return_index=True)
        return MidsideNodes(points, keys, np.concatenate([self.nodes, nodes])[index])

    def _require_agreement(self, first: Array, second: Array, nodes: Array) -> None:
        gaps = np.linalg.norm(self.points[self.between(first, second)] - self.points[nodes], axis=1)
        apart = gaps > SAME * np.linalg.norm(self.points[second] - self.points[first], axis=1)
        if apart.any():
            place = coordinates(self.points[nodes[apart.argmax()]])
            raise InputError(f"two cells share an edge, but not its middle node at ({place}); mesh it again")

    def between(self, first: Array, second: Array) -> Array:
        """`ABSENT` where there is none."""
        found = np.where(first == second, first, ABSENT)
        if len(self.keys):
            wanted = pair_keys(first, second)
            index = np.searchsorted(self.keys, wanted).clip(max=len(self.keys) - 1)
            found = np.where(self.keys[index] == wanted, self.nodes[index], found)
        return found

    def _added(self, first: Array, second: Array, places: Array) -> "MidsideNodes":
        """With new nodes at those places, for the pairs that have none."""
        new = np.flatnonzero(self.between(first, second) == ABSENT)
        new = new[np.unique(pair_keys(first[new], second[new]), return_index=True)[1]]
        nodes = len(self.points) + np.arange(len(new))
        return self._with(first[new], second[new], nodes, np.vstack([self.points, places[new]]))

    def with_straight_edges(self, first: Array, second: Array) -> "MidsideNodes":
        return self._added(first, second, (self.points[first] + self.points[second]) / 2)

    def completed(self, tables: list[ElementTable]) -> "MidsideNodes":
        """With a node in each part that lacks one, where the nodes on its edges imply it."""
        midside = self
        for table in tables:
            ends = table.nodes[:, np.array(table.type.shape.edges)].reshape(-1, 2)
            midside = midside.with_straight_edges(*ends.T)
        for dimension in (2, 3):
            for table in (table for table in tables if table.type.shape.dimension >= dimension):
                midside = midside._with_centres(table, dimension)
        return midside

    def _with_centres(self, table: ElementTable, dimension: int) -> "MidsideNodes":
        """With a node at the centre of each quadrilateral, or of each hexahedron, where a serendipity element has it.

        centre of a quadrilateral = (sum of the 4 mid-side nodes) / 2 - (sum of the 4 corners) / 4
        centre of a hexahedron = (sum of the 12 mid-side nodes) / 4 - (sum of the 8 corners) / 4

        Each is the mean of the corners, plus `dimension` times the mean bulge of the edges.
        """
        shape = table.type.shape
        ends = []
        centres = []
        for part in shape.parts(dimension):
            diagonals = _opposite_corners(shape, part)
            if diagonals and len(part) == 2**dimension:
                edges = table.nodes[:, np.array([edge for edge in shape.edges if set(edge) <= set(part)])]
                mean_of_midsides = self.points[self.between(edges[..., 0], edges[..., 1])].mean(axis=1)
                mean_of_corners = self.points[table.nodes[:, part]].mean(axis=1)
                bulge = mean_of_midsides - mean_of_corners
                for diagonal in diagonals:
                    ends.append(table.nodes[:, diagonal])
                    centres.append(mean_of_corners + dimension * bulge)
        if not ends:
            return self
        first, second = np.concatenate(ends).T
        return self._added(first, second, np.concatenate(centres))

    def of_cells(self, shape: CellShape, cells: Array) -> Array:
        """All the nodes of these cells, in the order of Basix. Neighbours take the same diagonal of their face."""
        columns = [cells]
        for dimension in shape.dimensions_with_nodes[1:]:
            corners = cells[:, shape.parts(dimension)]
            lowest = corners.argmin(axis=-1, keepdims=True)
            opposite = np.take_along_axis(corners[..., ::-1], lowest, axis=-1)[..., 0]
            columns.append(self.between(corners.min(axis=-1), opposite))
        return np.hstack(columns)


def is_curved(points: Array, table: ElementTable) -> bool:
    """Whether any edge of these cells is not straight and even, or any face of a solid one bulges."""
    shape = table.type.shape
    for column, part in enumerate(table.type.middles, shape.corners):
        if len(part) < shape.corners and _opposite_corners(shape, part):
            given = table.nodes[table.nodes[:, column] != ABSENT]
            corners = points[given[:, part]]
            gaps = np.linalg.norm(points[given[:, column]] - corners.mean(axis=1), axis=1)
            sizes = np.linalg.norm(np.ptp(corners, axis=1), axis=1)
            if ((gaps > STRAIGHT * sizes) & (sizes > 0)).any():
                return True
    return False
