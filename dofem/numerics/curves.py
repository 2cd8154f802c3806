"""Curves along the beam, as piecewise polynomials."""

import numpy as np
from scipy.interpolate import PPoly

from dofem.numerics.positions import interval_left_of
from dofem.numerics.quadrature import Array, lobatto


def piecewise(edges: Array, values: Array) -> PPoly:
    """The polynomials through `values` (intervals, nodes) at each interval's Lobatto nodes."""
    degree = values.shape[1] - 1
    coefficients = np.linalg.solve(np.vander(lobatto(degree), increasing=True), (values - values[:, :1]).T)
    coefficients[0] = values[:, 0]
    return PPoly((coefficients / np.diff(edges) ** np.arange(degree + 1)[:, None])[::-1], edges)


def peak(curve: PPoly, tie: float = 1e-7) -> tuple[float, float]:
    """The position and signed value of a curve's largest size. Of peaks within `tie`, the leftmost gives the sign."""
    x = np.append(curve.x, curve.derivative().roots(discontinuity=False, extrapolate=False))
    x = np.sort(x[np.isfinite(x)])
    values = curve(x)
    sign = np.sign(values[np.argmax(np.abs(values) >= np.abs(values).max() * (1 - tie))])
    best = np.argmax(sign * values)
    return float(x[best]), float(values[best])


def slope_from_the_left(curve: PPoly, x: Array) -> Array:
    interval = interval_left_of(curve.x, x)
    return np.polyval(curve.derivative().c[:, interval], x - curve.x[interval])
