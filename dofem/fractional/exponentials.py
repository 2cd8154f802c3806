"""A sum of exponential kernels on a line of cells of any spacing.

An exponential kernel
factorises between two cells into what leaves one, the decay over the gap, and what enters the other. Each factor is
exact and free of cancellation, however distant or unequal the cells are.
"""

from collections.abc import Callable
from functools import cache, cached_property
from math import comb, factorial

import numpy as np

from dofem.fractional.line import Line
from dofem.numerics import toeplitz
from dofem.numerics.quadrature import Array, gauss, lagrange, legendre_coefficients, legendre_values

NEGLIGIBLE = 100.0  # exponents beyond this give zero, which keeps slow denormal numbers out of the products
SLOW = 1e-5  # a decay over a cell below which Taylor's series is exact to rounding
FAST = 40.0  # and one beyond which the asymptotic series is


def _moments(z: Array, highest: int) -> Array:
    """The integrals of P_m(r) exp(-z r) over [0, 1], for Legendre polynomials up to `highest`, along a last axis."""
    r, weights = gauss(32)
    rule = weights[:, None] * legendre_values(r, highest)
    degrees = range(highest + 1)
    slopes_at_zero = [[(-1) ** (m + k) * comb(m, k) * comb(m + k, k) * factorial(k) for m in degrees] for k in degrees]
    slow = z < SLOW
    fast = z > FAST
    between = ~(slow | fast)

    moments = np.empty((*z.shape, highest + 1))
    taylor = np.array([np.ones_like(r), -r, r**2 / 2]) @ rule
    moments[slow] = np.vander(z[slow], 3, increasing=True) @ taylor
    moments[between] = np.exp(-np.outer(z[between], r)) @ rule
    inverse_powers = np.vander(1 / np.minimum(z[fast], 1e15), highest + 1, increasing=True)
    moments[fast] = inverse_powers @ np.array(slopes_at_zero, dtype=float) / z[fast, None]
    return moments


@cache
def _correlation(degree: int) -> Array:
    """Legendre coefficients [m, a, b] of the integral of p_a(s) p_b(s') over the two lines |s - s'| = r."""
    nodes, weights = gauss(degree + 1)
    r = gauss(2 * degree + 2)[0]
    s = np.outer(1 - r, nodes)
    half = np.einsum("r,q,rqa,rqb->rab", 1 - r, weights, lagrange(nodes, s), lagrange(nodes, s + r[:, None]))
    return np.einsum("mr,rab->mab", legendre_coefficients(r), half + half.transpose(0, 2, 1))


