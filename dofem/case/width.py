"""A section's width through the height, and quadrature over it."""

from dataclasses import dataclass

import numpy as np

from dofem.case.geometry import Geometry
from dofem.case.values import LayeredValues, Scope, require
from dofem.errors import under
from dofem.numerics.places import Places, split
from dofem.numerics.profiles import Profile, distinct
from dofem.numerics.quadrature import Array, gauss


@dataclass(frozen=True)
class Width:
    """`cuts` are the heights between which a Gauss rule integrates the `profile` to rounding."""

    profile: Profile
    height: float
    cuts: Array

    def __call__(self, y: Array) -> Array:
        return self.profile(0.5, y / self.height)

    def rule(self, low: Array, high: Array, points: int) -> tuple[Array, Array, Array]:
        """Gauss rules for the integral of b dy over each range: each piece's range, its heights and its weights."""
        owner, start, end = split(low, high, Places.of(0, self.cuts))
        t, weights = gauss(points)
        y = start[:, None] + (end - start)[:, None] * t
        return owner, y, self(y) * (end - start)[:, None] * weights


def _chord(eta: Array, radius: float) -> Array:
    return 2 * np.sqrt(np.maximum(radius**2 - eta**2, 0))


def width_of(geometry: Geometry, scope: Scope) -> Width:
    height = geometry.height
    bore = 0.5 - (geometry.wall or geometry.height / 2) / geometry.height
    if geometry.section == "rectangle":
        with under("geometry.width"):
            profile = scope.profile(geometry.width, ("width", "b"))
            require(profile, lambda width: width >= 0, "positive")
            require(
                Profile(lambda xi, eta, zeta: profile(xi, eta * (1 - 1e-6)), profile.axes), lambda b: b > 0, "positive"
            )
        roots = [] if isinstance(geometry.width, float | LayeredValues) else [0.5]
    else:
        roots = [0.5, bore] if bore > 1e-9 else [0.5]
        walls = distinct([-bore, bore]) if bore > 1e-9 else ()
        profile = Profile(lambda xi, eta, zeta: height * (_chord(eta, 0.5) - _chord(eta, bore)), jumps=walls)
    # An outline's width may fall as a square root, so cuts close in on each such place.
    closing = [sign * root * (1 - 2.5**-step) for root in roots for sign in (-1, 1) for step in range(16)]
    return Width(profile, height, height * np.unique([*profile.jumps, *profile.kinks, *closing]))
