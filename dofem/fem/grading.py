"""Cut the plane cells around some points into layers that shrink toward each."""

from functools import partial
from typing import NamedTuple

import numpy as np

from dofem.fem.any_cells import curved_like
from dofem.fem.curved_cells import maps_of
from dofem.numerics.places import counted
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities
from dofem.readers.shapes import CellShape

FIRST_CUT = 0.5  # of the way along each side, so that a group may have a point there
RATIO = 1 / 3  # of each further layer to the one before. Cells of degree 4 then leave an error of about 3e-4
SAME = 1e-14  # two reference points that are this near are one

# The pieces between two cuts. Their corners count the cell's other corners on the outer cut, and then on the inner one.
LAYER = {"triangle": [[2, 0, 1], [2, 1, 3]], "quadrilateral": [[3, 0, 5, 2], [4, 5, 1, 2]]}


class _Pieces(NamedTuple):
    """Each has its corners' point numbers in `cells`, and their reference points `at` in the cell of `parents`."""

    cells: Array
    parents: Array
    at: Array


def _cut(shape: CellShape, pieces: _Pieces, point: int, layers: int) -> _Pieces:
    around, corner = np.nonzero(pieces.cells == point)
    steps = np.arange(1, shape.corners)
    others = (corner[:, None] + steps) % shape.corners if shape.is_simplex else corner[:, None] ^ steps
    neighbours, neighbour = np.unique(pieces.cells[around[:, None], others], return_inverse=True)
    added = pieces.cells.max() + 1 + np.arange(layers * len(neighbours)).reshape(layers, -1)

    # The nodes of each cell around the point: its other corners on each cut from the outermost, and then the point.
    numbers = np.vstack([neighbours, added])[:, neighbour].swapaxes(0, 1).reshape(len(around), -1)
    numbers = np.column_stack([numbers, np.full(len(around), point)])
    tip = pieces.at[around, corner][:, None]
    shares = np.append(1, FIRST_CUT * RATIO ** np.arange(layers))
    rays = pieces.at[around[:, None], others] - tip
    at = tip + (shares[:, None, None] * rays[:, None]).reshape(len(around), -1, 2)
    at = np.concatenate([at, tip], axis=1)

    in_layers = (len(steps) * np.arange(layers)[:, None, None] + LAYER[shape.name]).reshape(-1, shape.corners)
    pattern = np.vstack([in_layers, [-1, *(len(steps) * layers + steps - 1)]])
    new = (
        numbers[:, pattern].reshape(-1, shape.corners),
        np.repeat(pieces.parents[around], len(pattern)),
        at[:, pattern].reshape(-1, shape.corners, 2),
    )
    kept = (np.delete(column, around, axis=0) for column in pieces)
    return _Pieces(*map(np.concatenate, zip(kept, new, strict=True)))


def _heirs(shape: CellShape, pieces: _Pieces, entities: Entities) -> Entities:
    """The parts of the pieces that the members are cut into. The pieces are in the order of their parents."""
    first, last = (np.searchsorted(pieces.parents, entities.cells, side) for side in ("left", "right"))
    member, step = counted(last - first)
    piece = first[member] + step
    if entities.dimension == shape.dimension:
        return Entities.whole(shape.dimension, piece)
    if entities.dimension == 1:
        start, end = shape.vertices[shape.facets[entities.parts[member]]].swapaxes(0, 1)
        normals = (end - start)[:, ::-1] * [1, -1]
        is_on_it = np.abs(np.vecdot(pieces.at[piece] - start[:, None], normals[:, None])) < SAME
        found, side = np.nonzero(is_on_it[:, shape.facets].all(axis=-1))
        return Entities(1, piece[found], side)
    misses = shape.second_order @ pieces.at[piece] - shape.nodes[entities.parts[member], None]
    node, found = np.nonzero(np.abs(misses).max(axis=-1).T < SAME)
    once = np.unique(member[found], return_index=True)[1]
    return Entities(0, piece[found[once]], node[once])


def graded_toward(mesh: AnyMesh, points: Array, layers: Array) -> AnyMesh:
    """With that many `layers` at each of the `points`. Groups and curved sides follow."""
    shape = mesh.shape
    count = len(mesh.cells)
    pieces = _Pieces(mesh.cells[:, : shape.corners], np.arange(count), np.tile(shape.vertices, (count, 1, 1)))
    for point, own in zip(points.tolist(), layers.tolist(), strict=True):
        pieces = _cut(shape, pieces, point, own)
    order = np.argsort(pieces.parents, kind="stable")
    pieces = _Pieces(*(column[order] for column in pieces))

    used, cells = np.unique(pieces.cells, return_inverse=True)
    places = np.empty((len(used), 2))
    places[cells.ravel()] = maps_of(mesh).mapped_each(
        np.repeat(pieces.parents, shape.corners), pieces.at.reshape(-1, 2)
    )[0]
    straight = AnyMesh(mesh.path, places, cells, mesh.groups.refined(partial(_heirs, shape, pieces)), mesh.offset)
    return curved_like(mesh, straight, pieces.parents, pieces.at)
