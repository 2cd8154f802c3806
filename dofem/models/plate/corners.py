"""The corners of a plate's outline at which its moments are unbounded.

Between two sides that each hold one slope, the rotation goes as r^exponent from the corner. The error of an even mesh
then falls only as its cells' size to twice that power, which is next to nothing on a polygon of many sides.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dofem.fem.curved_cells import maps_of, velocities
from dofem.models.body.singular import ALIKE, CLAMPED_AND_FREE, ROLLER
from dofem.models.body.supports import Support
from dofem.models.plate.curves import LEAST_CORNER, SHARP
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities

BOUNDED = 0.985  # an exponent that is 1 but for a turn of about LEAST_CORNER
A_JUMP = 0.6  # of the larger curvature. That of a smooth curve jumps by less between two sides
NEARLY_FLAT = 0.5  # a curvature times the plate's size, below which its jump hardly matters
RESOLVING = 5  # thicknesses: cells of this size at a soft corner leave an error below 1%
RIGHT_ANGLE = 90 + np.degrees(LEAST_CORNER)


class Side(IntEnum):
    """What holds it. A `SOFT` one holds w alone, and a `GUIDED` one may be a mirror."""

    FREE, SOFT, PINNED, GUIDED, CLAMPED = range(5)


# The angles in degrees beyond which a corner is singular, unless its exponent is known.
LIMITS = {
    (Side.FREE, Side.FREE): ALIKE,
    (Side.CLAMPED, Side.CLAMPED): ALIKE,
    (Side.FREE, Side.CLAMPED): CLAMPED_AND_FREE,
    (Side.SOFT, Side.CLAMPED): CLAMPED_AND_FREE,
    (Side.FREE, Side.GUIDED): ROLLER,
    (Side.GUIDED, Side.CLAMPED): ROLLER,
    (Side.FREE, Side.SOFT): RIGHT_ANGLE,
    (Side.FREE, Side.PINNED): RIGHT_ANGLE,
    (Side.PINNED, Side.CLAMPED): RIGHT_ANGLE,
}


class Corners(NamedTuple):
    """Points of the mesh, with their angles within the material, and the length of the shortest side at each.

    `exponents` are 1 unless both sides hold a slope, or are soft and act so. A corner that `is_soft` is singular only
    down to about a thickness, within which the plate shears.
    """

    points: Array
    angles: Array
    sizes: Array
    exponents: Array
    is_soft: Array

    def only(self, chosen: Array) -> "Corners":
        return Corners(*(column[chosen] for column in self))

    def slow(self, thickness: float) -> "Corners":
        """Those at which an even mesh converges slowly."""
        is_resolved = self.is_soft & (self.sizes < RESOLVING * thickness)
        return self.only((self.exponents < 1) & ~is_resolved)


def _sides(mesh: AnyMesh, supports: list[Support]) -> Array:
    """For each facet of the mesh."""
    holds_w, holds_along, holds_across = np.zeros((3, mesh.facets.max() + 1), dtype=bool)
    for one in (one for one in supports if one.entities.dimension == 1):
        facets = mesh.facets[one.entities.cells, one.entities.parts]
        holds_w[facets] |= "w" in one.holds
        holds_along[facets] |= "theta along" in one.holds
        holds_across[facets] |= "theta across" in one.holds
        for name, normal in zip(("theta_x", "theta_y"), np.abs(mesh.normals(one.entities)).T, strict=True):
            if name in one.holds:
                holds_along[facets] |= normal < np.cos(LEAST_CORNER)
                holds_across[facets] |= normal > np.sin(LEAST_CORNER)
    return np.select(
        [holds_across & (holds_along | holds_w), holds_along, holds_across, holds_w],
        [Side.CLAMPED, Side.PINNED, Side.GUIDED, Side.SOFT],
        Side.FREE,
    )


def _angles(mesh: AnyMesh, points: Array) -> Array:
    """The sum of the cells' angles at each, between their sides' tangents."""
    shape = mesh.shape
    cells = np.flatnonzero(np.isin(mesh.cells[:, : shape.corners], points).any(axis=1))
    count = len(shape.facets)
    sides = Entities(1, np.repeat(cells, count), np.tile(np.arange(count), len(cells)))
    leaving = velocities(maps_of(mesh), sides, np.array([0.0, 1.0])) @ [1, 1j] * [1, -1]
    by_corner = np.argsort(shape.facets.ravel(), kind="stable").reshape(-1, 2)
    first, second = np.moveaxis(leaving.reshape(len(cells), -1)[:, by_corner], -1, 0)
    angles = np.abs(np.angle(first * second.conj()))
    return np.bincount(mesh.cells[cells, : shape.corners].ravel(), angles.ravel(), len(mesh.points))[points]


def _curvature_jumps(mesh: AnyMesh, index: Array) -> Array:
    """A mask of the outline's points where it does, as where a fillet starts. `index` has those of each side."""
    start, middle, end = (velocities(maps_of(mesh), mesh.boundary, np.array([0, 0.5, 1])) @ [1, 1j]).T
    velocity = np.column_stack([start, end])
    acceleration = np.column_stack([4 * middle - 3 * start - end, start - 4 * middle + 3 * end])
    curvatures = 1j * velocity * (acceleration / velocity).imag / np.abs(velocity) ** 2  # toward the centre
    sums = np.zeros(index.max() + 1, dtype=complex)
    largest = np.zeros(len(sums))
    np.add.at(sums, index, curvatures)
    np.maximum.at(largest, index, np.abs(curvatures))
    jumps = np.zeros(len(sums))
    np.maximum.at(jumps, index, np.abs(2 * curvatures - sums[index]))
    return (jumps > A_JUMP * largest) & (jumps * mesh.size.max() > NEARLY_FLAT)


