"""Which nodes of a plate's lines are corners, and the tangent at each of the others.

A pinned polygon does not tend to the pinned disc as it gains corners, which is Babuska's paradox. So the two must be
told apart. A line is broken into pieces wherever it may have a corner. Each piece gives its own tangents, from the
circles through its nodes, and two pieces join smoothly if their tangents agree as well as those are known.

Each side has two *ends*, numbered 2 n and 2 n + 1. Directions are complex numbers, and point from an end into its side.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import TEXT_ROUNDING, AnyMesh
from dofem.readers.groups import Entities

LEAST_CORNER = np.radians(0.5)  # a lesser turn is put down to rounding in the file
SHARP = np.radians(85)  # a turn that is a corner on any curve
SHARP_IF_GUESSED = np.radians(55)  # Gmsh gives a circle seven sides at least, and a hexagon is more often meant as one
OUTLIER = 3.0  # a turn is a corner if it is this many times those beside it, since a curve's turns vary slowly
OUTLIER_IF_SMOOTH = 10.0  # the same where the case says that there are curves
UNEVEN = 2.0  # a side that is this many times the next may be a straight one, from which an arc starts
SAME_CIRCLE = 0.02  # two curvatures that differ by less than this part are of one circle
END_ERROR = 1.5  # a piece's tangent at its end errs by up to this many times a side's length and change of curvature
MIDSIDE_ERROR = 0.25  # the same for the tangent of the circle through the three nodes of a side of second order


class Tangents(NamedTuple):
    """Unit vectors (sides, ends, 2) that point from the first corner onward, and masks of the sides."""

    vectors: Array
    is_bent: Array  # by more than rounding
    is_an_arc: Array  # by enough to matter
    is_guessed: Array  # whether it is an arc though nothing says so
    may_be_an_arc: Array  # whether it is left straight though nothing says so, and it turns as on a coarse curve
    is_too_coarse: Array  # whether it is left straight though it is part of one of the file's curves


class _Ends:
    """Of some sides. An end's `partner` is the one end that it meets, or else itself, and `far` is its side's other."""

    def __init__(self, mesh: AnyMesh, sides: Entities) -> None:
        self.nodes = mesh.corners_of(sides).ravel()
        self.far = np.arange(len(self.nodes)) ^ 1
        order = np.argsort(self.nodes, kind="stable")
        self.is_joined = np.bincount(self.nodes)[self.nodes] == 2
        first, second = order[self.is_joined[order]].reshape(-1, 2).T
        self.partner = np.arange(len(self.nodes))
        self.partner[first] = second
        self.partner[second] = first

        self.places = mesh.points[self.nodes] @ [1, 1j]
        self.chords = self.places[self.far] - self.places
        self.lengths = np.abs(self.chords)
        text_error = TEXT_ROUNDING * max(mesh.size.max(), np.abs(mesh.offset).max())
        self.rounding = np.minimum(2 * text_error / self.lengths, LEAST_CORNER)

    def at_either(self, mask: Array) -> Array:
        """A mask of the ends whose node has any end in the `mask`."""
        return mask | mask[self.partner]

    @cached_property
    def turns(self) -> Array:
        """The angle from the chord that arrives to the one that leaves."""
        return np.angle(-self.chords / self.chords[self.partner])

    @cached_property
    def is_straight(self) -> Array:
        return self.at_either(np.abs(self.turns) <= self.rounding)

    @cached_property
    def curvatures(self) -> Array:
        """Of the circle through the node and its two neighbours."""
        across = np.abs(self.chords - self.chords[self.partner])
        return np.divide(2 * np.sin(self.turns), across, out=np.zeros_like(across), where=across > 0)


def _stands_out(ends: _Ends, is_sharp: Array, ratio: float) -> Array:
    """Whether a node turns, and curves, that many times as much as each neighbour that is not sharp."""
    found = np.ones(len(is_sharp), dtype=bool)
    for sizes in (np.abs(ends.turns), np.abs(ends.curvatures)):
        ahead = np.where(is_sharp, 0, sizes)[ends.far]
        found &= sizes > ratio * np.maximum(ahead, ahead[ends.partner])
    return found


def _starts_an_arc(ends: _Ends, is_sharp: Array) -> Array:
    """Whether a long side meets a short one, with no more of a turn than the short one's own arc would make."""
    is_short = UNEVEN * ends.lengths < ends.lengths[ends.partner]
    is_flatter = np.abs(ends.curvatures) < np.abs(ends.curvatures[ends.far]) / 2
    return ends.at_either(is_short & is_flatter & ~is_sharp[ends.far])


