"""An elastic material: its stiffness tensor, density and thermal strain, as functions of position.

`isotropic` makes one from Lamé's constants. The code that uses a material takes its tensors' entries as they come.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from dofem.materials.tensors import ENTRIES, XX, YY, Moduli, Pair
from dofem.numerics.profiles import Profile, combined
from dofem.numerics.quadrature import Array

type Stiffness = dict[Pair, Profile]  # the entries of `Moduli`


def moduli_at(stiffness: Stiffness, *place: ArrayLike) -> Moduli:
    values = {profile: profile(*place) for profile in set(stiffness.values())}
    return Moduli({pair: values[profile] for pair, profile in stiffness.items()})


def multiplied[K](tensor: dict[K, Profile], factor: Profile) -> dict[K, Profile]:
    products = {profile: combined(np.multiply, factor, profile) for profile in tensor.values()}
    return {key: products[profile] for key, profile in tensor.items()}


@dataclass(frozen=True)
class PlaneStrain:
    """What holds a material flat: sigma_zz = `from_stress` . stress - `modulus` * `expansion` * temperature.

    The `modulus` and the `expansion` are those of a free fibre along z. `stiffening` is the axial modulus over that in
    plane stress.
    """

    from_stress: dict[int, Profile]
    modulus: Profile
    expansion: Profile | None
    stiffening: Profile


@dataclass(frozen=True)
class ElasticMaterial:
    """Its tensors are in Mandel's form, in the `dimension` of the model's stresses.

    In two dimensions they are those of plane stress, unless it has a `plane_strain`. The `thermal_strain` is per
    degree, and is empty if the case gives no expansion. `transverse_shear` is a plate's, on the angles (xz, yz).
    """

    dimension: int
    stiffness: Stiffness
    density: Profile | None = None
    thermal_strain: dict[int, Profile] = field(default_factory=dict)
    transverse_shear: Stiffness = field(default_factory=dict)
    plane_strain: PlaneStrain | None = None

    def _uniaxial(self, entry: int, factor: float) -> Profile:
        profiles = list(dict.fromkeys(self.stiffness.values()))

        def modulus(*values: Array) -> Array:
            moduli = Moduli({pair: values[profiles.index(profile)] for pair, profile in self.stiffness.items()})
            return factor * moduli.uniaxial({entry: 1.0})

        return combined(modulus, *profiles)

    @cached_property
    def axial(self) -> Profile:
        """E', the modulus of a fibre along x that is free to thin."""
        return self._uniaxial(XX, 1.0)

    @cached_property
    def shear(self) -> Profile:
        """The shear modulus in the x-y plane, which is half that of Mandel's entry."""
        return self._uniaxial(ENTRIES[self.dimension].index((0, 1)), 0.5)

    @property
    def confined(self) -> Profile:
        """C, the modulus of a fibre along x that cannot thin."""
        return self.stiffness[XX, XX]

    @property
    def has_poisson_effect(self) -> bool:
        return any(row != column and one.survey().values.any() for (row, column), one in self.stiffness.items())

    @property
    def profiles(self) -> list[Profile]:
        return [*self.stiffness.values(), *self.thermal_strain.values(), *filter(None, [self.density])]

    def graded(self, modulus: Profile, density: Profile) -> "ElasticMaterial":
        """With these factors on its stiffness and on its density."""
        flat = self.plane_strain
        if flat:
            flat = replace(flat, modulus=combined(np.multiply, modulus, flat.modulus))
        return replace(
            self,
            stiffness=multiplied(self.stiffness, modulus),
            density=self.density and combined(np.multiply, density, self.density),
            transverse_shear=multiplied(self.transverse_shear, modulus),
            plane_strain=flat,
        )


def isotropic(
    dimension: int, lame: Profile, shear: Profile, density: Profile | None, expansion: Profile | None, held_flat: bool
) -> ElasticMaterial:
    """In plane stress, `lame` is the reduced lambda. A material that is `held_flat` is in plane strain."""
    confined = combined(lambda lam, mu: lam + 2 * mu, lame, shear)
    twice_shear = combined(lambda mu: 2 * mu, shear)
    stiffness = {(i, j): confined if i == j else lame for i, j in combinations_with_replacement(range(dimension), 2)}
    stiffness |= {(entry, entry): twice_shear for entry in range(dimension, len(ENTRIES[dimension]))}

    plane_strain = None
    if held_flat:
        poisson = combined(lambda lam, mu: lam / (lam + mu) / 2, lame, shear)
        young = combined(lambda mu, nu: 2 * mu * (1 + nu), shear, poisson)
        stiffening = combined(lambda nu: 1 / (1 - nu**2), poisson)
        plane_strain = PlaneStrain({XX: poisson, YY: poisson}, young, expansion, stiffening)
        # What cannot expand along z adds nu times as much in the plane.
        expansion = expansion and combined(lambda alpha, nu: alpha * (1 + nu), expansion, poisson)
    thermal_strain = dict.fromkeys(range(dimension), expansion) if expansion else {}
    return ElasticMaterial(dimension, stiffness, density, thermal_strain, {(0, 0): shear, (1, 1): shear}, plane_strain)
