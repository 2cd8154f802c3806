"""A case's material and nonlocality as functions of position, checked over the whole beam."""

from dataclasses import dataclass
from functools import cached_property

from dofem.case.schema import HOLDS_X, Case, Material, Nonlocality
from dofem.case.values import Scope, Varying, require, under
from dofem.errors import InputError
from dofem.fractional.kernels import KERNELS, Kernel, RieszPotential
from dofem.fractional.profiles import Profile, combined, distinct
from dofem.fractional.strength import LOCAL, Mixture, Strength

ROUNDING = 1e-12


@dataclass(frozen=True)
class Region:
    """One material and its strength function. In plane stress, `lame` is the reduced lambda."""

    shear: Profile
    lame: Profile
    density: Profile | None
    strength: Strength

    @cached_property
    def normal(self) -> Profile:
        """C = lambda + 2 mu."""
        return combined(lambda lame, shear: lame + 2 * shear, self.lame, self.shear)

    @cached_property
    def axial(self) -> Profile:
        """E' = C - lambda^2 / C, the modulus of a fibre that is free to thin."""
        return combined(lambda lame, shear: 4 * shear * (lame + shear) / (lame + 2 * shear), self.lame, self.shear)

    @property
    def profiles(self) -> list[Profile]:
        return [self.normal, self.strength.mean, *([self.density] if self.density else [])]


@dataclass(frozen=True)
class Medium:
    kernel: Kernel
    regions: tuple[Region, ...]

    @property
    def jumps(self) -> tuple[float, ...]:
        """The values of eta where layers meet."""
        return distinct([eta for profile in self.regions[0].profiles for eta in profile.jumps])


def medium_of(case: Case) -> Medium:
    scope = Scope(case.geometry.length, case.geometry.height)
    strength = strength_of(case.nonlocality, scope)
    held = case.supports.left in HOLDS_X and case.supports.right in HOLDS_X
    kernel = kernel_of(case.nonlocality, scope.length, [] if held else [strength])
    return Medium(kernel, (Region(*_moduli(case.material, scope, "material"), strength),))


def kernel_of(nonlocality: Nonlocality, length: float, free_to_stretch: list[Strength]) -> Kernel:
    """The kernel, if it can integrate the strengths that act on fibres whose length is not held."""
    kernel = KERNELS[nonlocality.kernel](nonlocality.length_scale or length)
    if isinstance(kernel, RieszPotential):
        for lowest, eta in (strength.lowest() for strength in free_to_stretch):
            if lowest < kernel.SMALLEST_ORDER:
                raise InputError(
                    f"nonlocality.kernel: 'riesz-potential' is unbounded at order 0, reached at eta = {eta:.3g}, and "
                    "cannot be integrated for these supports; hold u_x at both ends (clamped or guided), keep the "
                    "order above 0, or use 'riesz-caputo'"
                )
    return kernel


def strength_of(nonlocality: Nonlocality, scope: Scope) -> Strength:
    if nonlocality.order is None:
        return LOCAL
    with under("nonlocality.order"):
        return _with_stiffness(Mixture((_order(nonlocality.order, scope),)))


def _order(value: Varying, scope: Scope) -> Profile:
    profile = scope.profile(value)
    require(profile, lambda alpha: (alpha >= -ROUNDING) & (alpha <= 1 + ROUNDING), "within [0, 1]")
    return profile


def _with_stiffness(strength: Strength) -> Strength:
    if strength.mean.survey()[2].max() < 1e-9:
        raise InputError("is 0 throughout, which leaves the beam without a definite bending stiffness; raise it")
    return strength


def _moduli(material: Material, scope: Scope, table: str) -> tuple[Profile, Profile, Profile | None]:
    def read(key: str, positive: bool = True) -> Profile:
        with under(f"{table}.{key}"):
            profile = scope.profile(getattr(material, key))
            if positive:
                require(profile, lambda value: value > 0, "positive")
        return profile

    if material.young_modulus is not None:
        young, poisson = read("young_modulus"), read("poisson_ratio", positive=False)
        with under(f"{table}.poisson_ratio"):
            require(poisson, lambda nu: (nu > -1) & (nu < 0.5), "above -1 and below 0.5")
        shear = combined(lambda e, nu: e / (2 * (1 + nu)), young, poisson)
        lame = combined(lambda mu, nu: 2 * mu * nu / (1 - 2 * nu), shear, poisson)
    else:
        shear, lame = read("shear_modulus"), read("lame_lambda", positive=False)
        with under(f"{table}.lame_lambda, over shear_modulus"):
            ratio = combined(lambda lam, mu: lam / mu, lame, shear)
            require(ratio, lambda value: value > -2 / 3, "above -2/3, for a Poisson ratio above -1")
    if material.state == "plane-stress":
        lame = combined(lambda lam, mu: 2 * lam * mu / (lam + 2 * mu), lame, shear)
    return shear, lame, None if material.density is None else read("density")
