"""A case's material and nonlocality as functions of position, checked over the whole beam."""

from dataclasses import dataclass
from functools import cached_property

from dofem.case.base import plain
from dofem.case.case import Case
from dofem.case.material import ELASTIC_PAIRS, Material
from dofem.case.nonlocality import Nonlocality
from dofem.case.strengths import kernel_of, strength_of, tensor_of
from dofem.case.values import Scope, require
from dofem.errors import InputError, under
from dofem.fractional.strength import LOCAL, Strength
from dofem.kernels.kernel import Kernel
from dofem.numerics.profiles import Profile, combined, distinct


@dataclass(frozen=True)
class Region:
    """One material and its strength function. In plane stress, `lame` is the reduced lambda."""

    shear: Profile
    lame: Profile
    density: Profile | None
    plane_strain: bool
    strength: Strength

    @cached_property
    def normal(self) -> Profile:
        """C = lambda + 2 mu."""
        return combined(lambda lame, shear: lame + 2 * shear, self.lame, self.shear)

    @cached_property
    def axial(self) -> Profile:
        """E' = C - lambda^2 / C, the modulus of a fibre that is free to thin."""
        return combined(lambda lame, shear: 4 * shear * (lame + shear) / (lame + 2 * shear), self.lame, self.shear)

    @cached_property
    def out_of_plane(self) -> Profile | None:
        """sigma_zz over sigma_xx + sigma_yy, which in plane strain is Poisson's ratio."""
        return (
            combined(lambda lame, shear: lame / (lame + shear) / 2, self.lame, self.shear)
            if self.plane_strain
            else None
        )

    @property
    def profiles(self) -> list[Profile]:
        return [self.normal, self.strength.mean, *([self.density] if self.density else [])]


@dataclass(frozen=True)
class Medium:
    kernel: Kernel
    regions: tuple[Region, ...]
    tensor: dict[str, Strength] | None = None  # takes the place of the regions' strength

    @property
    def _profiles(self) -> list[Profile]:
        return [*self.regions[0].profiles, *(strength.mean for strength in (self.tensor or {}).values())]

    @property
    def jumps(self) -> tuple[float, ...]:
        """The values of eta where layers meet."""
        return distinct([eta for profile in self._profiles for eta in profile.jumps])

    @property
    def kinks(self) -> tuple[float, ...]:
        return distinct([eta for profile in self._profiles for eta in profile.kinks])


def medium_of(case: Case) -> Medium:
    """Region 0 is the case's own; each group of cells adds one."""
    nonlocality, plane = case.nonlocality, case.model == "plane"
    scope = Scope(case.geometry.length, case.geometry.height, nonlocality.parameters)
    kernel = kernel_of(nonlocality, scope.length)
    if plane and nonlocality.tensor:
        tensor = tensor_of(nonlocality.tensor, kernel, scope)
        strength = tensor.get("xx", LOCAL)
    else:
        ends_held = case.supports.hold_length and not (plane and case.mesh.file)
        tensor, strength = None, strength_of(nonlocality, scope, ends_held)
    regions = [Region(*_moduli(case.material, scope, "material"), strength)]
    regions += [_group_region(case, name, scope, strength) for name in case.groups if plane]
    return Medium(kernel, tuple(regions), tensor)


def _group_region(case: Case, name: str, scope: Scope, strength: Strength) -> Region:
    table, own = f"groups.{name}", plain(case.groups[name])
    changes = own.pop("material", {})
    whole_pair = any(changes.keys() >= set(pair) for pair in ELASTIC_PAIRS)
    replaced = [key for pair in ELASTIC_PAIRS for key in pair if whole_pair]
    with under(f"{table}.material"):
        material = Material(
            **{key: value for key, value in plain(case.material).items() if key not in replaced} | changes
        )
    if own:
        with under(table):
            nonlocality = Nonlocality(kernel=case.nonlocality.kernel, **own)
            if case.nonlocality.tensor:
                raise InputError("nonlocality.tensor holds for the whole mesh; give the group a material only")
        strength = strength_of(nonlocality, scope, False, table)
    return Region(*_moduli(material, scope, f"{table}.material"), strength)


def _moduli(material: Material, scope: Scope, table: str) -> tuple[Profile, Profile, Profile | None, bool]:
    def read(key: str, positive: bool = True) -> Profile:
        with under(f"{table}.{key}"):
            profile = scope.profile(getattr(material, key), (key,))
            if positive:
                require(profile, lambda value: value > 0, "positive")
        return profile

    if material.young_modulus is not None:
        young, poisson = read("young_modulus"), read("poisson_ratio", positive=False)
        thin = material.state == "plane-stress"  # free to thin, so it may keep its volume
        with under(f"{table}.poisson_ratio"):
            limit = "at most 0.5" if thin else "below 0.5, unless state = 'plane-stress'"
            require(poisson, lambda nu: (nu > -1) & (nu <= 0.5 if thin else nu < 0.5), f"above -1 and {limit}")
        shear = combined(lambda e, nu: e / (2 * (1 + nu)), young, poisson)
        lame = combined(lambda mu, nu: 2 * mu * nu / (1 - nu if thin else 1 - 2 * nu), shear, poisson)
    else:
        shear, lame = read("shear_modulus"), read("lame_lambda", positive=False)
        with under(f"{table}.lame_lambda, over shear_modulus"):
            ratio = combined(lambda lam, mu: lam / mu, lame, shear)
            require(ratio, lambda value: value > -2 / 3, "above -2/3, for a Poisson ratio above -1")
        if material.state == "plane-stress":
            lame = combined(lambda lam, mu: 2 * lam * mu / (lam + 2 * mu), lame, shear)
    return shear, lame, None if material.density is None else read("density"), material.state == "plane-strain"
