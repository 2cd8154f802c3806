"""The nonlocal operator on a line of cells of any spacing.

Functions are discontinuous polynomials, given by their values at each cell's Gauss points. An exponential kernel
factorises between two cells into what leaves one, the decay over the gap, and what enters the other. Each factor is
exact and free of cancellation, however distant or unequal the cells are.
"""

from functools import cache
from math import factorial

import numpy as np
from scipy import sparse
from scipy.special import gammainc

from dofem.fractional import toeplitz
from dofem.fractional.kernels import Kernel
from dofem.fractional.quadrature import Array, composite, equispaced, gauss, lagrange, monomial_coefficients

NEGLIGIBLE = 100.0  # exponents beyond this give zero, which keeps slow denormal numbers out of the products


def _moments(z: Array, highest: int) -> Array:
    """The integrals of r^m exp(-z r) over [0, 1], for m up to `highest`, along a new second axis."""
    z = np.maximum(z, 1e-30)
    decay = np.exp(-z)
    moments = [factorial(highest) * gammainc(highest + 1, z) / z ** (highest + 1)]
    for m in range(highest, 0, -1):
        moments.append((z * moments[-1] + decay) / m)
    return np.stack(moments[::-1], axis=1)


@cache
def _correlation(degree: int) -> Array:
    """Monomial coefficients [m, a, b] of the integral of p_a(s) p_b(s') over the two lines |s - s'| = r."""
    nodes, weights = gauss(degree + 1)
    r = gauss(2 * degree + 2)[0]
    s = np.outer(1 - r, nodes)
    half = np.einsum("r,q,rqa,rqb->rab", 1 - r, weights, lagrange(nodes, s), lagrange(nodes, s + r[:, None]))
    return np.einsum("mr,rab->mab", monomial_coefficients(r), half + half.transpose(0, 2, 1))


