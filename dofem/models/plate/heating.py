"""A plate's thermal strain. The plate takes up the part that is linear in z, and the rest is locked in its layers."""

from collections.abc import Iterator

from mpi4py import MPI

import numpy as np

from dofem.case.case import Case
from dofem.errors import InputError, under
from dofem.fem.elements import Elements
from dofem.fem.parallel import largest, total
from dofem.formulas.expressions import parse
from dofem.models.plate.law import PlateLaw
from dofem.models.plate.layers import TENSOR
from dofem.numerics.quadrature import Array

ROUNDING = 1e-10  # of the largest thermal strain: a remainder below this is none


def _with_no_shear(strain: Array) -> Array:
    return np.pad(strain, ((0, 0), (0, 0), (0, 2)))


class PlateHeating:
    """`heights` are those of this rank's cells. Every method is collective."""

    def __init__(self, case: Case, comm: MPI.Comm, elements: Elements, law: PlateLaw, heights: Array) -> None:
        self._case = case
        self._comm = comm
        self._elements = elements
        self._law = law
        self._heights = heights[:, None]
        self._rule = law.stacks[0]
        self._places = elements.places(elements.rule()[0])
        self._last_locked: dict[float, tuple[Array, float]] = {}

    def _temperature(self, eta: float, time: float) -> Array:
        """Of one layer: (cells, points)."""
        variables = self._case.box.variables(self._places[..., 0], self._places[..., 1])
        variables |= {"eta": eta, "z": eta * self._heights, "h": self._heights, "t": time}
        found = np.zeros(self._places.shape[:2])
        for index, load in enumerate(self._case.loads):
            if load.kind.heats:
                with under(f"loads.{index}.value"):
                    found += parse(str(load.value))(**variables)
                    if self._comm.allreduce(not np.isfinite(found).all()):
                        raise InputError(f"is not finite at eta = {eta:.3g}; correct the expression")
        return found

    def _per_degree(self, eta: float) -> Array:
        return self._law.by_region(lambda stack: stack.thermal_strain(np.array([eta]))[0])

    def layer_strain(self, eta: float, time: float) -> Array:
        return self._temperature(eta, time)[..., None] * self._per_degree(eta)

    def _linear_part(self, time: float) -> Array:
        temperatures = np.stack([self._temperature(eta, time) for eta in self._rule.eta], axis=-1)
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
