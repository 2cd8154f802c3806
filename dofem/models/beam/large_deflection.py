"""Von Karman's beam: the mid-line's strain is u' + w'^2 / 2, and the operator acts on all of it."""

import numpy as np
from scipy import sparse

from dofem.models.beam.bending import Bending
from dofem.models.terms.term import Tangent, Term
from dofem.numerics.quadrature import Array

HEAT_ROUNDING = 1e-3  # of a free expansion, times L / h. Heat strains a beam that stays still, and leaves such rounding


class VonKarman(Term):
    """A beam's elasticity with its heating, which the load factor scales.

    `slope` maps the unknowns to w' at the strain's points, so that nothing locks. Its square has the taper's factor on
    the strain. `heat` is what heating takes off N and -M, and its energy in a beam that cannot move.
    """

    def __init__(self, bending: Bending, chi: float, slope: sparse.csr_array, heat: tuple[Array, Array, float]) -> None:
        self._bending = bending
        self._chi = chi
        self._slope = slope
        self._stretch = bending.strain(0.0)
        self._thermal_force, self._thermal_moment, self._thermal_energy = heat

        section = bending.section
        geometry = section.geometry
        stiffness = section.area @ section.material.axial(0.5, section.y / geometry.height)
        expansion = float(np.sqrt(2 * abs(self._thermal_energy) * geometry.length / stiffness))
        self.least_displacement = HEAT_ROUNDING * expansion * geometry.length / geometry.height

    def _strains(self, u: Array) -> tuple[Array, Array]:
        """The mid-line's strain, and the curvature."""
        return self._stretch @ u + (self._slope @ u) ** 2 / 2, self._bending.curvature @ u

    def _resultants(self, u: Array, factor: float) -> tuple[Array, Array]:
        """N and -M at the line's points, times their weights."""
        force, moment = self._bending.resultants(*self._strains(u))
        return force - factor * self._thermal_force, moment - factor * self._thermal_moment

    def residual(self, u: Array, factor: float) -> Array:
        force, moment = self._resultants(u, factor)
        axial = force @ self._stretch + (force * (self._slope @ u)) @ self._slope
        return self._bending.local_forces(self._chi, u) + axial + moment @ self._bending.curvature

    def tangent(self, u: Array, factor: float) -> Tangent:
        bending = self._bending
        strain_rate = sparse.csr_array(self._stretch + sparse.diags_array(self._slope @ u) @ self._slope)
        geometric = (self._slope.T * self._resultants(u, factor)[0]) @ self._slope

        def product(change: Array) -> Array:
            force, moment = bending.resultants(strain_rate @ change, bending.curvature @ change)
            layers = force @ strain_rate + moment @ bending.curvature
            return bending.local_forces(self._chi, change) + layers + geometric @ change

        return Tangent(product, lambda: bending.matrix(0.0, self._chi, geometric, strain_rate))

    def strain_energy(self, u: Array) -> float:
        strain, curvature = self._strains(u)
        force, moment = self._resultants(u, 1.0)
        layers = strain @ (force - self._thermal_force) + curvature @ (moment - self._thermal_moment)
        return float(layers + u @ self._bending.local_forces(self._chi, u)) / 2 + self._thermal_energy

    def axial_force(self, u: Array, factor: float) -> float:
        """It is the same at every x."""
        return float(self._resultants(u, factor)[0] @ self._bending.root / self._bending.section.geometry.length)
