"""Quantities that vary over a body, as functions of xi = x / L in [0, 1], and of eta and zeta in [-1/2, 1/2]."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dofem.numerics.quadrature import Array

X, Y, Z = 0, 1, 2

NAMED_ORDERS = {
    "uniform-0.5": "0.5",
    "uniform-0.8": "0.8",
    "linear": "0.6 + 0.6*eta",
    "sine": "0.5 + 0.5*sin(2*pi*eta)",
    "cubic": "0.5 + 4*eta**3",
    "parabolic": "0.3 + 2.4*eta**2",
    "cosine": "0.3 + 0.6*cos(pi*eta)",
    "ellipse": "0.5 + 0.5*sqrt(1 - 4*eta**2)",
}


class Survey(NamedTuple):
    """Flat arrays of xi, eta and zeta, and a profile's `values` there."""

    place: tuple[Array, ...]
    values: Array


@dataclass(frozen=True)
class Profile:
    """A function of (xi, eta, zeta), the axes that it depends on, and the eta at which it jumps or has a kink."""

    function: Callable[[Array, Array, Array], ArrayLike]
    axes: frozenset[int] = frozenset({Y})
    jumps: tuple[float, ...] = ()
    kinks: tuple[float, ...] = ()

    def __call__(self, xi: ArrayLike, eta: ArrayLike, zeta: ArrayLike = 0.0) -> Array:
        xi, eta, zeta = (np.asarray(at, dtype=float) for at in (xi, eta, zeta))
        values = np.asarray(self.function(xi, eta, zeta), dtype=float)
        shape = np.broadcast(xi, eta, zeta).shape
        return values if values.shape == shape else np.broadcast_to(values, shape)

    def survey(self) -> Survey:
        """A fine sample, with both sides of each break and the extremes."""
        if not self.axes:
            corner = (np.zeros(1), np.full(1, -0.5), np.zeros(1))
            return Survey(corner, self(*corner))
        breaks = np.array([*self.jumps, *self.kinks])
        count = 41 if Z in self.axes else 401 if X in self.axes else 2001
        eta = np.concatenate([np.linspace(-0.5, 0.5, count), breaks - 1e-12, breaks + 1e-12]).clip(-0.5, 0.5)
        xi = np.linspace(0, 1, 41 if X in self.axes else 1)[:, None, None]
        zeta = np.linspace(-0.5, 0.5, 41)[:, None] if Z in self.axes else np.zeros((1, 1))
        values = self(xi, eta, zeta)
        peaks = eta[[values.min(axis=(0, 1)).argmin(), values.max(axis=(0, 1)).argmax()]]
        if Z not in self.axes:
            eta = np.append(eta, peaks[:, None] + np.linspace(-5e-4, 5e-4, 201)).clip(-0.5, 0.5)
        place = tuple(array.ravel() for array in np.broadcast_arrays(xi, eta, zeta))
        return Survey(place, self(*place))


def constant(value: float) -> Profile:
    return Profile(lambda *_: value, frozenset())


def layered(layers: Sequence[tuple[float, float]]) -> Profile:
    """Layers of (thickness share, value), from bottom to top."""
    shares, values = np.array(layers, dtype=float).T
    tops = np.cumsum(shares)[:-1] / shares.sum() - 0.5
    return Profile(lambda xi, eta, zeta: values[np.searchsorted(tops, eta)], jumps=tuple(tops))


def combined(function: Callable[..., Array], *parts: Profile) -> Profile:
    """`function` of the values of `parts`."""
    return Profile(
        lambda *place: function(*(part(*place) for part in parts)),
        frozenset().union(*(part.axes for part in parts)),
        distinct([jump for part in parts for jump in part.jumps]),
        distinct([kink for part in parts for kink in part.kinks]),
    )


def distinct(positions: Sequence[float]) -> tuple[float, ...]:
    """The sorted interior positions, with those that differ by rounding taken as one."""
    inner = np.sort([eta for eta in positions if abs(eta) < 0.5 - 1e-9])
    return tuple(inner[np.diff(inner, prepend=-1) > 1e-9])


def find_jumps(profile: Profile) -> tuple[float, ...]:
    """Where a profile given as a formula jumps: steps far larger than their neighbours, narrowed by bisection."""
    eta = np.linspace(-0.5, 0.5, 2000)
    values = profile(0.5, eta)
    steps = np.abs(np.diff(values))
    around = np.pad(steps, 1, mode="reflect")
    suspects = np.flatnonzero(steps > 3 * np.minimum(around[:-2], around[2:]) + 1e-9 * np.abs(values).max())
    low = eta[suspects]
    high = eta[suspects + 1]
    for _ in range(36 if len(suspects) else 0):
        middle = low + 0.499 * (high - low)  # off centre, so as not to land on the jump itself
        value = profile(0.5, middle)
        lower = np.abs(value - profile(0.5, low)) > np.abs(profile(0.5, high) - value)
        low = np.where(lower, low, middle)
        high = np.where(lower, middle, high)
    real = np.abs(profile(0.5, high) - profile(0.5, low)) > steps[suspects] / 4
    return distinct(list(np.round((low + high)[real] / 2, 13)))
