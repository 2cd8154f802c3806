"""What cells share."""

import numpy as np
import scipy
from scipy import sparse

from dofem.numerics.quadrature import Array

MOST_AT_A_JOINT = 30  # a sound mesh has fewer parts at one point or edge, and all their pairs would be costly


def numbered(elements: Array) -> Array:
    """One number for each distinct element, whatever the order of its nodes."""
    numbers = np.zeros(len(elements), dtype=np.int64)
    for column in np.sort(elements, axis=1).T:
        numbers = np.unique(numbers * (elements.max(initial=0) + 1) + column, return_inverse=True)[1]
    return numbers


def least_extents(points: Array, cells: Array) -> Array:
    """For each point and axis, the least extent of the cells around it."""
    extents = np.full(points.shape, np.inf)
    np.minimum.at(extents, cells, np.ptp(points[cells], axis=1, keepdims=True))
    return extents


def pair_keys(first: Array, second: Array) -> Array:
    """A number for each pair of nodes, whichever comes first. Unlike `numbered`, it does not depend on the others."""
    return np.minimum(first, second).astype(np.int64) * 2**31 + np.maximum(first, second)


def linked(count: int, first: Array, second: Array) -> Array:
    """Label `count` things, so that each of the `first` has the label of its `second`. Labels rise from 0 in turn."""
    links = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(count, count))
    labels = scipy.sparse.csgraph.connected_components(links, directed=False)[1]
    earliest = np.unique(labels, return_index=True)[1]
    return np.argsort(np.argsort(earliest))[labels]


def components(parts: Array) -> Array:
    """Label the cells that are linked through shared `parts` (cells, count)."""
    cells = np.repeat(np.arange(len(parts)), parts.shape[1])
    return linked(len(parts) + parts.max(initial=0) + 1, cells, len(parts) + parts.ravel())[: len(parts)]


def meeting(joints: Array) -> tuple[Array, Array]:
    """The pairs of indices that have the same one of the `joints`, or the nearer pairs if very many do."""
    order = np.argsort(joints, kind="stable")
    first = [order[:0]]
    second = [order[:0]]
    for gap in range(1, min(int(np.bincount(joints, minlength=1).max()), MOST_AT_A_JOINT)):
        same = joints[order[gap:]] == joints[order[:-gap]]
        first.append(order[:-gap][same])
        second.append(order[gap:][same])
    return np.concatenate(first), np.concatenate(second)
