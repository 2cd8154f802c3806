"""Where a body's stress is unbounded, so that a peak there would only measure the mesh.

That is at point forces, at point and line supports that carry a load, and along some ridges of the boundary: the
corners of a plane body, or the edges of a solid. Which ridges is decided by their angle, and by what holds each side.
"""

import numpy as np
import scipy

from dofem.case.case import Case
from dofem.loads.kind import Part
from dofem.models.body.supports import Support
from dofem.models.model import Singularities
from dofem.numerics.places import counted
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.connectivity import numbered
from dofem.readers.groups import Entities

# The angles within the material, in degrees, beyond which a ridge is singular.
ALIKE = 226.8  # both sides free, or both clamped. It is above 180 to allow for a polygon that stands for a curve
ROLLER = ALIKE / 2  # a roller or a mirror reflects the body, and so doubles the angle
CLAMPED_AND_FREE = 55.0
MARGIN = 0.1  # of the body's least size: how far from a singular point a peak stress is taken
MOST_FACES = 200  # of the convex hull, across which that size is measured. A hull with more is round
POINTS_TO_A_MARGIN = 4  # that stand for a singular line
MOST_POINTS = 500_000  # on all the ridges. A very thin film gets a wider margin, which is still far within one cell


def points_on(corners: Array, spacing: float) -> Array:
    """Some members' `corners` (members, corners, axes), and points between those that are at most `spacing` apart."""
    dimension = corners.shape[-1]
    start, end = (corners[:, side].reshape(-1, dimension) for side in np.triu_indices(corners.shape[1], 1))
    counts = np.ceil(np.linalg.norm(end - start, axis=1) / spacing).astype(int)
    line, step = counted(counts)
    between = start[line] + (end - start)[line] * (step / counts[line])[:, None]
    return np.vstack([corners.reshape(-1, dimension), between])


def _beyond_their_limits(mesh: AnyMesh, conditions: Array, clamped: int) -> Entities:
    """`conditions` has a number for each facet of the mesh, which is 0 if that is free."""
    dimension = mesh.dimension - 2
    shape = mesh.shape
    outer = np.zeros(len(mesh.points), dtype=bool)
    outer[mesh.corners_of(mesh.boundary)] = True
    cells, ridges = np.nonzero(outer[mesh.cells[:, shape.parts(dimension)]].all(axis=-1))
    number = numbered(mesh.corners_of(Entities(dimension, cells, ridges)))
    # Two facets of a cell meet at each of its ridges.
    meeting = [
        [n for n, facet in enumerate(shape.facets) if set(ridge) <= set(facet)] for ridge in shape.parts(dimension)
    ]
    sides = np.array(meeting)[ridges].T
    first, second = (mesh.normals(Entities(mesh.dimension - 1, cells, side)) for side in sides)
    angles = np.bincount(number, np.degrees(np.arccos(-np.vecdot(first, second).clip(-1, 1))))
    facets = mesh.facets[cells, sides]
    on_boundary = mesh.on_boundary[cells, sides]
    lowest = np.full(len(angles), np.inf)
    highest = np.full(len(angles), -np.inf)
    np.minimum.at(lowest, np.tile(number, (2, 1))[on_boundary], conditions[facets][on_boundary])
    np.maximum.at(highest, np.tile(number, (2, 1))[on_boundary], conditions[facets][on_boundary])
    limits = np.select(
        [lowest > highest, lowest == highest, (lowest == 0) & (highest == clamped)],
        [np.inf, ALIKE, CLAMPED_AND_FREE],
        ROLLER,
    )
    chosen = np.unique(number, return_index=True)[1][angles > limits]
    return Entities(dimension, cells[chosen], ridges[chosen])


def _is_on_the_outline(mesh: AnyMesh, support: Support) -> bool:
    return support.entities.dimension == mesh.dimension - 1 and bool(mesh.is_outer(support.entities).all())


def singular_ridges(mesh: AnyMesh, supports: list[Support], unknowns: tuple[str, ...]) -> Array:
    """Of a body whose unknowns are its displacement: (ridges, ends, axes)."""
    conditions = np.zeros(mesh.facets.max() + 1, dtype=int)
    for one in (one for one in supports if _is_on_the_outline(mesh, one)):
        facets = mesh.facets[one.entities.cells, one.entities.parts]
        conditions[facets] |= sum(1 << index for index, name in enumerate(unknowns) if name in one.holds)
    return mesh.places_of(_beyond_their_limits(mesh, conditions, (1 << len(unknowns)) - 1))


def _least_width(points: Array) -> float:
    """Between two parallel planes that enclose them. Unlike a bounding box, that does not change as they are turned."""
    size = np.ptp(points, axis=0).max()
    hull = scipy.spatial.ConvexHull((points - points.mean(axis=0)) / size)
    sides = np.diff(hull.points[hull.simplices], axis=1)
    largest_first = np.argsort(-np.linalg.det(sides @ sides.mT))
    normals = hull.equations[largest_first[:MOST_FACES], :-1]
    return float(size * np.ptp(hull.points[hull.vertices] @ normals.T, axis=0).min())


def _with_mirror_images(mesh: AnyMesh, supports: list[Support]) -> Array:
    """The points of the whole body that a mesh with mirrors stands for."""
    points = mesh.points
    planes = {one.mirror: mesh.places_of(one.entities)[0, 0] for one in supports if one.mirror is not None}
    for axis, on_it in planes.items():
        images = points.copy()
        images[:, axis] = 2 * on_it[axis] - images[:, axis]
        points = np.vstack([points, images])
    return points


def singularities_of(
    case: Case, mesh: AnyMesh, supports: list[Support], ridges: Array, carrying: set[str]
) -> Singularities:
    """The singular `ridges`, the loads at points, and the other supports that `carrying` names as exerting a force."""
    whole = _with_mirror_images(mesh, supports)
    margin = MARGIN * float(min(*np.ptp(whole, axis=0), _least_width(whole) if case.mesh_file else np.inf))
    length = np.linalg.norm(ridges[:, -1] - ridges[:, 0], axis=1).sum()
    margin = max(margin, float(POINTS_TO_A_MARGIN * length / MOST_POINTS))
    within = [one for one in supports if one.holds and one.name in carrying and not _is_on_the_outline(mesh, one)]
    parts = [ridges, *(mesh.places_of(one.entities) for one in within)]
    points = [points_on(corners, margin / POINTS_TO_A_MARGIN) for corners in parts]
    for load in case.loads:
        if load.group and load.kind.acts_on is Part.POINTS:
            points.append(mesh.places_of(mesh.groups.entities(load.group, 0))[:, 0])
    return Singularities(np.vstack(points), np.array(case.points()), margin)
