"""The four shapes of cell, with their corners, edges and faces numbered as Basix numbers them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dofem.numerics.quadrature import Array


@dataclass(frozen=True, eq=False)
class CellShape:
    """`vertices` are the reference cell's, and `around` puts them in the order of files, which go around each face."""

    name: str
    vertices: Array
    around: list[int]
    edges: list[list[int]]
    faces: list[list[int]]

    @property
    def dimension(self) -> int:
        return self.vertices.shape[1]

    @property
    def corners(self) -> int:
        return len(self.vertices)

    @property
    def is_simplex(self) -> bool:
        return self.corners == self.dimension + 1

    def parts(self, dimension: int) -> Array:
        """The corners of each of its points, edges or faces, or of the whole cell."""
        if dimension == self.dimension:
            return np.arange(self.corners)[None]
        return np.array((np.arange(self.corners)[:, None], self.edges, self.faces)[dimension])

    @property
    def facets(self) -> Array:
        """The parts that two cells share: edges in the plane, and faces in a solid."""
        return self.parts(self.dimension - 1)

    @property
    def dimensions_with_nodes(self) -> range:
        """A second-order cell has a node in the middle of each part of these dimensions."""
        return range(2 if self.is_simplex else self.dimension + 1)

    @cached_property
    def second_order(self) -> Array:
        """For each node of a second-order cell, the share of each corner in its place: (nodes, corners)."""
        parts = [part for dimension in self.dimensions_with_nodes for part in self.parts(dimension)]
        return np.array([np.bincount(part, minlength=self.corners) / len(part) for part in parts])

    @cached_property
    def nodes(self) -> Array:
        """The reference points of a second-order cell."""
        return self.second_order @ self.vertices

    @cached_property
    def orders(self) -> dict[int, int]:
        """The order of a cell's map, by its count of nodes. Only plane cells may be cubic."""
        cubic = {10 if self.is_simplex else 16: 3} if self.dimension == 2 else {}
        return {self.corners: 1, len(self.second_order): 2} | cubic

    def nodes_on(self, dimension: int) -> Array:
        """For each part of that dimension, the nodes of a second-order cell that lie on it."""
        shares = [self.second_order[:, part].sum(axis=1) for part in self.parts(dimension)]
        return np.array([np.flatnonzero(np.isclose(share, 1)) for share in shares])


TRIANGLE = CellShape("triangle", np.eye(3, 2, -1), [0, 1, 2], [[1, 2], [0, 2], [0, 1]], [])
QUADRILATERAL = CellShape(
    "quadrilateral", np.array([[0.0, 0], [1, 0], [0, 1], [1, 1]]), [0, 1, 3, 2], [[0, 1], [0, 2], [1, 3], [2, 3]], []
)
TETRAHEDRON = CellShape(
    "tetrahedron",
    np.eye(4, 3, -1),
    [0, 1, 2, 3],
    [[2, 3], [1, 3], [1, 2], [0, 3], [0, 2], [0, 1]],
    [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]],
)
HEXAHEDRON = CellShape(
    "hexahedron",
    np.array([[x, y, z] for z in (0.0, 1) for y in (0, 1) for x in (0, 1)]),
    [0, 1, 3, 2, 4, 5, 7, 6],
    [[0, 1], [0, 2], [0, 4], [1, 3], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 6], [5, 7], [6, 7]],
    [[0, 1, 2, 3], [0, 1, 4, 5], [0, 2, 4, 6], [1, 3, 5, 7], [2, 3, 6, 7], [4, 5, 6, 7]],
)
INTERVAL = CellShape("interval", np.array([[0.0], [1.0]]), [0, 1], [[0, 1]], [])
BY_NAME = {shape.name: shape for shape in (TRIANGLE, QUADRILATERAL, TETRAHEDRON, HEXAHEDRON)}
_BY_NODES = {(shape.dimension, nodes): shape for shape in (INTERVAL, *BY_NAME.values()) for nodes in shape.orders}


def shape_with(dimension: int, nodes: int) -> CellShape:
    """The shape of a cell with that many nodes. Raises KeyError if there is none."""
    return _BY_NODES[dimension, nodes]


def facet_shape(shape: CellShape) -> CellShape:
    return INTERVAL if shape.dimension == 2 else shape_with(2, shape.facets.shape[1])
