"""Pinned and guided edges hold one component of a vector, which follows the edge. They hold it exactly.

Each node of such an edge gets a frame whose first axis is that component, unless it lies along x or y already. At a
corner, the two sides hold two components, and so the whole vector.
"""

from typing import NamedTuple

import numpy as np

from dofem.fem.curved_cells import maps_of, velocities
from dofem.fem.frames import Frames
from dofem.fem.parallel import owned_sums
from dofem.models.body.domain import Domain
from dofem.models.body.supports import Support
from dofem.models.constraints import Constraints, Hold
from dofem.models.plate.curves import LEAST_CORNER
from dofem.numerics.quadrature import Array

UPRIGHT = 1e-9  # radians. A direction that is this near to an axis is that axis but for rounding


class Part(NamedTuple):
    """Of the vector whose first unknown has the name `vector`."""

    vector: str
    is_along_the_edge: bool


PARTS = {
    "theta along": Part("theta_x", True),
    "theta across": Part("theta_x", False),
    "u across": Part("u_x", False),
}


def _held_directions(domain: Domain, support: Support, part: Part) -> Array:
    """At each owned node, the sum of d d^T for the direction d that each side there holds: (nodes, 2, 2).

    Collective.
    """
    element = domain.elements.element
    on_a_side = element.entity_closure_dofs[1][0]
    start, end = element.points[on_a_side[:2]]
    t = (element.points[on_a_side] - start) @ (end - start) / np.sum((end - start) ** 2)
    sides = support.entities.only(domain.owns(support.entities))
    tangents = velocities(maps_of(domain.source), sides, t)
    tangents /= np.linalg.norm(tangents, axis=-1, keepdims=True)
    held = tangents if part.is_along_the_edge else tangents[..., ::-1] * [-1, 1]
    sums = np.zeros((len(domain.elements.numbering), 2, 2))
    np.add.at(sums, domain.dofs_of(domain.own(sides)), held[..., :, None] * held[..., None, :])
    return owned_sums(domain.space, sums.reshape(-1, 4)).reshape(-1, 2, 2)


def _mean_direction(sums: Array) -> tuple[Array, Array]:
    """At each node, and whether the directions there differ by a corner."""
    sizes, directions = np.linalg.eigh(sums)
    return directions[..., 1], sizes[:, 0] > np.tan(LEAST_CORNER / 2) ** 2 * sizes[:, 1]


def _hold_vector(constraints: Constraints, domain: Domain, holding: list[tuple[Support, Part]], first: int) -> Frames:
    """`first` is the index of the vector's x among a node's unknowns. Collective."""
    count = domain.space.dofmap.bs
    pair = slice(first, first + 2)
    each = [_held_directions(domain, support, part) for support, part in holding]
    direction, is_a_corner = _mean_direction(np.sum(each, axis=0))
    is_on_an_edge = np.any(each, axis=(0, 2, 3))

    # Where a mirror or a given value holds x or y, the edge holds the other one, unless the two agree.
    given = constraints.held.reshape(-1, count)[:, pair]
    has_one_given = is_on_an_edge & (given.sum(axis=1) == 1)
    on_the_free_axis = np.vecdot(direction, ~given)
    crosses = has_one_given & (np.abs(on_the_free_axis) > np.sin(LEAST_CORNER))
    values = constraints.prescribed.reshape(-1, count)[:, pair]
    follows = crosses & ~is_a_corner
    values[follows] -= ~given[follows] * (np.vecdot(direction, values)[follows] / on_the_free_axis[follows])[:, None]

    holds_one = is_on_an_edge & ~is_a_corner & ~given.any(axis=1)
    is_turned = holds_one & (np.abs(direction).min(axis=1) > UPRIGHT)
    component = np.where(is_turned, 0, np.abs(direction).argmax(axis=1))
    wanted = (is_a_corner | crosses)[:, None] | (holds_one[:, None] & np.eye(2, dtype=bool)[component])

    # Each support's reaction has the component that is nearest to its own direction, and then any that is left.
    for takes_the_rest in (False, True):
        for (support, _), sums in zip(holding, each, strict=True):
            nearest = np.where(holds_one, component, np.diagonal(sums, axis1=1, axis2=2).argmax(axis=1))
            dofs = np.zeros((len(wanted), count), dtype=bool)
            dofs[:, pair] = wanted & sums.any(axis=(1, 2))[:, None] & (takes_the_rest | np.eye(2, dtype=bool)[nearest])
            constraints.hold_too(support.name, Hold(dofs.ravel(), support.pivot))
    nodes = np.flatnonzero(is_turned)
    return Frames(count * nodes + first, direction[nodes], bool(domain.comm.allreduce(len(nodes))))


def hold_slanted_parts(
    constraints: Constraints, domain: Domain, supports: list[Support], unknowns: tuple[str, ...]
) -> None:
    """Add them to the `constraints`, which hold the unknowns that the supports name. Collective."""
    parts = [(support, PARTS[name]) for support in supports for name in support.holds if name in PARTS]
    for first, name in enumerate(unknowns):
        if holding := [(support, part) for support, part in parts if part.vector == name]:
            constraints.frames |= _hold_vector(constraints, domain, holding, first)
