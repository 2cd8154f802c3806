"""The layers of a plate, and their moments through its thickness.

A layer at z has the strain e - z k. The plate's strain holds h k, and then e if the plate stretches, so that both are
pure numbers. Those are its `parts`. h is the case's height, which a group's own may differ from.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from dofem.case.medium import Medium, Region
from dofem.materials.elastic import moduli_at
from dofem.materials.tensors import Pair, as_array
from dofem.numerics import spacing
from dofem.numerics.profiles import Y, distinct
from dofem.numerics.quadrature import Array, composite

type Weights = Callable[[Array], Array]  # from orders to a kernel's weights, along a last axis

TENSOR = 3  # entries of a layer's strain
WIDEST_PANEL = 0.2001  # of the thickness rule, in eta. It is just over a fifth, so that rounding adds no panel
POINTS = 6  # in each panel
AT_A_FACE = 2  # layers of ever thinner panels
AT_A_ROOT = 4
COUPLED = 1e-10  # B over A, from which bending stretches the middle surface


def all_local(orders: Array) -> Array:
    """The weights of a kernel that is the identity."""
    return np.ones((*orders.shape, 1))


def thickness_rule(medium: Medium) -> tuple[Array, Array]:
    """In eta. It is finer at the faces, and more so where a profile has a root."""
    breaks = [eta for one in medium.regions for part in one.profiles for eta in (*part.jumps, *part.kinks)]
    layers = dict.fromkeys(distinct([*breaks, *medium.heat_jumps, *medium.cuts(Y)]), -1)
    layers |= {face: AT_A_ROOT if face in medium.faces_with_roots else AT_A_FACE for face in (-0.5, 0.5)}
    eta, weights = composite(spacing.geometric(layers, WIDEST_PANEL), POINTS)
    return eta.ravel(), weights.ravel()


def linked_entries(regions: Sequence[Region], parts: int) -> set[Pair]:
    """Those of the moments that the materials' symmetry leaves."""
    in_a_layer = {pair for region in regions for pair in region.material.stiffness}
    pairs = ((TENSOR * a + i, TENSOR * b + j) for (i, j), a, b in product(in_a_layer, range(parts), range(parts)))
    return {(min(pair), max(pair)) for pair in pairs}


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

    def kinematics(self, eta: Array, parts: int) -> Array:
        """The matrices from the plate's strain to the layers': (layers, 3, 3 parts)."""
        factors = np.column_stack([-eta * self.height / self.unit, np.ones_like(eta)])[:, :parts]
        return np.kron(factors[:, None, :], np.eye(TENSOR))

    def stiffness_at(self, eta: Array) -> Array:
        """Q of those layers: (layers, 3, 3)."""
        return moduli_at(self.region.material.stiffness, 0.5, eta).matrices(range(TENSOR))

    @cached_property
    def stiffness(self) -> Array:
        return self.stiffness_at(self.eta)

    def moments(self, weights: Weights, parts: int) -> Array:
        """D, -B and A as one matrix, for each of the kernel's terms: (terms, 3 parts, 3 parts)."""
        kinematics = self.kinematics(self.eta, parts)
        shares = self.region.strength.weights(weights, 0.5, self.eta) * self.dz[:, None]
        return np.tensordot(shares, kinematics.mT @ self.stiffness @ kinematics, (0, 0))

    def thermal_strain(self, eta: Array) -> Array:
        """Of those layers, per degree: (layers, 3)."""
        per_degree = {entry: profile(0.5, eta) for entry, profile in self.region.material.thermal_strain.items()}
        return as_array(per_degree, (len(eta), TENSOR))

    @property
    def free_expansion(self) -> Array:
        """From the layers' temperatures to the strain (h k, e) that the plate would take if it were local and free."""
        stress = self.stiffness @ self.thermal_strain(self.eta)[..., None]
        resultants = self.dz * (self.kinematics(self.eta, 2).mT @ stress)[..., 0].T
        return np.linalg.solve(self.moments(all_local, 2)[0], resultants)

    @property
    def is_symmetric(self) -> bool:
        """Whether bending leaves the middle surface unstretched. Some powers of the order stand for any kernel."""
        moments = self.moments(lambda orders: orders[..., None] ** np.arange(7), 2)
        return bool(np.abs(moments[:, :TENSOR, TENSOR:]).max() < COUPLED * moments[:, TENSOR:, TENSOR:].max())

    @property
    def shear_moduli(self) -> Array:
        """The transverse ones of each layer: (layers, 2, 2)."""
        return moduli_at(self.region.material.transverse_shear, 0.5, self.eta).matrices(range(2))

    @property
    def shear(self) -> Array:
        """Their integral."""
        return np.tensordot(self.dz, self.shear_moduli, 1)

    @property
    def inertia(self) -> Array:
        """The mass per area, and its second moment about the centre of mass."""
        density = self.region.material.density
        assert density
        masses = self.dz * density(0.5, self.eta)
        arms = self.height * (self.eta - np.average(self.eta, weights=masses))
        return np.array([masses.sum(), masses @ arms**2])

    @property
    def mean_order(self) -> float:
        return float(self.d_eta @ self.region.strength.mean(0.5, self.eta))