def _exponents(angles: Array, are_alike: Array) -> Array:
    """The least of |n pi / angle - 1|, where n counts half waves: whole ones between like sides, else odd quarters.

    An exponent of 0 is a rigid rotation, which the two sides then leave free.
    """
    spans = np.pi * (np.arange(1, 5) - np.where(are_alike, 0, 0.5)[:, None])
    is_rigid = np.abs(spans - angles[:, None]) <= LEAST_CORNER
    return np.abs(spans / angles[:, None] - 1).min(axis=1, where=~is_rigid, initial=1)


def singular_corners(mesh: AnyMesh, supports: list[Support]) -> Corners:
    ends = mesh.corners_of(mesh.boundary)
    kinds = _sides(mesh, supports)[mesh.facets[mesh.boundary.cells, mesh.boundary.parts], None]
    points, index = np.unique(ends, return_inverse=True)
    lowest = np.full(len(points), max(Side))
    highest = np.full(len(points), min(Side))
    np.minimum.at(lowest, index, kinds)
    np.maximum.at(highest, index, kinds)

    angles = _angles(mesh, points)
    exponents = _exponents(angles, are_alike=(lowest == Side.GUIDED) == (highest == Side.GUIDED))
    is_singular = exponents < BOUNDED
    if mesh.curved:  # the twisting moment grows like log r there
        may_jump = (np.abs(angles - np.pi) < LEAST_CORNER) & ~np.isin(points, mesh.within_curves)
        is_singular |= may_jump & _curvature_jumps(mesh, index)
    for (first, second), limit in LIMITS.items():
        between = (lowest == first) & (highest == second)
        is_singular[between] = np.degrees(angles[between]) > limit
    has_an_exponent = (lowest >= Side.SOFT) & (highest <= Side.GUIDED)
    sizes = mesh.shortest_edges[points]
    return Corners(
        points, angles, sizes, np.where(has_an_exponent & (exponents < BOUNDED), exponents, 1), lowest == Side.SOFT
    ).only(is_singular)


def shallow_inner_corners(mesh: AnyMesh, supports: list[Support], thickness: float) -> Array:
    """The points at which a pinned or soft line within the plate turns a little. An even mesh clamps them."""
    found = [np.empty(0, dtype=int)]
    for one in supports:
        if one.entities.dimension != 1 or "w" not in one.holds or "theta_x" in one.holds:
            continue
        sides = one.entities.only(~mesh.is_outer(one.entities))
        leaving = velocities(maps_of(mesh), sides, np.array([0.0, 1.0])) @ [1, 1j] * [1, -1]
        points, index, counts = np.unique(mesh.corners_of(sides), return_inverse=True, return_counts=True)
        sums = np.zeros(len(points), dtype=complex)
        np.add.at(sums, index, leaving / np.abs(leaving))
        turns = 2 * np.arcsin((np.abs(sums) / 2).clip(max=1))
        is_resolved = ("theta along" not in one.holds) & (mesh.shortest_edges[points] < RESOLVING * thickness)
        found.append(points[(counts == 2) & (turns > LEAST_CORNER) & (turns < SHARP) & ~is_resolved])
    return np.concatenate(found)
