"""Many symmetric positive definite block tridiagonal systems at once: 2 by 2 blocks, with the batch as last axis."""

import numpy as np

from dofem.numerics.quadrature import Array

TINY = 1e-120  # decaying products are cut off here, before they reach slow denormal numbers


def _times(a: Array, b: Array) -> Array:
    return np.einsum("...abk,...bck->...ack", a, b)


def _inverse(block: Array) -> Array:
    (a, b), (_, d) = block
    return np.array([[d, -b], [-b, a]]) / (a * d - b * b)


class Tridiagonal:
    """Block LDL^T factors, made in place of `diagonal` (rows, 2, 2, batch) and `upper` (rows - 1, 2, 2, batch).

    If `ground` is given, the first system is nearly singular in its last unknown, whose pivot is kept above it.
    """

    def __init__(self, diagonal: Array, upper: Array, ground: float | None) -> None:
        for j, block in enumerate(upper):
            diagonal[j] = _inverse(diagonal[j])
            step = -_times(diagonal[j], block)
            diagonal[j + 1] += _times(block.swapaxes(0, 1), step)
            upper[j] = step
        if ground is not None:
            diagonal[-1, 1, 1, 0] = max(diagonal[-1, 1, 1, 0], ground)
        diagonal[-1] = _inverse(diagonal[-1])
        self._pivots = diagonal
        self._steps = upper

    def solve(self, values: Array) -> Array:
        """Solve for `values` (rows, 2, batch), which is overwritten."""
        for j, step in enumerate(self._steps):
            values[j + 1] += np.einsum("abk,ak->bk", step, values[j])
        values = np.einsum("jabk,jbk->jak", self._pivots, values)
        for j in reversed(range(len(self._steps))):
            values[j] += np.einsum("abk,bk->ak", self._steps[j], values[j + 1])
        return values

    def summed_inverse(self, systems: Array, scales: Array) -> Array:
        """The sum over `systems` of diag(scales) A^-1 diag(scales), as a dense (2 rows, 2 rows) matrix.

        Above the diagonal, block (i, j) of an inverse is W_i ... W_(j-1) G_jj, with the elimination steps W. Split at a
        row between i and j, that is a left factor times a right one, and their sum over the batch is one matrix
        product. Halving the rows recursively leaves O(batch * rows * log rows) work outside those products.
        """
        rows = len(self._pivots)
        steps = self._steps.take(systems, axis=-1)
        if not len(systems):
            return np.zeros((2 * rows, 2 * rows))
        right = self._pivots.take(systems, axis=-1)  # becomes G_jj, and then the right factors, transposed
        for j in reversed(range(rows - 1)):
            right[j] += _times(_times(steps[j], right[j + 1]), steps[j].swapaxes(0, 1))
        steps = np.concatenate([steps, np.zeros_like(right[:1])])
        right *= scales[:, None]
        left = steps * scales[:, None]
        result = np.zeros((rows, 2, rows, 2))
        np.einsum("jajb->jab", result)[:] = np.einsum("jabk,bk->jab", right, scales) / 2
        dense = result.reshape(2 * rows, -1)
        _merge(0, rows, steps, left, right, dense)
        return dense + dense.T


def _merge(low: int, high: int, steps: Array, left: Array, right: Array, dense: Array) -> Array:
    """Fill the upper triangle for these rows, extend their factors to the range's ends, and return its W product."""
    if high - low == 1:
        return steps[low]
    middle = (low + high) // 2
    first = _merge(low, middle, steps, left, right, dense)
    second = _merge(middle, high, steps, left, right, dense)
    a = left[low:middle]
    b = right[middle:high]
    dense[2 * low : 2 * middle, 2 * middle : 2 * high] = a.reshape(2 * len(a), -1) @ b.reshape(2 * len(b), -1).T
    if high < len(steps):
        a[:] = _times(a, second)
    if low > 0:
        b[:] = _times(b, first.swapaxes(0, 1))
    through = _times(first, second)
    return np.where(np.abs(through) > TINY, through, 0)
