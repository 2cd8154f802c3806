"""Curves along the beam, as piecewise polynomials. SciPy has these too, but they take five solves' time to import."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dofem.numerics.positions import interval_left_of
from dofem.numerics.quadrature import Array, lobatto

SECANT_STEPS = 12  # toward a turning point. The peak's value has only the square of the error in its place
EQUAL_PEAKS = 1e-7  # relative: the peaks of a symmetric beam differ by less, through the rounding of a solve


@dataclass(frozen=True, eq=False)
class Curve:
    """Between `x[i]` and `x[i + 1]` it has the coefficients `c[:, i]` in powers of x - x[i], the highest first."""

    c: Array
    x: Array

    def __call__(self, x: ArrayLike) -> Array:
        interval = np.searchsorted(self.x[1:-1], x, side="right")
        return np.asarray(np.polyval(self.c[:, interval], x - self.x[interval]))

    def derivative(self) -> "Curve":
        powers = np.arange(len(self.c) - 1, 0, -1)[:, None]
        return Curve(self.c[:-1] * powers if len(powers) else 0 * self.c, self.x)


def piecewise(edges: Array, values: Array) -> Curve:
    """The polynomials through `values` (intervals, nodes) at each interval's Lobatto nodes."""
    degree = values.shape[1] - 1
    coefficients = np.linalg.solve(np.vander(lobatto(degree), increasing=True), (values - values[:, :1]).T)
    coefficients[0] = values[:, 0]
    return Curve((coefficients / np.diff(edges) ** np.arange(degree + 1)[:, None])[::-1], edges)


def _turning_points(curve: Curve) -> Array:
    """Where the slope changes sign within an interval. A lattice brackets each, and the secant closes in."""
    slope = curve.derivative().c
    sizes = np.diff(curve.x)
    lattice = np.linspace(0, 1, 4 * len(slope) + 1)[:, None] * sizes
    step, interval = np.nonzero(np.diff(np.polyval(slope, lattice) > 0, axis=0))
    low = lattice[step, interval]
    high = lattice[step + 1, interval]
    slope = slope[:, interval]
    at = low
    before = np.polyval(slope, low)
    after = np.polyval(slope, high)
    for _ in range(SECANT_STEPS if len(low) else 0):
        at = low + (high - low) * np.divide(before, before - after, out=0 * low, where=before != after)
        here = np.polyval(slope, at)
        beyond = (here > 0) == (before > 0)
        low = np.where(beyond, at, low)
        high = np.where(beyond, high, at)
        before = np.where(beyond, here, before)
        after = np.where(beyond, after, here)
    return curve.x[interval] + at


def _candidates(curve: Curve) -> tuple[Array, Array]:
    x = np.sort(np.append(curve.x, _turning_points(curve)))
    return x, curve(x)


def peak(curve: Curve) -> tuple[float, float]:
    """The position and signed value of a curve's largest size. Of equal peaks, the leftmost gives the sign."""
    x, values = _candidates(curve)
    sign = np.sign(values[np.argmax(np.abs(values) >= np.abs(values).max() * (1 - EQUAL_PEAKS))])
    best = np.argmax(sign * values)
    return float(x[best]), float(values[best])


def first_peak(curve: Curve, tie: float) -> tuple[float, float]:
    """The position and signed value of the leftmost peak whose size is within `tie` of the largest."""
    x, values = _candidates(curve)
    sizes = np.abs(values)
    falls_next = sizes >= np.append(sizes[1:], 0)
    first = np.argmax(falls_next & (sizes >= sizes.max() * (1 - tie)))
    return float(x[first]), float(values[first])


def slope_from_the_left(curve: Curve, x: Array) -> Array:
    interval = interval_left_of(curve.x, x)
    return np.polyval(curve.derivative().c[:, interval], x - curve.x[interval])
