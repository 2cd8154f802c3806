"""The materials of a body's regions, at some of its points."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from dofem.fractional.strength import Strength
from dofem.materials.elastic import ElasticMaterial, Stiffness
from dofem.materials.tensors import Field, Moduli, Vector, dot
from dofem.numerics.profiles import Profile, constant
from dofem.numerics.quadrature import Array

ZERO = constant(0.0)

type ScalarLaw = Callable[[Field, Field], Field]  # the stress for a modulus and a strain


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


class MaterialPoints:
    """Points with their `region`. `locate` gives their xi, eta and any zeta, and is called only if something varies.

    The methods take one item for each region. Their values broadcast to the points, and are kept as small as they can
    be: one number, or one for each entry of `region`.
    """

    def __init__(self, region: Array, locate: Callable[[], Sequence[Array]]) -> None:
        self.region = region
        self._locate = locate

    @cached_property
    def place(self) -> Sequence[Array]:
        return self._locate()

    def of_regions(self, values: Sequence[Any] | Array) -> Field:
        """Of values that are the same throughout each region. They may have further axes."""
        table = np.array(values)
        return table[0] if (table == table[0]).all() else table[self.region]

    def _evaluated(self, evaluate: Callable[..., Array], profiles: Sequence[Profile]) -> Field:
        if any(profile.axes for profile in profiles):
            return by_region(evaluate, self.region, *self.place)
        return self.of_regions([evaluate(index, 0.5, 0.0) for index in range(len(profiles))])

    def values(self, profiles: Sequence[Profile]) -> Field:
        return self._evaluated(lambda index, *place: profiles[index](*place), profiles)

    def tensor[K](self, tensors: Sequence[dict[K, Profile]]) -> dict[K, Field]:
        """Each entry that any region has."""
        profiles = {key: tuple(one.get(key, ZERO) for one in tensors) for tensor in tensors for key in tensor}
        values = {by_regions: self.values(by_regions) for by_regions in set(profiles.values())}
        return {key: values[by_regions] for key, by_regions in profiles.items()}

    def moduli(self, stiffness: Sequence[Stiffness]) -> Moduli:
        return Moduli(self.tensor(stiffness))

    def weights(self, strengths: Sequence[Strength], weights_of: Callable[[Array], Array]) -> Array:
        """A kernel's, with its terms along a last axis."""
        means = [strength.mean for strength in strengths]
        return self._evaluated(lambda index, *place: strengths[index].weights(weights_of, *place), means)

    def out_of_plane_stress(
        self, materials: Sequence[ElasticMaterial], stress: Vector, temperature: Field, law: ScalarLaw = np.multiply
    ) -> dict[str, Array]:
        """sigma_zz under its name, if any of the materials is in plane strain. By default, heat acts locally."""
        flat = [one.plane_strain for one in materials]
        if not any(flat):
            return {}
        from_stress = self.tensor([one.from_stress if one else {} for one in flat])
        modulus = self.values([one.modulus if one else ZERO for one in flat])
        expansion = self.values([(one and one.expansion) or ZERO for one in flat])
        return {"sigma_zz": dot(from_stress, stress) - law(modulus, expansion * temperature)}
