"""A plate's thermal strain. The plate takes up the part that is linear in z, and the rest is locked in its layers."""

from collections.abc import Iterator

import numpy as np

from dofem.case.case import Case
from dofem.fem.parallel import largest, total
from dofem.models.body.domain import Domain
from dofem.models.plate.law import PlateLaw
from dofem.models.plate.layers import TENSOR
from dofem.models.plate.temperature import PlateTemperature
from dofem.numerics.quadrature import Array

ROUNDING = 1e-10  # of the largest thermal strain: a remainder below this is none


def _with_no_shear(strain: Array) -> Array:
    return np.pad(strain, ((0, 0), (0, 0), (0, 2)))


class PlateHeating:
    """`heights` are those of this rank's cells. Every method is collective."""

    def __init__(self, case: Case, domain: Domain, law: PlateLaw, heights: Array) -> None:
        self._comm = domain.comm
        self._elements = domain.elements
        self._law = law
        self._heights = heights[:, None]
        self._rule = law.stacks[0]
        self._temperature = PlateTemperature(case, domain, heights, self._rule.eta)
        self._last_locked: dict[float, tuple[Array, float]] = {}

    def _per_degree(self, eta: float) -> Array:
        return self._law.by_region(lambda stack: stack.thermal_strain(np.array([eta]))[0])

    def layer_strain(self, eta: float, time: float) -> Array:
        return self._temperature.at(eta, time)[..., None] * self._per_degree(eta)

    def _linear_part(self, time: float) -> Array:
        temperatures = np.stack([self._temperature.at(eta, time) for eta in self._rule.eta], axis=-1)
        return np.vecdot(self._law.by_region(lambda stack: stack.free_expansion), temperatures[..., None, :])

    def strain(self, time: float) -> Array:
        """The part that is linear in z, as the plate's strain has it."""
        return _with_no_shear(self._linear_part(time))

    def _remainders(self, time: float) -> Iterator[tuple[float, float, Array]]:
        """For each layer, unless the plate can take up the whole: its eta, its weight, and what is left to it."""
        linear = self._linear_part(time)[..., None, :]
        strains = np.array([self.layer_strain(eta, time) for eta in self._rule.eta])
        remainders = strains - [np.vecdot(self._law.kinematics(eta), linear) for eta in self._rule.eta]
        if largest(self._comm, remainders) > ROUNDING * largest(self._comm, strains):
            yield from zip(self._rule.eta, self._rule.d_eta, remainders, strict=True)

    def locked_stress(self, time: float) -> tuple[Array, float]:
        """The moments of the stresses that the remainders would have, and their energy.

        Each layer takes a solve, so the last are kept.
        """
        if time not in self._last_locked:
            moments = np.zeros((*self._elements.sizes.shape, 2 * TENSOR))
            energy = 0.0
            for eta, d_eta, strain in self._remainders(time):
                stress = self._law.layer_stress(eta, strain) * (d_eta * self._heights[..., None])
                moments += np.vecdot(self._law.kinematics(eta).mT, stress[..., None, :])
                energy += np.sum(self._elements.sizes * np.vecdot(strain, stress)) / 2
            self._last_locked = {time: (_with_no_shear(moments), float(total(self._comm, energy)))}
        return self._last_locked[time]
