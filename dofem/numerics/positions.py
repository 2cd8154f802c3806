"""When two positions along the span are the same, and on which side of a mesh line or a station a point lies.

A position may be typed, computed from L, or scaled and scaled back, so equal ones differ in their last digits.
The rule for sides is one throughout: what acts on an edge belongs to the interval on its right.
"""

import numpy as np
from numpy.typing import ArrayLike

from dofem.numerics.quadrature import Array

SAME = 1e-12  # of the length: positions this close are one
SAME_IN_A_FILE = 1e-9  # a mesh generator leaves larger errors than arithmetic does
OWN_LINE = 1e-5  # positions that are further apart than this each get a mesh line


def coincide(first: ArrayLike, second: ArrayLike, length: float, within: float = SAME) -> Array:
    return np.asarray(np.abs(np.subtract(first, second)) <= within * length)


def snapped(x: ArrayLike, known: ArrayLike, length: float, within: float = SAME) -> Array:
    """`x`, with each position that coincides with a `known` one replaced by it."""
    x = np.asarray(x, dtype=float)
    known = np.unique(np.asarray(known, dtype=float))
    if not len(known):
        return x
    nearest = known[np.searchsorted((known[1:] + known[:-1]) / 2, x)]
    return np.where(coincide(x, nearest, length, within), nearest, x)


def edges_passed(edges: Array, x: ArrayLike, within: float = SAME) -> Array:
    """How many of the sorted `edges` lie left of each x, or coincide with it."""
    return np.searchsorted(edges, np.add(x, within * (edges[-1] - edges[0])), side="right")


def interval_right_of(edges: Array, x: ArrayLike) -> Array:
    """The interval that holds each x. On an edge that is the one to the right, unless the edge is the last."""
    return np.clip(edges_passed(edges, x) - 1, 0, len(edges) - 2)


def interval_left_of(edges: Array, x: ArrayLike) -> Array:
    """The same, with the interval to the left of an edge, unless the edge is the first."""
    return np.clip(edges_passed(edges, x, -SAME) - 1, 0, len(edges) - 2)
