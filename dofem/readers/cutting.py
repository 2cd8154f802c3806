"""Cells of one shape, from elements of any. Where shapes are mixed, all are cut into triangles or tetrahedra."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dofem.numerics.quadrature import Array
from dofem.readers.connectivity import numbered, pair_keys
from dofem.readers.formats.elements import TETRA
from dofem.readers.formats.raw_mesh import ElementTable
from dofem.readers.shapes import BY_NAME, TETRAHEDRON, TRIANGLE, CellShape

HALVES = np.array([[[0, 1, 2], [0, 2, 3]], [[1, 2, 3], [1, 3, 0]]])  # of a quadrilateral, by each of its diagonals
DIAGONALS = np.array([[0, 2], [1, 3]])
SLIVER = 1e-3  # of its element's volume: a tetrahedron this small is avoided


class CutCells(NamedTuple):
    """`corners` are in the order of Basix. Each cell is, or is part of, one of the `elements`."""

    points: Array
    shape: CellShape
    corners: Array
    elements: Array


class _FaceTriangle(NamedTuple):
    """One triangle of one `face` of each element. `is_forced` masks the faces whose diagonal a neighbour chose."""

    corners: Array
    face: Array
    is_forced: Array


def _repeats_a_node(corners: Array) -> Array:
    return (np.diff(np.sort(corners, axis=-1), axis=-1) == 0).any(axis=-1)


def _kept(table: ElementTable, simplices: Array, wanted: Array) -> tuple[Array, Array]:
    """Those wanted of the `simplices` (elements, count, corners), and the element of each.

    An element that would leave none keeps one, which is then refused for having no size.
    """
    wanted[:, 0] |= ~wanted.any(axis=1)
    return simplices[wanted], table.indices[np.nonzero(wanted)[0]]


def _triangles(points: Array, table: ElementTable) -> tuple[Array, Array]:
    """A quadrilateral is cut from its first corner, unless that diagonal runs outside it."""
    if table.type.shape.corners == 3:
        return table.corners, table.indices
    halves = table.corners[:, HALVES[0]]
    edges = points[halves[..., 1:]] - points[halves[..., :1]]
    normals = np.cross(edges[:, :, 0], edges[:, :, 1])
    outside = (np.vecdot(normals[:, 0], normals[:, 1]) <= 0) & ~_repeats_a_node(table.corners)
    halves[outside] = table.corners[outside][:, HALVES[1]]
    return _kept(table, halves, ~_repeats_a_node(halves))


def _edges(tables: list[ElementTable]) -> Array:
    ends = [table.nodes[:, np.array(table.type.shape.edges)].reshape(-1, 2) for table in tables]
    return np.unique(pair_keys(*np.concatenate(ends).T))


def _is_an_edge(ends: Array, edges: Array) -> Array:
    keys = pair_keys(*ends.T)
    nearest = np.searchsorted(edges, keys).clip(max=len(edges) - 1)
    return edges[nearest] == keys


def _surface(table: ElementTable, edges: Array) -> Iterator[_FaceTriangle]:
    """The triangles of each face of the elements.

    A quadrilateral is cut from its lowest node, so both cells at a face cut it alike. But where it meets two triangles,
    one of its diagonals is among the mesh's `edges` already.
    """
    for side in table.type.shape.sides:
        face = table.nodes[:, side]
        if len(side) == 3:
            yield _FaceTriangle(face, face, np.zeros(len(face), dtype=bool))
            continue
        usual_diagonal = face.argmin(axis=1) % 2
        other_diagonal = 1 - usual_diagonal
        other_ends = np.take_along_axis(face, DIAGONALS[other_diagonal], axis=1)
        is_forced = _is_an_edge(other_ends, edges) & ~_repeats_a_node(face)
        diagonal = np.where(is_forced, other_diagonal, usual_diagonal)
        for half in (0, 1):
            corners = np.take_along_axis(face, HALVES[diagonal, half], axis=1)
            yield _FaceTriangle(corners, face, is_forced)


def _tetrahedra(points: Array, table: ElementTable, edges: Array) -> tuple[Array, Array, Array]:
    """The points, the tetrahedra, and the element of each.

    An element's tetrahedra share one apex, which is its lowest node. Their bases are the triangles of the faces that do
    not touch it. Where that would leave a sliver or an inverted one, or a diagonal is forced, the apex is a new node at
    the element's centre, and every face gives bases.
    """
    if table.type.shape is TETRA:
        return points, table.corners, table.indices
    triangles = list(_surface(table, edges))
    bases = np.stack([triangle.corners for triangle in triangles], axis=1)
    apex = table.corners.min(axis=1)
    has_area = ~_repeats_a_node(bases)
    clear_of_the_apex = np.column_stack([(triangle.face != apex[:, None]).all(axis=1) for triangle in triangles])
    wanted = has_area & clear_of_the_apex

    volumes = np.linalg.det(points[bases] - points[apex, None, None]) * wanted
    total = volumes.sum(axis=1, keepdims=True)
    has_a_sliver = (wanted & (volumes * total <= SLIVER * total**2)).any(axis=1)  # the total may have either sign
    has_a_forced_face = np.any([triangle.is_forced for triangle in triangles], axis=0)
    needs_a_centre = has_a_sliver | has_a_forced_face

    corners = table.corners[needs_a_centre]
    _, first, centre = np.unique(numbered(corners), return_index=True, return_inverse=True)
    apex[needs_a_centre] = len(points) + centre  # a file may repeat an element
    wanted[needs_a_centre] = has_area[needs_a_centre]
    points = np.vstack([points, points[corners[first]].mean(axis=1)])

    apexes = np.broadcast_to(apex[:, None, None], (*bases.shape[:2], 1))
    tetrahedra = np.concatenate([apexes, bases], axis=2)
    return points, *_kept(table, tetrahedra, wanted)


def change_of_volume(cells: CutCells, tables: list[ElementTable]) -> float:
    """That which cutting solid elements made, over their own. A warped face lies midway between its two cuts."""
    before = 0.0
    for table in tables:
        corners = cells.points[table.corners] - cells.points[table.corners[:, :1]]
        volumes = np.zeros(len(corners))
        for side in map(np.array, table.type.shape.sides):
            triangles = side[HALVES.reshape(-1, 3)] if len(side) == 4 else side[None]
            ways_to_cut = 2 if len(side) == 4 else 1
            volumes += np.linalg.det(corners[:, triangles]).sum(axis=1) / ways_to_cut
        before += np.abs(volumes).sum()
    after = np.abs(np.linalg.det(np.diff(cells.points[cells.corners], axis=1))).sum()
    return float(after / before - 1) if before else 0.0


def cells_of(points: Array, tables: list[ElementTable]) -> CutCells:
    """For elements of one dimension. One that repeats a node is collapsed, such as a wedge written as a brick."""
    shape = tables[0].type.shape
    alike = all(table.type.shape is shape and not _repeats_a_node(table.corners).any() for table in tables)
    if alike and shape.name in BY_NAME:
        cell_shape = BY_NAME[shape.name]
        found = [(table.corners[:, cell_shape.around], table.indices) for table in tables]
    elif shape.dimension == 2:
        cell_shape = TRIANGLE
        found = [_triangles(points, table) for table in tables]
    else:
        cell_shape = TETRAHEDRON
        edges = _edges(tables)
        found = []
        for table in tables:
            points, tetrahedra, owners = _tetrahedra(points, table, edges)
            found.append((tetrahedra, owners))
    corners, elements = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(elements, kind="stable")
    return CutCells(points, cell_shape, corners[order], elements[order])
