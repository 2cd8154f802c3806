"""A material's profiles at the quadrature points of any mesh."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dofem.fractional.strength import Strength
from dofem.numerics.profiles import Profile
from dofem.numerics.quadrature import Array


def by_region(evaluate: Callable[..., Array], region: Array, *place: Array) -> Array:
    """`evaluate(r, xi, eta, ...)` at each point for its own region r. The values may have further axes."""
    region, *points = np.broadcast_arrays(region, *place)
    first = int(region.flat[0]) if region.size else 0
    if (region == first).all():
        return evaluate(first, *points)
    parts = {int(r): evaluate(int(r), *(at[region == r] for at in points)) for r in np.unique(region)}
    values = np.empty(region.shape + parts[first].shape[1:])
    for r, part in parts.items():
        values[region == r] = part
    return values


@dataclass(frozen=True)
class MaterialPoints:
    """`region` is by cell, and `place` holds xi, eta and any zeta, each with shape (cells, points).

    Values broadcast to that shape, and are kept as small as they can be: one number, or one for each cell.
    """

    region: Array
    place: tuple[Array, ...]

    def _evaluated(self, evaluate: Callable[..., Array], profiles: Sequence[Profile]) -> Any:
        if any(profile.axes for profile in profiles):
            return by_region(evaluate, self.region[:, None], *self.place)
        by_regions = np.array([evaluate(index, 0.5, 0.0) for index in range(len(profiles))])
        return by_regions[0] if (by_regions == by_regions[0]).all() else by_regions[self.region, None]

    def values(self, profiles: Sequence[Profile]) -> Any:
        return self._evaluated(lambda index, *place: profiles[index](*place), profiles)

    def weights(self, strengths: Sequence[Strength], weights_of: Callable[[Array], Array]) -> Array:
        """A kernel's, with its terms along a last axis."""
        means = [strength.mean for strength in strengths]
        return self._evaluated(lambda index, *place: strengths[index].weights(weights_of, *place), means)
