"""Where the mesh lines go."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from dofem.errors import InputError
from dofem.numerics.quadrature import Array

SMALLEST_CELL = 1e-9  # of the span: below this, rounding in the stiffness outweighs what refinement gains
REACH = 0.1  # of the span: the cells of a geometric mesh start to shrink this far from a point
RATIO = 0.2  # of each such cell to the one before it
MOST_REACH = 0.4  # of the gap between two points, so that a cell is left between the layers of each
WHOLE_COUNT = 1e-9  # a count of cells this far above a whole number is that number but for rounding


def _graded(t: Array, exponent: float) -> Array:
    """Map [0, 1] onto itself, like t^exponent at each end."""
    return 0.5 + np.sign(t - 0.5) * (1 - (1 - np.abs(2 * t - 1)) ** exponent) / 2


def _share(count: int, sizes: Array, least: int) -> Array:
    """Whole numbers near the proportions of `sizes`, each at least `least`, that sum to `count`."""
    ideal = np.maximum(count * sizes / sizes.sum() - least, 1e-12)
    marks = np.round(np.cumsum(ideal) / ideal.sum() * (count - least * len(sizes)))
    return least + np.diff(marks, prepend=0).astype(int)


def along(count: int, grading: float, points: Sequence[float] = (), smallest: float = 0.0) -> Array:
    """Edges on [0, 1], graded toward both ends and, if there are cells enough, toward each of `points`."""
    refined = grading > 1 and count >= 4 * (len(points) + 1)
    breaks = np.array([0.0, *(points if refined else ()), 1.0])
    sizes = np.diff(breaks)
    pieces = []
    for start, size, cells in zip(breaks, sizes, _share(count, np.sqrt(sizes), 2 if refined else 1), strict=False):
        t = np.arange(cells) / cells
        even = np.clip(cells * (max(smallest, SMALLEST_CELL) / size - _graded(np.array(1 / cells), grading)), 0, 1)
        pieces.append(start + size * (t if grading == 1 else (1 - even) * _graded(t, grading) + even * t))
    return np.append(np.concatenate(pieces), 1.0)


def across(count: int, grading: float, jumps: Sequence[float] = ()) -> Array:
    """Edges on [-1/2, 1/2], graded toward both faces, with one on each of `jumps`."""
    if count <= len(jumps):
        raise InputError(f"mesh.ny: {count} rows cannot follow {len(jumps) + 1} layers; use at least one row a layer")
    breaks = np.array([-0.5, *jumps, 0.5])
    marks = _graded(breaks + 0.5, 1 / grading)
    counts = _share(count, np.diff(marks), 1)
    firsts = np.append(0, np.cumsum(counts))
    edges = _graded(np.interp(np.arange(count + 1), firsts, marks), grading) - 0.5
    edges[firsts] = breaks
    return edges


def geometric(layers: Mapping[float, int], widest: float, smallest: float = 0.0) -> Array:
    """Edges through the positions in `layers`, with cells that shrink toward each, and none above `widest` between.

    A position with n layers has edges at REACH * RATIO^k on each side, for k from 0 to n. With -1 it is a plain edge.
    """
    edges: list[float] = []
    for start, end in pairwise(sorted(layers)):
        steps = [REACH * RATIO ** np.arange(layers[point] + 1) for point in (start, end)]
        shortest = max(smallest, SMALLEST_CELL)
        longest = MOST_REACH * (end - start)
        ahead, behind = (step[(shortest < step) & (step < longest)] for step in steps)
        low = start + ahead.max(initial=0)
        high = end - behind.max(initial=0)
        count = math.ceil((high - low) / widest - WHOLE_COUNT)
        edges += [start, *(start + ahead), *np.linspace(low, high, count + 1)[1:-1], *(end - behind), end]
    return np.unique(edges)
