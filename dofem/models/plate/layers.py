"""The layers of a plate, and their moments through its thickness.

A layer at z has the strain e - z k. The plate's strain holds h k, and then e if the plate stretches, so that both are
pure numbers. h is the case's height, which a group's own may differ from.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dofem.case.medium import Region
from dofem.numerics import spacing
from dofem.numerics.profiles import distinct
from dofem.numerics.quadrature import Array, composite

type Weights = Callable[[Array], Array]  # from orders to a kernel's weights, along a last axis


def thickness_rule(regions: tuple[Region, ...], breaks: tuple[float, ...] = ()) -> tuple[Array, Array]:
    """In eta. It is finer at the faces, where a profile may have a root."""
    inner = distinct(
        [*breaks, *(eta for one in regions for part in one.profiles for eta in (*part.jumps, *part.kinks))]
    )
    eta, weights = composite(spacing.geometric(dict.fromkeys(inner, -1) | {-0.5: 2, 0.5: 2}, 0.2001), 6)
    return eta.ravel(), weights.ravel()


@dataclass(frozen=True)
class Stack:
    """One region's layers, at the points `eta` of a rule with the weights `d_eta`."""

    region: Region
    height: float
    unit: float  # the case's height
    eta: Array
    d_eta: Array

    @cached_property
    def dz(self) -> Array:
        return self.height * self.d_eta

    def levers(self, eta: Array, parts: int) -> Array:
        """What each of the strain's `parts` gives to the layers' strains: (layers, parts)."""
        return np.column_stack([-eta * self.height / self.unit, np.ones_like(eta)])[:, :parts]

    def moduli(self, eta: Array, weights: Weights) -> Array:
        """Of the trace and of the deviator, for each of the kernel's terms and then in all: (layers, terms, 2)."""
        shear = self.region.shear(0.5, eta)
        lame = self.region.lame(0.5, eta)
        shares = self.region.strength.weights(weights, 0.5, eta)
        shares = np.column_stack([np.broadcast_to(shares, (len(eta), shares.shape[-1])), np.ones(len(eta))])
        return shares[..., None] * np.column_stack([2 * (lame + shear), 2 * shear])[:, None]

    def moments(self, weights: Weights, parts: int) -> Array:
        """Their integrals with the levers, which are D, -B and A: (terms, 2, parts, parts)."""
        levers = self.levers(self.eta, parts)
        return np.einsum("l,ltp,la,lb->tpab", self.dz, self.moduli(self.eta, weights), levers, levers)

    @property
    def linear_fit(self) -> Array:
        """From the layers' swellings to the strain (h k, e) that the plate would take if it were local and free."""
        levers = self.levers(self.eta, 2)
        weighted = levers.T * self.dz * (self.region.lame(0.5, self.eta) + self.region.shear(0.5, self.eta))
        return np.linalg.solve(weighted @ levers, weighted)

    @property
    def is_symmetric(self) -> bool:
        """Whether bending leaves the middle surface unstretched. Some powers of the order stand for any kernel."""
        moments = self.moments(lambda orders: orders[..., None] ** np.arange(1, 7), 2)
        return bool(np.abs(moments[..., 0, 1]).max() < 1e-10 * moments[..., 1, 1].max())

    @property
    def shear(self) -> float:
        return float(self.dz @ self.region.shear(0.5, self.eta))

    @property
    def inertia(self) -> Array:
        """The mass per area, and its second moment about the centre of mass."""
        assert self.region.density
        masses = self.dz * self.region.density(0.5, self.eta)
        arms = self.height * (self.eta - np.average(self.eta, weights=masses))
        return np.array([masses.sum(), masses @ arms**2])

    @property
    def mean_order(self) -> float:
        return float(self.d_eta @ self.region.strength.mean(0.5, self.eta))
