"""A case's material and nonlocality as functions of position, checked over the whole beam."""

from dataclasses import dataclass, replace

import numpy as np

from dofem.case.base import plain
from dofem.case.case import Case
from dofem.case.heat import bands_of_heat, jumps_of_heat
from dofem.case.material import ELASTIC_PAIRS, Material
from dofem.case.nonlocality import ALONG_X, Nonlocality, unit_vector
from dofem.case.strengths import kernel_of, strength_of, tensor_of
from dofem.case.taper import Tapering
from dofem.case.values import Scope, require
from dofem.case.width import Width, width_of
from dofem.errors import InputError, under
from dofem.formulas.formula import Box
from dofem.formulas.sharpness import sharp_in_function
from dofem.fractional.strength import LOCAL, Strength
from dofem.kernels.kernel import Kernel
from dofem.kernels.registry import require_sound
from dofem.materials.elastic import ElasticMaterial, isotropic
from dofem.numerics.profiles import Profile, Sharp, X, Y, combined, distinct
from dofem.numerics.quadrature import Array

NEARLY_OPPOSITE = -1 + 1e-9  # a cosine. Fibres at 0 degrees and at just under 180 run on into each other


@dataclass(frozen=True)
class Region:
    """One material, and how nonlocal it is."""

    material: ElasticMaterial
    couple_length: Profile | None
    strength: Strength
    along: tuple[float, ...] | None = ALONG_X  # the nonlocal fibres, or None if it is nonlocal in all directions

    @property
    def profiles(self) -> list[Profile]:
        return [*self.material.profiles, self.strength.mean, *filter(None, [self.couple_length])]


@dataclass(frozen=True)
class Medium:
    kernel: Kernel
    regions: tuple[Region, ...]
    width: Width
    heat_jumps: tuple[float, ...]  # in eta
    tensor: dict[str, Strength] | None = None  # takes the place of the regions' strength
    sharp: frozenset[Sharp] = frozenset()  # of all its profiles

    @property
    def materials(self) -> list[ElasticMaterial]:
        return [region.material for region in self.regions]

    @property
    def strengths(self) -> list[Strength]:
        return [region.strength for region in self.regions]

    def fibres(self, dimension: int) -> Array:
        """Their direction in each region: (regions, axes). Those that are nearly parallel point the same way."""
        directions = np.array([(region.along or ALONG_X)[:dimension] for region in self.regions])
        for index, direction in enumerate(directions):
            if (directions[:index] @ direction < NEARLY_OPPOSITE).any():
                directions[index] = 0.0 - direction
        return directions

    @property
    def typical_modulus(self) -> float:
        """That along x, at the middle of the case's own material. It sets scales, as that of `restrained_stress`."""
        return float(self.materials[0].axial(0.5, 0.0))

    @property
    def is_local(self) -> bool:
        return not self.tensor and all(region.strength.is_local for region in self.regions)

    @property
    def is_layered(self) -> bool:
        """Whether the fibres run along x, and each region is the same all along them."""
        varying = any(
            X in profile.axes
            for region in self.regions
            for profile in region.profiles
            if self.tensor is None or profile is not region.strength.mean
        )
        return not varying and all(region.along == ALONG_X for region in self.regions)

    @property
    def _profiles(self) -> list[Profile]:
        orders = (strength.mean for strength in (self.tensor or {}).values())
        return [*self.regions[0].profiles, self.width.profile, *orders]

    @property
    def jumps(self) -> tuple[float, ...]:
        """The values of eta where layers meet."""
        return distinct([*self.heat_jumps, *(eta for profile in self._profiles for eta in profile.jumps)])

    def cuts(self, axis: int, breaks_alone: bool = False) -> tuple[float, ...]:
        """The xi, eta or zeta at which a mesh or a rule must be cut to follow its `sharp` places."""
        chosen = [one for one in self.sharp if one.axis == axis and (one.start == one.end or not breaks_alone)]
        middle = 0.5 if axis == X else 0.0
        return tuple(middle + at for at in distinct([at - middle for one in chosen for at in (one.start, one.end)]))

    @property
    def faces_with_roots(self) -> list[float]:
        """The eta of those where a profile's slope is unbounded."""
        return [eta for eta in (-0.5, 0.5) if Sharp(Y, eta, eta) in self.sharp]

    @property
    def kinks(self) -> tuple[float, ...]:
        return distinct([eta for profile in self._profiles for eta in profile.kinks])


def _scope(case: Case, height: float | None = None) -> Scope:
    """A material may vary along x too, unless the case is solved layer by layer.

    Where the layers lie outside the mesh, it varies through the `height` alone.
    """
    traits = case.traits
    box = case.box
    if "height" not in traits.sizes:
        height = height or case.geometry.height
        constants = (*box.constants, ("h", height))
        return Scope(Box(box.length, height, constants=constants), "y", traits.layered_along)
    if traits.dimension == 3:
        return Scope(box, "xyz")
    return Scope(box, "xy" if case.mesh_file or case.nonlocality.is_isotropic else "y")


