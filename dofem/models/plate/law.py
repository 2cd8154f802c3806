"""A plate's moduli at its quadrature points: those of the whole thickness, and those of one layer."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dofem.coupling.all_directions import HelmholtzOperator, Share, shares_of, tensor_parities
from dofem.coupling.helmholtz import Helmholtz
from dofem.coupling.interface import Local, NonlocalOperator
from dofem.materials.points import MaterialPoints
from dofem.materials.tensors import Moduli
from dofem.models.plate.layers import TENSOR, Stack, all_local, linked_entries
from dofem.numerics.quadrature import Array


class PlateLaw:
    """`stacks` go by the regions of the `points`. A local plate has no `helmholtz`. Every method is collective."""

    def __init__(self, stacks: list[Stack], points: MaterialPoints, parts: int, helmholtz: Helmholtz | None) -> None:
        self.stacks = stacks
        self._points = points
        self._parts = parts
        self._helmholtz = helmholtz
        self._regions = [stack.region for stack in stacks]

    def by_region(self, of_stack: Callable[[Stack], Any]) -> Array:
        """Values that broadcast to (cells, points, ...)."""
        return self._points.of_regions([of_stack(stack) for stack in self.stacks])

    def _moduli(self, moments: Array) -> Moduli:
        return Moduli.of(moments, linked_entries(self._regions, self._parts))

    def in_plane(self) -> tuple[Moduli, NonlocalOperator]:
        """The local part of D, B and A, and the rest."""
        whole = self._moduli(self.by_region(lambda stack: stack.moments(all_local, self._parts)[0]))
        if self._helmholtz is None:
            return whole, Local()
        terms = self._helmholtz.terms
        moments = np.moveaxis(self.by_region(lambda stack: stack.moments(terms.weights, self._parts)), -3, 0)
        shares = [Share(sign, self._moduli(sign * one)) for sign, one in zip(terms.signs, moments, strict=True)]
        return shares[-1].product(), HelmholtzOperator(self._helmholtz, shares, whole, tensor_parities(2) * self._parts)

    def transverse_shear(self, by_region: list[Array]) -> Moduli:
        """These stiffnesses, on the strain's last two entries."""
        first = TENSOR * self._parts
        matrices = self._points.of_regions(by_region)
        pairs = {pair for region in self._regions for pair in region.material.transverse_shear}
        return Moduli({(first + i, first + j): matrices[..., i, j] for i, j in pairs})

    def kinematics(self, eta: float) -> Array:
        """The matrices from the plate's strain, without its shear, to that of the layer at `eta`."""
        return self.by_region(lambda stack: stack.kinematics(np.array([eta]), self._parts)[0])

    def layer_stress(self, eta: float, strain: Array) -> Array:
        """In the layer at `eta`, for a strain (cells, points, 3) of that layer."""
        stiffness = self.by_region(lambda stack: stack.stiffness_at(np.array(eta)))
        moduli = Moduli.of(stiffness, linked_entries(self._regions, 1))
        if self._helmholtz is None:
            return moduli(strain)
        weights_of = self._helmholtz.terms.weights
        shares = shares_of(self.by_region(lambda stack: stack.region.strength.weights(weights_of, 0.5, eta)), moduli)
        operator = HelmholtzOperator(self._helmholtz, shares, moduli, tensor_parities(2))
        return shares[-1](strain) + operator.apply(strain)
