"""Checks that a mesh's cells are whole, and fill the body once."""

import numpy as np
import scipy

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.connectivity import components, meeting, numbered
from dofem.readers.groups import Entities
from dofem.readers.shapes import facet_shape
from dofem.words import coordinates

MOST_PIECES = 50
FOLDED = -np.cos(1e-4)  # between the normals of two facets that lie on each other but for rounding
TOUCHING = 1e-4  # of a facet's size: a gap this narrow is rounding
NEAREST_CELLS = 12  # that are tried for holding a place
NO_VOLUME = 1e-10  # of the square or the cube of a cell's extent: a cell this small is flat but for rounding
INSIDE_OUT = 1e-6  # of the same: a corner's volume may be this far below zero, as rounding leaves a straight angle
ON_THE_EDGE = 1e-8  # of an edge's length: a node this near to its line lies on it, and is no feature of the outline
FROM_THE_MIDDLE = 0.499  # of an edge's length: a node further along than this is at an end, as at a slit


def refuse_cell(bad: Array, centres: Array, cause: str, remedy: str = "mesh it again") -> None:
    """Names the first cell that is `bad`, if there is one."""
    if bad.any():
        place = coordinates(centres[bad.argmax()])
        raise InputError(f"cell {bad.argmax() + 1}, at ({place}), {cause}; {remedy}")


def _centres(mesh: AnyMesh) -> Array:
    """In the file's coordinates."""
    return mesh.places_of(mesh.all_cells).mean(axis=1) + mesh.offset[: mesh.dimension]


def _shown(mesh: AnyMesh, place: Array) -> str:
    return coordinates(place + mesh.offset[: mesh.dimension])


def _corner_volumes(mesh: AnyMesh) -> Array:
    """The determinant of the edges that meet at each corner, over that of the reference cell: (cells, corners)."""
    shape = mesh.shape
    volumes = []
    for corner in range(1 if shape.is_simplex else shape.corners):
        neighbours = [sum(edge) - corner for edge in shape.edges if corner in edge]
        edges = mesh.points[mesh.cells[:, neighbours]] - mesh.points[mesh.cells[:, [corner]]]
        volumes.append(np.linalg.det(edges) / np.linalg.det(shape.vertices[neighbours] - shape.vertices[corner]))
    return np.transpose(volumes)


def require_no_overlap(mesh: AnyMesh) -> None:
    """Cells may run either way round, but two that share a facet must lie on opposite sides of it."""
    corners = mesh.points[np.sort(mesh.cells[:, mesh.shape.facets], axis=-1)]
    middles = corners.mean(axis=2, keepdims=True)
    inward = mesh.points[mesh.cells[:, : mesh.shape.corners]].mean(axis=1)[:, None, None] - middles
    along_the_facet = corners[:, :, 1 : mesh.dimension] - corners[:, :, :1]
    sides = np.sign(np.linalg.det(np.concatenate([along_the_facet, inward], axis=2)))
    counts = np.bincount(mesh.facets.ravel())
    sums = np.bincount(mesh.facets.ravel(), sides.ravel())
    overlaps = ((counts > 2) | (np.abs(sums) > 1))[mesh.facets].sum(axis=1)
    worst = (overlaps > 0) & (overlaps == overlaps.max())
    refuse_cell(worst, _centres(mesh), "is inverted, and overlaps its neighbour")


def _require_no_hanging_node(mesh: AnyMesh) -> None:
    """Such a node lies within an edge of what seems to be the boundary. Separate pieces may touch anywhere."""
    outer = mesh.corners_of(mesh.boundary)
    start = mesh.points[outer[:, 0]]
    end = mesh.points[outer[:, 1]]
    lengths = np.linalg.norm(end - start, axis=1)
    vertices = np.unique(outer)
    nearest = vertices[scipy.spatial.KDTree(mesh.points[vertices]).query((start + end) / 2)[1]]
    along = np.vecdot(mesh.points[nearest] - start, end - start) / lengths**2
    aside = np.linalg.norm(mesh.points[nearest] - start - along[:, None] * (end - start), axis=1) / lengths
    piece = np.zeros(len(mesh.points), dtype=int)
    piece[mesh.cells] = components(mesh.cells)[:, None]
    within_the_edge = (np.abs(along - 0.5) < FROM_THE_MIDDLE) & (aside < ON_THE_EDGE)
    hanging = within_the_edge & (piece[nearest] == piece[outer[:, 0]])
    if hanging.any():
        place = _shown(mesh, mesh.points[nearest[hanging.argmax()]])
        raise InputError(f"it has a hanging node at ({place}); join its cells face to face")


def _across(ridges: Array, places: Array) -> Array:
    """The shortest way from each ridge to its place. A ridge has one end in the plane, and two in space."""
    away = places - ridges[:, 0]
    along = ridges[:, -1] - ridges[:, 0]
    return away - along * (np.vecdot(away, along) / np.vecdot(along, along).clip(min=1e-300))[:, None]


