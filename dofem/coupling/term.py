"""One nonlocal term of a constitutive law."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from dofem.fractional.line import Line
from dofem.fractional.strength import Strength
from dofem.kernels.kernel import Kernel
from dofem.materials.points import by_region
from dofem.numerics.profiles import Profile, X, Y, distinct
from dofem.numerics.quadrature import Array

# Each strain as a sum of derivatives (component, axis). Shear is the engineering strain.
STRAINS = {"xx": ((X, X),), "yy": ((Y, Y),), "xy": ((X, Y), (Y, X))}

type FreeStrain = Array  # from heating, in each direction: (cells, j, i), at degree + 1 Gauss points each way
type Place = tuple[Array, Array, Array]  # the region, x and y of some points


@dataclass(frozen=True)
class Frame:
    """The beam's bounding box, which defines xi and eta."""

    length: float
    height: float
    left: float = 0.0
    middle: float = 0.0

    def scaled(self, x: Array, y: Array) -> tuple[Array, Array]:
        return (x - self.left) / self.length, (y - self.middle) / self.height


@dataclass(frozen=True)
class Term:
    """stress += I[modulus * strain] for each (stress, strain) of `pairs`. Moduli and strengths go by region."""

    pairs: tuple[tuple[str, str], ...]
    kernel: Kernel
    moduli: tuple[Profile, ...]
    strengths: tuple[Strength, ...]
    frame: Frame

    @property
    def always_symmetric(self) -> bool:
        """Whether the matrix is symmetric even if the material changes along a line."""
        return False

    def line_degree(self, degree: int, axis: int, even: bool) -> int:
        """A slope along the line is one degree lower, which quarters the line matrices of the usual law."""
        slopes_only = all(along == axis for pair in self.pairs for name in pair for _, along in STRAINS[name])
        return degree - (slopes_only and even)

    def matrices(self, line: Line, weights: Array, place: Place) -> dict[tuple[str, str], Array]:
        """For each pair, the matrices (lines, points, points) from the strain to the work of the stress."""
        return dict.fromkeys(self.pairs, line.matrices(weights) * self.modulus(*place)[:, None, :])

    def stresses(self, line: Line, weights: Array, place: Place, strains: dict[str, Array]) -> dict[str, Array]:
        """The stresses (lines, points) that the term adds."""
        modulus = self.modulus(*place)
        return {stress: line.apply(weights, modulus * strains[strain]) for stress, strain in self.pairs}

    @property
    def profiles(self) -> list[Profile]:
        return [*self.moduli, *(strength.mean for strength in self.strengths)]

    @property
    def derivative_pairs(self) -> list[tuple[tuple[int, int], tuple[int, int]]]:
        """The (component, axis) of the test and trial derivatives, for each product in the weak form."""
        return [pair for test, trial in self.pairs for pair in product(STRAINS[test], STRAINS[trial])]

    def varies(self, axis: int) -> bool:
        return any(axis in profile.axes for profile in self.profiles)

    @property
    def breaks(self) -> Array:
        """The heights that a quadrature rule should not cross."""
        etas = distinct([eta for profile in self.profiles for eta in (*profile.jumps, *profile.kinks)])
        return self.frame.middle + self.frame.height * np.array(etas)

    def values(self, profiles: Sequence[Profile], region: Array, x: Array, y: Array) -> Array:
        return by_region(lambda r, xi, eta: profiles[r](xi, eta), region, *self.frame.scaled(x, y))

    def modulus(self, region: Array, x: Array, y: Array) -> Array:
        return self.values(self.moduli, region, x, y)

    def mean_order(self, region: Array, x: Array, y: Array) -> Array:
        return self.values([strength.mean for strength in self.strengths], region, x, y)

    def weights(self, weights_of: Callable[[Array], Array], region: Array, x: Array, y: Array) -> Array:
        def evaluate(r: int, xi: Array, eta: Array) -> Array:
            return self.strengths[r].weights(weights_of, xi, eta)

        return by_region(evaluate, region, *self.frame.scaled(x, y))
