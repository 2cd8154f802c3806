"""Quantities that vary over the beam, as functions of xi = x / L in [0, 1] and eta = y / h in [-1/2, 1/2]."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dofem.numerics.quadrature import Array

X, Y = 0, 1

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


@dataclass(frozen=True)
class Profile:
    """A function of (xi, eta), the axes that it depends on, and the values of eta where it jumps or has a kink."""

    function: Callable[[Array, Array], ArrayLike]
    axes: frozenset[int] = frozenset({Y})
    jumps: tuple[float, ...] = ()
    kinks: tuple[float, ...] = ()

    def __call__(self, xi: ArrayLike, eta: ArrayLike) -> Array:
        xi, eta = np.asarray(xi, dtype=float), np.asarray(eta, dtype=float)
        return np.broadcast_to(np.asarray(self.function(xi, eta), dtype=float), np.broadcast(xi, eta).shape)

    def survey(self) -> tuple[Array, Array, Array]:
        """Flat arrays of xi, eta and the value: a fine sample, with both sides of each break and the extremes."""
        breaks = np.array([*self.jumps, *self.kinks])
        eta = np.concatenate(
            [np.linspace(-0.5, 0.5, 401 if X in self.axes else 2001), breaks - 1e-12, breaks + 1e-12]
        ).clip(-0.5, 0.5)
        xi = np.linspace(0, 1, 41 if X in self.axes else 1)[:, None]
        values = self(xi, eta)
        peaks = eta[[values.min(axis=0).argmin(), values.max(axis=0).argmax()]]
        eta = np.append(eta, peaks[:, None] + np.linspace(-5e-4, 5e-4, 201)).clip(-0.5, 0.5)
        xi, eta = (array.ravel() for array in np.broadcast_arrays(xi, eta))
        return xi, eta, self(xi, eta)


def constant(value: float) -> Profile:
    return Profile(lambda xi, eta: value, frozenset())


def layered(layers: Sequence[tuple[float, float]]) -> Profile:
    """Layers of (thickness share, value), from bottom to top."""
    shares, values = np.array(layers, dtype=float).T
    tops = np.cumsum(shares)[:-1] / shares.sum() - 0.5
    return Profile(lambda xi, eta: values[np.searchsorted(tops, eta)], jumps=tuple(tops))


def combined(function: Callable[..., Array], *parts: Profile) -> Profile:
    """`function` of the values of `parts`."""
    return Profile(
        lambda xi, eta: function(*(part(xi, eta) for part in parts)),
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
    low, high = eta[suspects], eta[suspects + 1]
    for _ in range(36 if len(suspects) else 0):
        middle = low + 0.499 * (high - low)  # off centre, so as not to land on the jump itself
        value = profile(0.5, middle)
        lower = np.abs(value - profile(0.5, low)) > np.abs(profile(0.5, high) - value)
        low, high = np.where(lower, low, middle), np.where(lower, middle, high)
    real = np.abs(profile(0.5, high) - profile(0.5, low)) > steps[suspects] / 4
    return distinct(list(np.round((low + high)[real] / 2, 13)))