def _require_no_fold(mesh: AnyMesh) -> None:
    """Where cells meet but their facets do not match, what seems to be the boundary folds back on itself.

    It does so at the end of a slit too, but that has a warning of its own. Where two voids touch, facets face opposite
    ways as well, but they lie on opposite sides of their ridge.
    """
    corners = mesh.corners_of(mesh.boundary)
    normals = mesh.normals(mesh.boundary)
    ridges = corners[:, facet_shape(mesh.shape).facets]
    count = ridges.shape[1]
    ridges = ridges.reshape(-1, ridges.shape[2])
    of_first, of_second = meeting(numbered(ridges))
    first = of_first // count
    second = of_second // count
    cells = mesh.boundary.cells
    folded = (np.vecdot(normals[first], normals[second]) < FOLDED) & (cells[first] != cells[second])
    centres = mesh.points[corners].mean(axis=1)
    ends = mesh.points[ridges[of_first]]
    folded &= np.vecdot(_across(ends, centres[first]), _across(ends, centres[second])) > 0
    if folded.any() and not mesh.has_slits:
        place = _shown(mesh, mesh.points[corners[first[folded.argmax()]]].mean(axis=0))
        raise InputError(f"its cells meet near ({place}) with sides that do not match; join them face to face")


def require_sound(mesh: AnyMesh) -> None:
    corners = mesh.places_of(mesh.all_cells)
    centres = _centres(mesh)
    volumes = _corner_volumes(mesh)
    scale = np.ptp(corners, axis=1).max(axis=1) ** mesh.dimension
    mean = volumes.mean(axis=1)
    has_a_size = np.abs(mean) > NO_VOLUME * scale
    refuse_cell(~has_a_size, centres, "has no area" if mesh.dimension == 2 else "has no volume")
    twisted = (volumes * np.sign(mean)[:, None] < -INSIDE_OUT * scale[:, None]).any(axis=1)
    refuse_cell(twisted, centres, "is twisted or not convex")
    require_no_overlap(mesh)
    _require_no_hanging_node(mesh)
    _require_no_fold(mesh)


def require_whole_pieces(mesh: AnyMesh) -> None:
    if mesh.pieces.max() >= MOST_PIECES:
        raise InputError(f"has more than the limit of {MOST_PIECES} separate pieces; merge its duplicate nodes")
    if mesh.pieces.max() != components(mesh.cells).max():
        where = "a corner" if mesh.dimension == 2 else "a corner or an edge"
        remedy = "join or part them, or see whether the export left out some cells"
        raise InputError(f"two of its parts touch at {where} only, which is a hinge; {remedy}")


def _lie_in(mesh: AnyMesh, places: Array, cells: Array) -> Array:
    """Whether each place lies in its cell, whose facets are taken as flat."""
    inside = np.ones(len(cells), dtype=bool)
    for part in range(len(mesh.shape.facets)):
        facets = Entities(mesh.dimension - 1, cells, np.full(len(cells), part))
        away = places - mesh.places_of(facets).mean(axis=1)
        inside &= np.vecdot(away, mesh.normals(facets)) <= 0
    return inside


def _lie_between(places: Array, low: Array, high: Array) -> Array:
    return ((places >= low) & (places <= high)).all(axis=1)


def where_parts_touch(mesh: AnyMesh) -> str | None:
    """A place just outside the boundary that lies within a cell all the same, if there is one."""
    corners = mesh.places_of(mesh.boundary)
    of_cells = mesh.places_of(mesh.all_cells)
    lows = of_cells.min(axis=1)
    highs = of_cells.max(axis=1)
    shortest_sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1).min(axis=1, keepdims=True)
    places = corners.mean(axis=1) + TOUCHING * shortest_sides * mesh.normals(mesh.boundary)
    for piece in range(mesh.pieces.max() + 1):  # each in turn, since one piece's cells may be far larger than another's
        cells = np.flatnonzero(mesh.pieces == piece)
        tried = np.flatnonzero(_lie_between(places, lows[cells].min(axis=0), highs[cells].max(axis=0)))
        ranks = np.arange(1, 1 + min(NEAREST_CELLS, len(cells)))
        nearest = cells[scipy.spatial.KDTree(of_cells[cells].mean(axis=1)).query(places[tried], ranks)[1]]
        place = np.repeat(tried, len(ranks))
        cell = nearest.ravel()
        in_its_box = _lie_between(places[place], lows[cell], highs[cell])
        place = place[in_its_box]
        cell = cell[in_its_box]
        own_nodes = mesh.corners_of(mesh.boundary)[place]
        are_joined = (own_nodes[:, :, None] == mesh.cells[cell, None]).any(axis=(1, 2))
        if (inside := ~are_joined & _lie_in(mesh, places[place], cell)).any():
            return _shown(mesh, places[place[inside.argmax()]])
    return None