class ExponentialLine(Line):
    """The terms are the exponentials of `rates`, and then the identity.

    Weights may also have the shape (lines, points, terms), for an order that changes along the line. The order is then
    that of the point where the stress is taken or, if `mutual`, each term's weight is the geometric mean of the two
    points' weights, which keeps the operator symmetric.
    """

    def __init__(self, edges: Array, degree: int, rates: Array, weights: Callable[[Array], Array]) -> None:
        super().__init__(edges, degree, len(rates) + 1)
        self.rates = rates
        self._weights = weights
        sizes = np.diff(edges)
        self._uniform = np.ptp(sizes) < 1e-9 * sizes[0]
        sizes = sizes.mean(keepdims=True) if self._uniform else sizes
        decays = np.outer(sizes, self.rates)
        moments = _moments(decays, 2 * degree + 1).mT * sizes[:, None, None]
        left = legendre_coefficients(gauss(degree + 1)[0]).T @ moments[:, : degree + 1]
        self._left, self._right, self._moments, self._across = (
            np.broadcast_to(table, (len(edges) - 1, *table.shape[1:]))
            for table in (left, left[:, ::-1], moments * sizes[:, None, None], _decay(decays))
        )

    def weights(self, order: Array) -> Array:
        return self._weights(order)

    def _is_toeplitz(self, weights: Array) -> bool:
        return bool(self._uniform) and self.degree == 0 and weights[0].size == weights.shape[-1]

    def _by_cell(self, weights: Array) -> Array:
        """Weights with shape (lines, cells, points in a cell, terms)."""
        shape = (len(weights), *self._left.shape[:2], weights.shape[-1])
        return np.broadcast_to(weights[:, None], shape) if weights.shape[1] == 1 else weights.reshape(shape)

    def matrices(self, weights: Array, mutual: bool = False) -> Array:
        """The dense matrices of (g, I[f]), with shape (lines, points, points)."""
        weights = weights.reshape(len(weights), -1, weights.shape[-1])
        if self._is_toeplitz(weights):
            columns = self.first_columns(weights[:, 0])
            mirrored = np.hstack([columns[:, :0:-1], columns])
            return np.lib.stride_tricks.sliding_window_view(mirrored, len(self.points), axis=1)[:, ::-1].copy()
        lines = len(weights)
        cells = len(self.edges) - 1
        size = self.degree + 1
        out: Array = np.empty((lines, cells, size, cells, size))
        spread = weights[..., :-1]
        even = weights.shape[1] == 1
        if mutual and not even:
            targets = sources = self._by_cell(np.sqrt(spread))
        else:
            targets = self._by_cell(spread)
            sources = self._by_cell(np.ones_like(spread[:1, :1]))
        self._link(0, cells, targets, sources, even or mutual, out)

        # A weight is constant within a cell where it is even or mutual; else it goes with the row.
        rows = targets[:, :, :1] if even else self._by_cell(spread)
        sums = rows.transpose(1, 0, 2, 3).reshape(cells, -1, spread.shape[-1]) @ self._moments.mT
        sums = np.broadcast_to(sums.reshape(cells, lines, -1, 2 * size), (cells, lines, size, 2 * size))
        np.einsum("lcacb->clab", out)[:] = np.einsum("clam,mab->clab", sums, _correlation(self.degree))
        out = out.reshape(lines, cells * size, -1)
        np.einsum("lqq->lq", out)[:] += weights[..., -1] * self.mass
        return out

    def _link(self, first: int, last: int, targets: Array, sources: Array, symmetric: bool, out: Array) -> None:
        """Fill the blocks between different cells from `first` up to `last`, by halving.

        Every exponential factorises at the middle edge, so the two halves are linked by one matrix product.
        """
        if last - first == 1:
            return
        middle = (first + last) // 2
        before = slice(first, middle)
        after = slice(middle, last)
        edges = self.edges
        leaving = self._right[before] * _decay(np.outer(edges[middle] - edges[1:][before], self.rates))[:, None]
        entering = self._left[after] * _decay(np.outer(edges[after] - edges[middle], self.rates))[:, None]
        forward = _contract(targets[:, after] * entering, sources[:, before] * leaving)
        out[:, after, :, before] = forward
        out[:, before, :, after] = (
            forward.transpose(0, 3, 4, 1, 2)
            if symmetric
            else _contract(targets[:, before] * leaving, sources[:, after] * entering)
        )
        self._link(first, middle, targets, sources, symmetric, out)
        self._link(middle, last, targets, sources, symmetric, out)

    def first_columns(self, weights: Array) -> Array:
        """The first columns of the matrices for weights (..., terms). For degree 0 on equal cells they are Toeplitz."""
        gaps = self.edges[1:-1] - self.edges[1]
        spread = np.vstack([self._within[0, 0], self._left[1:, 0] * self._left[0] * _decay(np.outer(gaps, self.rates))])
        columns = np.tensordot(weights[..., :-1], spread, (-1, -1))
        columns[..., 0] += weights[..., -1] * self.mass[0]
        return columns

    @cached_property
    def _within(self) -> Array:
        """Each term's entries inside each cell: (cells, a, b, terms)."""
        distinct = self._moments[:1] if self._uniform else self._moments
        entries = np.tensordot(distinct, _correlation(self.degree), (1, 0)).transpose(0, 2, 3, 1)
        return np.broadcast_to(np.ascontiguousarray(entries), (len(self._moments), *entries.shape[1:]))

    def responses(self, values: Array, scales: Array | None = None) -> Array:
        """Each term applied to each row of `values`, and projected on the polynomials: (rows, points, terms).

        Two sweeps carry the decaying sums along the line, so the cost is linear in the cells. `scales`, with shape
        (rows, cells, terms), multiplies what each term sees of each cell.
        """
        by_cell = values.reshape(len(values), *self._left.shape[:2]).swapaxes(0, 1)
        forward = by_cell @ self._right
        backward = by_cell @ self._left
        out = np.empty((len(values), *self._left.shape[:2], len(self.rates) + 1))
        spread = out[..., :-1]
        np.matmul(by_cell[:, None], self._within, out=spread.transpose(1, 2, 0, 3))
        out[..., -1] = values.reshape(out.shape[:-1]) * self.mass.reshape(out.shape[1:-1])
        if scales is not None:
            out *= scales[:, :, None]
            forward *= scales[..., :-1].swapaxes(0, 1)
            backward *= scales[..., :-1].swapaxes(0, 1)
        for sums, decays in ((forward, self._across), (backward[::-1], self._across[::-1])):
            for previous, here, decay in zip(sums, sums[1:], decays[1:], strict=False):
                here += decay * previous
        spread[:, 1:] += forward[:-1].swapaxes(0, 1)[:, :, None] * self._left[1:]
        spread[:, :-1] += backward[1:].swapaxes(0, 1)[:, :, None] * self._right[:-1]
        out = out.reshape(*values.shape, -1)
        out /= self.mass[:, None]
        return out

    def apply(self, weights: Array, values: Array, mutual: bool = False) -> Array:
        """I[f] for each line's own weights and values, projected on the polynomials: (lines, points)."""
        weights = weights.reshape(len(weights), -1, weights.shape[-1])
        if self._is_toeplitz(weights):
            spectrum = toeplitz.symbol(self.first_columns(weights[:, 0])) * toeplitz.forward(values)
            return toeplitz.backward(spectrum, values.shape[1]) / self.mass
        shared = mutual and weights.shape[1] > 1
        weights = np.sqrt(weights) if shared else weights
        batch = max(1, 1_000_000 // (len(self.points) * weights.shape[-1]))
        applied = []
        for start in range(0, len(values), batch):
            lines = slice(start, start + batch)
            scales = weights[lines, :: self.degree + 1] if shared else None
            applied.append(np.vecdot(self.responses(values[lines], scales), weights[lines]))
        return np.concatenate(applied)


def _decay(exponent: Array) -> Array:
    return np.exp(-exponent, out=np.zeros_like(exponent), where=exponent < NEGLIGIBLE)


def _contract(targets: Array, sources: Array) -> Array:
    """Sum (lines, cells, a, j) against (lines or 1, other cells, b, j) over j."""
    terms = targets.shape[-1]
    shape = (*targets.shape[:3], *sources.shape[1:3])
    return (targets.reshape(len(sources), -1, terms) @ sources.reshape(len(sources), -1, terms).mT).reshape(shape)