def _on_a_neighbours_circle(ends: _Ends, meets: Array) -> Array:
    """The ends of those of the file's curves that have one side, and carry on the circle of an arc beside them."""
    is_lone = ends.at_either(meets & meets[ends.far])
    beside = ends.curvatures[ends.far]  # which faces the other way
    agrees = ~ends.is_straight & (np.abs(ends.curvatures + beside) < SAME_CIRCLE * np.abs(beside))
    found = np.zeros_like(meets)
    while (further := is_lone & ~found & ends.at_either(agrees & (found | ~meets)[ends.far])).any():
        found |= further
    return found


def _breaks(ends: _Ends, mesh: AnyMesh, is_smooth: bool) -> tuple[Array, Array]:
    """Where the pieces of a first-order line end, and where the file leaves that open."""
    meets = np.isin(ends.nodes, mesh.ends_of_curves)
    meets &= ~_on_a_neighbours_circle(ends, meets)  # the file does not say whether one side is an arc or a chord
    if is_smooth:  # a row of lines that each have one side then stands for a curve too
        meets &= ends.at_either(~meets[ends.far])
    is_open = ~meets & ~np.isin(ends.nodes, mesh.within_curves)
    is_sharp = ~ends.is_joined | (np.abs(ends.turns) > np.where(is_open & (not is_smooth), SHARP_IF_GUESSED, SHARP))
    ends_a_straight_run = ~ends.is_straight & ends.at_either(ends.is_straight[ends.far])
    stands_out = _stands_out(ends, is_sharp, OUTLIER_IF_SMOOTH if is_smooth else OUTLIER)
    if is_smooth:  # a single turn between two sharp ones is then an arc of two sides
        stands_out &= ends.at_either(~is_sharp[ends.far])
    zigzags = ~ends.at_either(ends.turns * ends.turns[ends.far] <= 0)  # the far end faces the other way
    guessed = is_open & ~ends.is_straight & (stands_out | zigzags | _starts_an_arc(ends, is_sharp))
    return meets | is_sharp | ends_a_straight_run | guessed, is_open


def _are_fillets(ends: _Ends, breaks: Array) -> Array:
    """The ends of single sides between straight runs, that turn alike at both ends. Each is a fillet or a chamfer."""
    turns = np.abs(ends.turns)
    are_alike = np.abs(ends.turns + ends.turns[ends.far]) < SAME_CIRCLE * turns
    follows_a_straight_run = ends.is_straight[ends.far[ends.partner]]
    between_two = follows_a_straight_run & follows_a_straight_run[ends.far]
    return breaks & breaks[ends.far] & are_alike & between_two & (turns < SHARP)


def _from_neighbours(ends: _Ends, breaks: Array) -> tuple[Array, Array]:
    """The angle from each chord to its piece's tangent, and how far that may be off where the piece ends."""
    arriving = -ends.chords[ends.partner]
    within = np.where(breaks | ends.is_straight, 0, -np.angle((arriving + ends.chords) / arriving))
    angles = np.where(breaks, -within[ends.far], within)
    second = ends.partner[ends.far]
    third = ends.far[second]
    change = np.abs(ends.curvatures[second] + ends.curvatures[third])  # the third end faces the other way
    errors = np.where(breaks[third], np.abs(angles) / 2, END_ERROR * change * ends.lengths)
    return angles, np.minimum(errors, 2 * np.abs(angles))