class Line:
    """Galerkin integrals of a kernel's exponentials, for polynomials of `degree` on the cells between `edges`.

    Weights come from `kernel.weights(order, line.rates)`. Their shape is (lines, terms), or (lines, points, terms) for
    an order that changes along the line; the order is then that of the point where the stress is taken.
    """

    def __init__(self, edges: Array, degree: int, kernel: Kernel) -> None:
        self.edges, self.degree = edges, degree
        sizes = np.diff(edges)
        self.rates = kernel.rates(sizes.min(), edges[-1] - edges[0])
        self.points, self.mass = (array.ravel() for array in composite(edges, degree + 1))
        self._uniform = np.ptp(sizes) < 1e-9 * sizes[0]
        sizes = sizes.mean(keepdims=True) if self._uniform else sizes
        z = np.outer(sizes, self.rates)
        moments = _moments(z, 2 * degree + 1)
        basis = monomial_coefficients(gauss(degree + 1)[0])
        left = np.einsum("c,ma,cmj->caj", sizes, basis, moments[:, : degree + 1])
        within = np.einsum("c,mab,cmj->cabj", sizes**2, _correlation(degree), moments, optimize=True)
        self._left, self._right, self._within, self._across = (
            np.broadcast_to(table, (len(edges) - 1, *table.shape[1:]))
            for table in (left, left[:, ::-1], within, _decay(z))
        )

    def _is_toeplitz(self, weights: Array) -> bool:
        return bool(self._uniform) and self.degree == 0 and weights[0].size == weights.shape[-1]

    def _by_cell(self, weights: Array) -> Array:
        """Weights with shape (lines, cells, points in a cell, terms)."""
        shape = (len(weights), *self._left.shape[:2], weights.shape[-1])
        weights = weights.reshape(len(weights), -1, weights.shape[-1])
        return np.broadcast_to(weights[:, None], shape) if weights.shape[1] == 1 else weights.reshape(shape)

    def matrices(self, weights: Array) -> Array:
        """The dense matrices of (g, I[f]), with shape (lines, points, points)."""
        if self._is_toeplitz(weights):
            index = np.arange(len(self.points))
            return self.first_columns(weights.reshape(len(weights), -1)).take(np.abs(index[:, None] - index), axis=1)
        weights = self._by_cell(weights)
        lines, cells, size, _ = weights.shape
        out = np.empty((lines, cells, size, cells * size))
        for c in range(cells):
            spread = weights[:, c, :, :-1]
            before = _decay(np.outer(self.edges[c] - self.edges[1 : c + 1], self.rates))[:, None] * self._right[:c]
            after = _decay(np.outer(self.edges[c + 1 : -1] - self.edges[c + 1], self.rates))[:, None]
            after = after * self._left[c + 1 :]
            out[:, c, :, : c * size] = _contract(spread * self._left[c], before)
            out[:, c, :, (c + 1) * size :] = _contract(spread * self._right[c], after)
            out[:, c, :, c * size : (c + 1) * size] = np.einsum("laj,abj->lab", spread, self._within[c])
        out = out.reshape(lines, cells * size, -1)
        np.einsum("lqq->lq", out)[:] += weights[..., -1].reshape(lines, -1) * self.mass
        return out

    def first_columns(self, weights: Array) -> Array:
        """The first columns of the matrices for weights (..., terms). For degree 0 on equal cells they are Toeplitz."""
        gaps = self.edges[1:-1] - self.edges[1]
        spread = np.vstack([self._within[0, 0], self._left[1:, 0] * self._left[0] * _decay(np.outer(gaps, self.rates))])
        columns = np.tensordot(weights[..., :-1], spread, (-1, -1))
        columns[..., 0] += weights[..., -1] * self.mass[0]
        return columns

    def responses(self, values: Array) -> Array:
        """Each term applied to each row of `values`, and projected on the polynomials: (rows, points, terms).

        Two sweeps carry the decaying sums along the line, so the cost is linear in the cells.
        """
        f = values.reshape(len(values), *self._left.shape[:2])
        forward, backward = (np.einsum("lcb,cbj->clj", f, side) for side in (self._right, self._left))
        for c in range(1, len(forward)):
            forward[c] += self._across[c] * forward[c - 1]
            backward[-1 - c] += self._across[-1 - c] * backward[-c]
        out = np.einsum("lcb,cabj->lcaj", f, self._within)
        out[:, 1:] += np.einsum("clj,caj->lcaj", forward[:-1], self._left[1:])
        out[:, :-1] += np.einsum("clj,caj->lcaj", backward[1:], self._right[:-1])
        return np.concatenate([out.reshape(*values.shape, -1) / self.mass[:, None], values[..., None]], axis=-1)

    def apply(self, weights: Array, values: Array) -> Array:
        """I[f] for each line's own weights and values, projected on the polynomials: (lines, points)."""
        weights = weights.reshape(len(weights), -1, weights.shape[-1])
        if self._is_toeplitz(weights):
            spectrum = toeplitz.symbol(self.first_columns(weights[:, 0])) * toeplitz.forward(values)
            return toeplitz.backward(spectrum, values.shape[1]) / self.mass
        batch = max(1, 4_000_000 // (len(self.points) * weights.shape[-1]))
        parts = [slice(start, start + batch) for start in range(0, len(values), batch)]
        return np.concatenate([np.vecdot(self.responses(values[part]), weights[part]) for part in parts])

    def sampler(self, degree: int, derivative: bool) -> sparse.csr_array:
        """The matrix from a continuous function's nodal values to its values, or slopes, at this line's points."""
        sizes = np.diff(self.edges)
        table = lagrange(equispaced(degree), gauss(self.degree + 1)[0], derivative)
        entries = table / (sizes if derivative else np.ones_like(sizes))[:, None, None]
        cell, point, node = np.indices(entries.shape).reshape(3, -1)
        return sparse.csr_array((entries.ravel(), (cell * (self.degree + 1) + point, cell * degree + node)))


def _decay(exponent: Array) -> Array:
    return np.exp(-exponent, out=np.zeros_like(exponent), where=exponent < NEGLIGIBLE)


def _contract(targets: Array, sources: Array) -> Array:
    """Sum (lines, a, j) against (cells, b, j) over j, as one matrix product."""
    lines, size, terms = targets.shape
    return (targets.reshape(-1, terms) @ sources.reshape(-1, terms).T).reshape(lines, size, -1)