def medium_of(case: Case) -> Medium:
    """Region 0 is the case's own; each group of cells adds one."""
    nonlocality = case.nonlocality
    traits = case.traits
    upright = Scope(case.box)
    scope = _scope(case)
    kernel = kernel_of(nonlocality, case.geometry.length)
    if traits.has_laws and nonlocality.tensor and nonlocality.length_scale != 0:
        tensor = tensor_of(nonlocality.tensor, kernel, scope)
        strength = tensor.get("xx", LOCAL)
    else:
        ends_held = case.supports.hold_length and not (
            case.mesh_file or nonlocality.is_isotropic or traits.dimension > 2
        )
        tensor = None
        strength = strength_of(nonlocality, scope, ends_held, in_a_beam=traits.dimension == 1)
    regions = [replace(_region(case.material, strength, scope, "material"), along=unit_vector(nonlocality.direction))]
    if case.mesh_file:
        regions += [_group_region(case, name, strength) for name in case.groups]
    tapering = case.tapering
    tapering.require_positive()
    if traits.dimension > 1 and tapering.formulas:
        regions = [_graded_along(region, tapering) for region in regions]
    heating = [load for load in case.loads if load.kind.heats and case.heated]
    sections = [(load, _scope(case, height)) for load in heating for height in sorted(set(case.heights))]
    heat_jumps = tuple(eta for load, own in sections for eta in jumps_of_heat(case, load, own))
    strengths = [region.strength for region in regions]
    require_sound(nonlocality.kernel, kernel, case.geometry.length, [*strengths, *(tensor or {}).values()])
    kernel = kernel.for_strengths(strengths)
    width = width_of(case.geometry, upright)
    profiles = [width.profile, *(one for region in regions for one in region.profiles)]
    profiles += [strength.mean for strength in (tensor or {}).values()]
    sharp = frozenset[Sharp]().union(*(profile.sharp for profile in profiles))
    if "height" not in traits.sizes:  # no cell lies across the layers, to integrate a temperature as other loads are
        sharp = sharp.union(*(bands_of_heat(case, load, own) for load, own in sections))
    return Medium(kernel, tuple(regions), width, heat_jumps, tensor, sharp)


def _graded_along(region: Region, tapering: Tapering) -> Region:
    """A body takes the factors on its material into that. A beam keeps its root's section."""

    def factor(key: str) -> Profile:
        profile = Profile(lambda xi, *_: tapering(xi * tapering.length, key), frozenset({X}))
        return profile if tapering.breaks else replace(profile, sharp=sharp_in_function(profile))  # those get layers

    return replace(region, material=region.material.graded(factor("modulus"), factor("density")))


def _group_region(case: Case, name: str, strength: Strength) -> Region:
    table = f"groups.{name}"
    own = plain(case.groups[name])
    scope = _scope(case, height := own.pop("height", None))
    if height:  # an order that is written in z follows the group's own height
        strength = strength_of(case.nonlocality, scope, False)
    changes = own.pop("material", {})
    direction = own.pop("direction", case.nonlocality.direction)
    whole_pair = any(changes.keys() >= set(pair) for pair in ELASTIC_PAIRS)
    replaced = [key for pair in ELASTIC_PAIRS for key in pair if whole_pair]
    with under(f"{table}.material"):
        material = Material(
            **{key: value for key, value in plain(case.material).items() if key not in replaced} | changes
        )
    own = {
        key: value for key, value in own.items() if key not in case.groups[name].unused(case.nonlocality.kernel_class)
    }
    if own:
        with under(table):
            nonlocality = Nonlocality(kernel=case.nonlocality.kernel, length_scale=case.nonlocality.length_scale, **own)
            if case.nonlocality.tensor:
                raise InputError("nonlocality.tensor holds for the whole mesh; give the group a material only")
        strength = strength_of(nonlocality, scope, False, table)
    if (direction == "all") != case.nonlocality.is_isotropic:
        raise InputError(
            f"{table}.direction: a body is nonlocal along fibres or in all directions, not both; choose one"
        )
    along = unit_vector(tuple(direction) if isinstance(direction, list) else direction)
    return replace(_region(material, strength, scope, f"{table}.material"), along=along)


def _region(material: Material, strength: Strength, scope: Scope, table: str) -> Region:
    def read(key: str, positive: bool = True) -> Profile:
        with under(f"{table}.{key}"):
            profile = scope.profile(getattr(material, key), (key,))
            if positive:
                require(profile, lambda value: value > 0, "positive")
        return profile

    if material.young_modulus is not None:
        young = read("young_modulus")
        poisson = read("poisson_ratio", positive=False)
        thin = material.state == "plane-stress"  # free to thin, so it may keep its volume
        with under(f"{table}.poisson_ratio"):
            limit = "at most 0.5" if thin else "below 0.5, unless state = 'plane-stress'"
            require(poisson, lambda nu: (nu > -1) & (nu <= 0.5 if thin else nu < 0.5), f"above -1 and {limit}")
        shear = combined(lambda e, nu: e / (2 * (1 + nu)), young, poisson)
        lame = combined(lambda mu, nu: 2 * mu * nu / (1 - nu if thin else 1 - 2 * nu), shear, poisson)
    else:
        shear = read("shear_modulus")
        lame = read("lame_lambda", positive=False)
        with under(f"{table}.lame_lambda, over shear_modulus"):
            ratio = combined(lambda lam, mu: lam / mu, lame, shear)
            require(ratio, lambda value: value > -2 / 3, "above -2/3, for a Poisson ratio above -1")
        if material.state == "plane-stress":
            lame = combined(lambda lam, mu: 2 * lam * mu / (lam + 2 * mu), lame, shear)
    density = None if material.density is None else read("density")
    expansion = None if material.thermal_expansion is None else read("thermal_expansion", positive=False)
    couple_length = read("couple_stress_length") if material.couple_stress_length else None
    dimension = 3 if "z" in scope.coordinates else 2
    held_flat = material.state == "plane-strain" and dimension == 2
    return Region(isotropic(dimension, lame, shear, density, expansion, held_flat), couple_length, strength)