def _from_midside_nodes(ends: _Ends, mesh: AnyMesh, sides: Entities) -> tuple[Array, Array]:
    """The same, where each side is a piece of its own."""
    middles = np.repeat(mesh.points[mesh.cells[sides.cells, mesh.shape.corners + sides.parts]] @ [1, 1j], 2)
    angles = np.angle((middles - ends.places) / (ends.places[ends.far] - middles))
    angles[np.abs(angles) <= 2 * ends.rounding] = 0
    curvatures = -2 * np.sin(angles) / ends.lengths
    change = np.abs(curvatures - curvatures[ends.partner[ends.far]])
    errors = np.where(np.isin(ends.nodes, mesh.within_curves), np.inf, MIDSIDE_ERROR * change * ends.lengths)
    return angles, np.minimum(errors, 2 * np.abs(angles))


def _joined(ends: _Ends, angles: Array, errors: Array) -> Array:
    """The `angles`, with two tangents made one where they agree. The one that is better known moves less.

    An arc that meets a straight side at about a right angle, as it would a mirror, is made to meet it exactly so.
    """
    tangents = ends.chords * np.exp(1j * angles)
    kinks = np.angle(-tangents / tangents[ends.partner])
    errors = errors + ends.rounding
    both = errors + errors[ends.partner]
    allowed = np.maximum(both, LEAST_CORNER)
    off_square = kinks - np.copysign(np.pi / 2, kinks)
    squares = (np.abs(off_square) <= allowed) & (angles != 0) & (angles[ends.partner] == 0)
    moves = np.where(np.abs(kinks) <= allowed, kinks * errors**2 / (errors**2 + errors[ends.partner] ** 2), 0)
    return angles - ends.is_joined * np.where(squares, off_square, moves)


def tangents_of(mesh: AnyMesh, sides: Entities, is_smooth: bool) -> Tangents:
    """Of the lines that these sides form. The case may say that a first-order mesh `is_smooth`."""
    ends = _Ends(mesh, sides)
    if mesh.curved:
        angles = _joined(ends, *_from_midside_nodes(ends, mesh, sides))
        is_open = np.zeros(len(angles), dtype=bool)
    else:
        breaks, is_open = _breaks(ends, mesh, is_smooth)
        angles, errors = _from_neighbours(ends, breaks)
        angles = _joined(ends, np.where(is_smooth & _are_fillets(ends, breaks), -ends.turns, angles), errors)
        is_open &= not is_smooth
    onward = ends.chords / ends.lengths * np.exp(1j * angles) * np.tile([1, -1], len(sides.cells))
    is_an_arc = (np.abs(angles) > LEAST_CORNER / 2).reshape(-1, 2).any(axis=1)
    turns_on = is_open & ends.is_joined & (np.abs(ends.turns) < SHARP) & (np.abs(ends.turns) > LEAST_CORNER)
    in_a_row = turns_on & turns_on[ends.far] & turns_on[ends.far[ends.partner]]
    too_sharp = np.isin(ends.nodes, mesh.within_curves) & (np.abs(ends.turns) > SHARP) & (not mesh.curved)
    too_sharp &= ends.is_joined & ~ends.at_either(ends.is_straight[ends.far])
    return Tangents(
        np.stack([onward.real, onward.imag], axis=-1).reshape(-1, 2, 2),
        (np.abs(angles) > ends.rounding).reshape(-1, 2).any(axis=1),
        is_an_arc,
        is_an_arc & is_open.reshape(-1, 2).any(axis=1),
        ~is_an_arc & in_a_row.reshape(-1, 2).any(axis=1),
        ~is_an_arc & too_sharp.reshape(-1, 2).any(axis=1),
    )
