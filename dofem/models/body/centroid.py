"""The centroid of a group of a mesh, about which its reaction's moments are reported."""

import basix
import numpy as np

from dofem.fem.curved_cells import maps_of
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities
from dofem.readers.shapes import shape_with

DEGREE = 6  # of the rule on each member. A curved one's size is no polynomial


def _points_and_sizes(mesh: AnyMesh, entities: Entities) -> tuple[Array, Array]:
    """A quadrature rule on the members. Points count alike."""
    if entities.dimension == 0:
        return mesh.places_of(entities)[:, 0], np.ones(len(entities.cells))
    corners = mesh.shape.vertices[mesh.shape.parts(entities.dimension)[entities.parts]]
    shape = shape_with(entities.dimension, corners.shape[1])
    t, weights = basix.make_quadrature(basix.CellType[shape.name], DEGREE)
    along_the_axes = ([1, 2, 3] if mesh.shape.is_simplex else [1, 2, 4])[: entities.dimension]
    edges = corners[:, along_the_axes] - corners[:, :1]
    at = (corners[:, :1] + t @ edges).reshape(-1, mesh.dimension)

    places, jacobians = maps_of(mesh).mapped_each(np.repeat(entities.cells, len(t)), at)
    tangents = jacobians @ np.repeat(edges, len(t), axis=0).mT / mesh.size.max()
    sizes = np.sqrt(np.linalg.det(tangents.mT @ tangents).clip(min=0))
    return places, sizes * np.tile(weights, len(entities.cells))


def centroid(mesh: AnyMesh, group: list[Entities]) -> tuple[float, ...]:
    """Of those members that have the highest dimension."""
    highest = max(entities.dimension for entities in group)
    rules = [_points_and_sizes(mesh, entities) for entities in group if entities.dimension == highest]
    places = np.concatenate([places for places, _ in rules])
    sizes = np.concatenate([sizes for _, sizes in rules])
    return tuple(np.average(places, axis=0, weights=sizes).tolist())
