"""Plane cells with cubic sides.

A parabola through three points of a circle misses its curvature by some percent, and meets the next one at a kink. A
pinned plate feels both. A cubic can be given its tangent at each end, and then has the curvature almost exactly.
"""

from dataclasses import replace

import numpy as np

from dofem.fem.elements import Elements, lagrange_element, shape_values
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities
from dofem.readers.shapes import CellShape

CUBIC = 3
# Of an arc's half angle to the fourth. 1/256 just keeps the cubic inside its circle, where a load is defined.
WITHIN_THE_CIRCLE = 1 / 200


def maps_of(mesh: AnyMesh) -> Elements:
    """The maps of all its cells, at the highest order that it has."""
    geometry = mesh.points[mesh.cells] if mesh.cubic is None else mesh.cubic
    return Elements(geometry, mesh.cells, mesh.cells, 1)


def with_cubic_maps(mesh: AnyMesh, cubic: Array) -> AnyMesh:
    """A mesh of second order, whose nodes lie where those maps put them."""
    shape = mesh.shape
    middles = shape_values(lagrange_element(shape, CUBIC), shape.nodes[shape.corners :]) @ cubic
    if not mesh.curved:
        return replace(mesh.raised(middles), cubic=cubic)
    points = mesh.points.copy()
    points[mesh.cells[:, shape.corners :]] = middles
    return replace(mesh, points=points, cubic=cubic)


def velocities(maps: Elements, sides: Entities, t: Array) -> Array:
    """The derivative of each side's place at the parts `t` of the way from its first corner: (sides, parts, 2)."""
    first, last = maps.shape.vertices[maps.shape.facets[sides.parts]].swapaxes(0, 1)
    at = first[:, None] + t[:, None] * (last - first)[:, None]
    jacobians = maps.mapped_each(np.repeat(sides.cells, len(t)), at.reshape(-1, 2))[1]
    return np.vecdot(jacobians.reshape(len(first), len(t), 2, 2), (last - first)[:, None, None])


def _blending(shape: CellShape) -> Array:
    """How far each cubic node moves, if a side's velocity at one end changes by one: (nodes, sides, ends).

    The other sides stay as they are.
    """
    at = lagrange_element(shape, CUBIC).points
    first, last = np.moveaxis(shape_values(lagrange_element(shape, 1), at)[:, shape.facets], -1, 0)
    if shape.is_simplex:
        t = (1 + last - first) / 2
        bubble = first * last
    else:
        start, end = shape.vertices[shape.facets].swapaxes(0, 1)
        t = np.vecdot(at[:, None] - start, end - start)
        bubble = t * (1 - t) * (first + last)
    return bubble[..., None] * np.stack([1 - t, -t], axis=-1)


def with_tangents(mesh: AnyMesh, sides: Entities, tangents: Array) -> AnyMesh:
    """With those sides bent to have the unit `tangents` (sides, ends, 2), which point from the first corner onward."""
    maps = maps_of(mesh)
    corners = mesh.corners_of(sides)
    chords = np.diff(mesh.points[corners], axis=1)
    lengths = np.linalg.norm(chords, axis=-1)
    speeds = 2 * lengths**2 / (lengths + np.vecdot(tangents, chords))  # with which an arc's middle is met too
    speeds *= 1 - WITHIN_THE_CIRCLE * np.arccos((np.vecdot(tangents, chords) / lengths).clip(max=1)) ** 4
    changes = speeds[..., None] * tangents - velocities(maps, sides, np.array([0.0, 1.0]))

    # The cell beyond a side bends with it, and may run along it the other way.
    numbers = mesh.facets[sides.cells, sides.parts]
    by_number = np.zeros((mesh.facets.max() + 1, 2, 2))
    by_number[numbers] = changes
    first_corner = np.zeros(len(by_number), dtype=int)
    first_corner[numbers] = corners[:, 0]
    runs_along = mesh.cells[:, mesh.shape.facets[:, 0]] == first_corner[mesh.facets]
    by_cell = np.where(runs_along[..., None, None], by_number[mesh.facets], -by_number[mesh.facets, ::-1])

    unbent = maps.places(lagrange_element(mesh.shape, CUBIC).points)
    return with_cubic_maps(mesh, unbent + np.einsum("nse,csea->cna", _blending(mesh.shape), by_cell))


def cubic_nodes(mesh: AnyMesh) -> tuple[Array, Array]:
    """The points and cells of a mesh that has cubic maps. Its corners keep their numbers."""
    assert mesh.cubic is not None
    shape = mesh.shape
    count = len(mesh.cells)
    first, last = np.moveaxis(mesh.cells[:, shape.facets], -1, 0)
    on_sides = 2 * mesh.facets[..., None] + np.where((first < last)[..., None], [0, 1], [1, 0])
    within = mesh.cubic.shape[1] - shape.corners - on_sides[0].size
    inside = on_sides.max() + 1 + np.arange(count * within).reshape(count, within)
    added = len(mesh.points) + np.hstack([on_sides.reshape(count, -1), inside])
    points = np.resize(mesh.points, (added.max() + 1, 2))
    points[added] = mesh.cubic[:, shape.corners :]
    return points, np.hstack([mesh.cells[:, : shape.corners], added])
