"""The frame-invariant fractional model, with a horizon l, after Patnaik, Sidhardh and Semperlotti.

    D[f](x) = (1 - alpha)/2 * (a^(alpha - 1) * integral from x - a to x of (x - s)^(-alpha) f(s) ds
                             + b^(alpha - 1) * integral from x to x + b of (s - x)^(-alpha) f(s) ds)

with a = min(l, x) and b = min(l, L - x). The energy is the square of D, so I = D^T D.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from dofem.errors import InputError
from dofem.fractional.line import Line
from dofem.fractional.strength import Strength
from dofem.kernels.kernel import Kernel
from dofem.numerics.quadrature import Array, gauss, lagrange, locate

# D's symbol is the integral of r^(-alpha) cos(k r) up to l. Below alpha = 0.3084 that is zero for some k.
LOWEST_ORDER = 0.31
FAR_POINTS = 12


def _one_side(edges: Array, degree: int, cell: Array, x: Array, reach: Array, orders: Array) -> Array:
    """The integral leftward from each x, which lies in `cell`: (orders, x, cells, points in a cell)."""
    nodes = gauss(degree + 1)[0]
    sizes = np.diff(edges)
    point, source = np.nonzero((edges[1:] > (x - reach)[:, None]) & (np.arange(len(sizes)) <= cell[:, None]))
    offset = x[point] - edges[source]
    near = np.maximum(offset - sizes[source], 0)
    far = np.minimum(offset, reach[point])
    close = near < 0.25 * sizes[source]
    out = np.zeros((len(orders), len(x), len(sizes), degree + 1))

    def shapes(which: Array, distances: Array) -> Array:
        return lagrange(nodes, (offset[which, None] - distances) / sizes[source[which], None])

    t, weights = gauss(FAR_POINTS)
    distances = near[~close, None] + (far - near)[~close, None] * t
    table = shapes(~close, distances) * ((far - near)[~close, None] * weights / reach[point[~close], None])[..., None]
    powers = np.exp(-orders[:, None] * np.log(distances / reach[point[~close], None])[:, None, :])
    out[:, point[~close], source[~close]] = (powers @ table).swapaxes(0, 1) * (1 - orders)[:, None, None]

    # Near x the cell's polynomial is integrated from x itself, by Jacobi's rule, and the excess is taken off.
    for index, order in enumerate(orders):
        roots, weights = (
            scipy.special.roots_jacobi(degree // 2 + 1, 0, -order)
            if order < 1 - 1e-9
            else (np.array([-1.0]), np.ones(1))
        )
        for limit, sign in ((far, 1), (near, -1)):
            which = close & (limit > 0)
            mean = weights / weights.sum() @ shapes(which, np.outer(limit[which], (roots + 1) / 2))
            share = (limit[which] / reach[point[which]]) ** (1 - order)
            out[index, point[which], source[which]] += sign * share[:, None] * mean
    return out / 2


class _HorizonLine(Line):
    """One dense term for each of `orders`, and Lagrange's polynomials in the order as weights."""

    def __init__(self, edges: Array, degree: int, horizon: float, orders: Array) -> None:
        super().__init__(edges, degree, len(orders))
        self._orders = orders
        edges = edges - edges[0]
        length = edges[-1]
        # D[f] is rough wherever x, or the end of its horizon, passes an edge. The rule crowds toward those places.
        t, weights = gauss(2 * degree + 6)
        weights = weights * 6 * t * (1 - t)
        t = t**2 * (3 - 2 * t)
        panels = np.unique(np.concatenate([edges, edges - horizon, edges + horizon]).clip(0, length))
        panels = np.union1d(
            edges, panels[np.abs(panels - edges[locate(edges, panels + 1e-13 * length)[0]]) > 1e-12 * length]
        )
        x = (panels[:-1, None] + np.diff(panels)[:, None] * t).ravel()
        dx = np.outer(np.diff(panels), weights).ravel()
        cell = np.repeat(locate(edges, panels[:-1])[0], len(t))

        self._terms = np.zeros((len(orders), len(self.points), len(self.points)))
        step = max(1, 4_000_000 // (len(orders) * len(self.points)))
        last = len(edges) - 2
        for batch in (slice(start, start + step) for start in range(0, len(x), step)):
            at = x[batch]
            inside = cell[batch]
            rows = _one_side(edges, degree, inside, at, np.minimum(horizon, at), orders)
            mirrored = _one_side(-edges[::-1], degree, last - inside, -at, np.minimum(horizon, length - at), orders)
            rows = (rows + mirrored[..., ::-1, ::-1]).reshape(len(orders), len(at), -1) * np.sqrt(dx[batch, None])
            self._terms += rows.mT @ rows

    def weights(self, order: Array) -> Array:
        gaps = np.asarray(order)[..., None, None] - self._orders
        others = ~np.eye(self.terms, dtype=bool)
        return np.prod(gaps / np.where(others, self._orders[:, None] - self._orders, 1), axis=-1, where=others)

    def matrices(self, weights: Array, mutual: bool = False) -> Array:
        return np.tensordot(weights.reshape(-1, self.terms), self._terms, 1)

    def responses(self, values: Array) -> Array:
        return (self._terms @ values.T).T / self.mass[:, None]

    def apply(self, weights: Array, values: Array, mutual: bool = False) -> Array:
        return np.vecdot(self.responses(values), weights.reshape(-1, 1, self.terms))


@dataclass(frozen=True)
class Horizon(Kernel):
    orders: tuple[float, ...] = ()

    def for_strengths(self, strengths: Iterable[Strength]) -> Self:
        """A few distinct orders are taken as they are, and a range by its Chebyshev points."""
        found = np.unique(np.concatenate([strength.acting_orders() for strength in strengths]))
        count = 5 + int(14 * np.ptp(found))
        if len(found) > count:
            found = found[0] + np.ptp(found) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2
        return replace(self, orders=tuple(found))

    local_at_no_length = True

    def line(self, edges: Array, degree: int) -> Line:
        return _HorizonLine(edges, degree, self.length_scale, np.array(self.orders))

    def rough_points(self, length: float, singular: Sequence[float] = ()) -> list[float]:
        reached = (x + way * self.length_scale for x in (0.0, length, *singular) for way in (-1, 1))
        return [x for x in reached if 0 < x < length]

    def require_range(self, strength: Strength, ends_held: bool) -> None:
        lowest, eta = strength.lowest()
        if lowest < LOWEST_ORDER - 1e-9:
            raise InputError(
                f"is {lowest:.3g} at eta = {eta:.3g}, but 'horizon' needs {LOWEST_ORDER} or more: below that some "
                "waves cost no energy, and results do not converge; raise it, or use a Riesz kernel"
            )
