"""Quantities that vary over a body, as functions of xi = x / L in [0, 1], and of eta and zeta in [-1/2, 1/2]."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dofem.numerics.quadrature import Array

X, Y, Z = 0, 1, 2

SAME_LEVEL = 1e-9  # of the height: positions this near differ by rounding
BESIDE_A_BREAK = 1e-12  # of the height: just far enough that rounding does not hide the side
SURVEY_SAMPLES = 41  # along x, along z, and along y too if a profile depends on z
SAMPLES_WITH_X = 401  # along y, if it depends on x but not on z
SAMPLES_OF_Y_ALONE = 2001
AROUND_A_PEAK = np.linspace(-5e-4, 5e-4, 201)  # one step of those to each side, a hundred times more finely
JUMP_SAMPLES = 2000  # an even count, so that none lands on a jump at mid-height
JUMP_RATIO = 3  # a step this many times its smaller neighbour may hold a jump
LEAST_JUMP = 1e-9  # of the largest value: a smaller step is rounding
BISECTIONS = 36  # they narrow a step to about 1e-14 of the height
JUMP_DIGITS = 13  # that are kept of its place, so that a jump at a round number is found there exactly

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


class Sharp(NamedTuple):
    """A narrow panel of xi, eta or zeta on which a profile is smooth, though not on a wider one; or a jump or a kink,
    where the two ends are one. It has no `axis` if it is a jump that runs across the axes.
    """

    axis: int | None
    start: float
    end: float


@dataclass(frozen=True)
class Profile:
    """A function of (xi, eta, zeta), the axes that it depends on, and the eta at which it jumps or has a kink.

    One that a user wrote as a formula has the places where it was found to be `sharp` too.
    """

    function: Callable[[Array, Array, Array], ArrayLike]
    axes: frozenset[int] = frozenset({Y})
    jumps: tuple[float, ...] = ()
    kinks: tuple[float, ...] = ()
    sharp: frozenset[Sharp] = frozenset()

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
        if Z in self.axes:
            count = SURVEY_SAMPLES
        elif X in self.axes:
            count = SAMPLES_WITH_X
        else:
            count = SAMPLES_OF_Y_ALONE
        eta = np.concatenate([np.linspace(-0.5, 0.5, count), breaks - BESIDE_A_BREAK, breaks + BESIDE_A_BREAK])
        eta = eta.clip(-0.5, 0.5)
        xi = np.linspace(0, 1, SURVEY_SAMPLES if X in self.axes else 1)[:, None, None]
        zeta = np.linspace(-0.5, 0.5, SURVEY_SAMPLES)[:, None] if Z in self.axes else np.zeros((1, 1))
        values = self(xi, eta, zeta)
        peaks = eta[[values.min(axis=(0, 1)).argmin(), values.max(axis=(0, 1)).argmax()]]
        if Z not in self.axes:
            eta = np.append(eta, peaks[:, None] + AROUND_A_PEAK).clip(-0.5, 0.5)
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
        frozenset().union(*(part.sharp for part in parts)),
    )


def distinct(positions: Sequence[float]) -> tuple[float, ...]:
    """The sorted interior positions, with those that differ by rounding taken as one."""
    inner = np.sort([eta for eta in positions if abs(eta) < 0.5 - SAME_LEVEL])
    return tuple(inner[np.diff(inner, prepend=-1) > SAME_LEVEL])


def find_jumps(profile: Profile) -> tuple[float, ...]:
    """Where a profile given as a formula jumps: steps far larger than their neighbours, narrowed by bisection."""
    eta = np.linspace(-0.5, 0.5, JUMP_SAMPLES)
    values = profile(0.5, eta)
    steps = np.abs(np.diff(values))
    around = np.pad(steps, 1, mode="reflect")
    smaller_neighbour = np.minimum(around[:-2], around[2:])
    suspects = np.flatnonzero(steps > JUMP_RATIO * smaller_neighbour + LEAST_JUMP * np.abs(values).max())
    low = eta[suspects]
    high = eta[suspects + 1]
    for _ in range(BISECTIONS if len(suspects) else 0):
        middle = low + 0.499 * (high - low)  # off centre, so as not to land on the jump itself
        value = profile(0.5, middle)
        lower = np.abs(value - profile(0.5, low)) > np.abs(profile(0.5, high) - value)
        low = np.where(lower, low, middle)
        high = np.where(lower, middle, high)
    real = np.abs(profile(0.5, high) - profile(0.5, low)) > steps[suspects] / 4
    return distinct(list(np.round((low + high)[real] / 2, JUMP_DIGITS)))
