"""The laws of a stress that is nonlocal along fibres. docs/theory/bodies.md states them.

A law is written in terms of `spread`, which is the operator I. It does not know how I is applied, so the same lines
serve the dense blocks, the FFT, the transport and their preconditioners.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dofem.fractional.strength import Strength
from dofem.kernels.kernel import Kernel
from dofem.materials.elastic import Stiffness
from dofem.materials.points import MaterialPoints
from dofem.materials.tensors import Field, Moduli, Pair, Vector, added, dot, dyad, scaled
from dofem.numerics.profiles import Profile
from dofem.numerics.quadrature import Array

type Spread = Callable[[Field], Field]


class Law(ABC):
    """The nonlocal part of a stress, at some points. Where I is the identity, it is part of the local stiffness."""

    is_symmetric = True  # even where the material or the order changes along a fibre
    projects_on_slopes = False  # whether it sees every strain as a polynomial of one degree less along the fibre
    strains: set[int]  # the entries that it acts on

    @abstractmethod
    def stress(self, spread: Spread, strain: Vector, is_uniform: bool) -> Vector:
        """`is_uniform` says that the moduli are the same all along each fibre, so that I commutes with them."""

    def moduli(self, symbol: Field) -> Moduli:
        """The local moduli that it has for a wave which I multiplies by `symbol`."""
        entries: dict[Pair, Field] = {}
        for column in self.strains:
            stress = self.stress(lambda values: symbol * values, {column: 1.0}, is_uniform=True)
            entries |= {(row, column): modulus for row, modulus in stress.items() if row <= column}
        return Moduli(entries)


class ComponentLaw(Law):
    """sigma = I[C eps], for some entries of C. This is the paper's law, with the order of the stressed point."""

    is_symmetric = False

    def __init__(self, moduli: Moduli) -> None:
        self._moduli = moduli
        self.strains = {entry for pair in moduli.entries for entry in pair}

    def stress(self, spread: Spread, strain: Vector, is_uniform: bool) -> Vector:
        return {entry: spread(values) for entry, values in self._moduli.stress(strain).items()}


class StableLaw(Law):
    """2 U = sqrt(E') eps I[sqrt(E') eps], for the strain eps along a fibre that has the modulus E' if free to thin."""

    def __init__(self, stiffness: Moduli, fibre: Vector) -> None:
        self._fibre = fibre
        self._root = np.sqrt(stiffness.uniaxial(fibre))
        self.strains = set(fibre)

    def stress(self, spread: Spread, strain: Vector, is_uniform: bool) -> Vector:
        return scaled(self._fibre, self._root * spread(self._root * dot(self._fibre, strain)))


class RelaxedLaw(Law):
    """A fibre thins in proportion to its axial stress. With 1 for the entry along it, and r for the rest:

        sigma_r = C_rr eps_r + C_r1 I[eps_1]
        2 U = sqrt(E') eps_1 I[sqrt(E') eps_1] + sigma_r . C_rr^-1 sigma_r,        E' = C_11 - C_1r C_rr^-1 C_r1

    The term eps_r . C_rr eps_r is local, and stays with DOLFINx. Written as squares, the energy stays symmetric and
    positive where the material changes along a fibre.
    """

    projects_on_slopes = True

    def __init__(self, stiffness: Moduli, fibre: Vector) -> None:
        self._fibre = fibre
        self._axial = stiffness.uniaxial(fibre)  # E'
        confined_stress = stiffness.stress(fibre)
        confined = dot(fibre, confined_stress)  # C_11
        self._thinning = confined - self._axial  # C_1r C_rr^-1 C_r1
        self._poisson = added(confined_stress, scaled(fibre, -confined))  # C_r1
        if len(fibre) == 1:  # it lies along an axis, and C_r1 has nothing in that entry
            del self._poisson[next(iter(fibre))]
        self.strains = {*fibre, *self._poisson}

    def stress(self, spread: Spread, strain: Vector, is_uniform: bool) -> Vector:
        from_across = dot(self._poisson, strain)
        if not self._fibre.keys() & strain.keys():
            return scaled(self._fibre, spread(from_across))
        along = dot(self._fibre, strain)
        spread_along = spread(along)
        if is_uniform:
            stretching = self._axial * spread_along
        else:
            root = np.sqrt(self._axial)
            stretching = root * spread(root * along)
        axial_stress = stretching + spread(from_across + self._thinning * spread_along)
        return added(scaled(self._fibre, axial_stress), scaled(self._poisson, spread_along))


@dataclass(frozen=True)
class NonlocalPart:
    """A `law` on a body, with the `stiffness`, the fibres' direction and the strength of each of its regions."""

    law: Callable[[Moduli, Vector], Law]
    kernel: Kernel
    stiffness: Sequence[Stiffness]
    directions: Array
    strengths: Sequence[Strength]

    def at(self, points: MaterialPoints) -> Law:
        dyads = np.array([dyad(direction) for direction in self.directions])
        fibre = {int(entry): points.of_regions(dyads[:, entry]) for entry in np.flatnonzero(dyads.any(axis=0))}
        return self.law(points.moduli(self.stiffness), fibre)

    @cached_property
    def sample(self) -> Law:
        """The law at one point, for what is the same at all of them."""
        return self.at(MaterialPoints(np.array(0), lambda: (np.array(0.5), np.array(0.0))))

    @property
    def profiles(self) -> list[Profile]:
        moduli = (profile for stiffness in self.stiffness for profile in stiffness.values())
        return [*moduli, *(strength.mean for strength in self.strengths)]

    def varies(self, axis: int) -> bool:
        return any(axis in profile.axes for profile in self.profiles)


def local_moduli(stiffness: Sequence[Stiffness], parts: Sequence[NonlocalPart], points: MaterialPoints) -> Moduli:
    """What the parts leave of the stiffness, for DOLFINx to assemble."""
    local = points.moduli(stiffness)
    for part in parts:
        local -= part.at(points).moduli(1.0)
    return local
