"""Von Karman's beam: the mid-line's strain is u' + w'^2 / 2, and the operator acts on all of it.

One factor scales every load, the heating and the axial force.
"""

import numpy as np
from scipy import sparse

from dofem.models.beam.forms import W
from dofem.models.beam.model import BeamModel
from dofem.numerics.quadrature import Array
from dofem.solvers.linear import LinearSolver


class LargeDeflection:
    def __init__(self, model: BeamModel) -> None:
        self.model = model
        self._bending = model.bending
        # At the strain's points, so nothing locks. Its square has the taper's factor on the strain.
        self._slope = model.forms.slopes(W, model.case.mesh.degree, np.sqrt(model.bending.root))
        self._stretch = model.bending.strain(0.0)
        self.applied = model.applied(0.0)
        zero = np.zeros(len(model.section.line.points))
        self._heat = model.thermal_resultants(0.0) if model.case.heated else (zero, zero, 0.0)
        section = model.section
        geometry = model.case.geometry
        stiffness = section.area @ section.region.axial(0.5, section.y / geometry.height)
        expansion = np.sqrt(2 * abs(self._heat[2]) * geometry.length / stiffness)  # about that of the beam set free
        self._least_size = 1e-3 * float(expansion) * geometry.length / geometry.height
        self._prestress = model.span.tension(model.case.analysis.axial_force)
        self._prestress_matrix = self._prestress.matrix()

    def _state(self, u: Array, factor: float) -> tuple[Array, Array, Array, Array]:
        """The strain, the curvature, and their weighted forces."""
        strain = self._stretch @ u + (self._slope @ u) ** 2 / 2
        curvature = self._bending.curvature @ u
        force, moment = self._bending.resultants(strain, curvature)
        return strain, curvature, force - factor * self._heat[0], moment - factor * self._heat[1]

    def _strain_rate(self, u: Array) -> sparse.csr_array:
        return sparse.csr_array(self._stretch + sparse.diags_array(self._slope @ u) @ self._slope)

    def residual(self, u: Array, factor: float) -> Array:
        """The internal forces less the loads."""
        _, _, force, moment = self._state(u, factor)
        axial = force @ self._stretch + (force * (self._slope @ u)) @ self._slope
        internal = self._bending.local_forces(self.model.chi, u) + axial + moment @ self._bending.curvature
        return internal + factor * (self._prestress.forces(u) - self.applied)

    def tangent(self, u: Array, factor: float) -> LinearSolver:
        geometric = (self._slope.T * self._state(u, factor)[2]) @ self._slope + factor * self._prestress_matrix
        matrix = self._bending.matrix(0.0, self.model.chi, geometric + self.model.tie_matrix, self._strain_rate(u))
        return self.model.factorise(matrix, rough=True)

    def relative_size(self, step: Array, u: Array, factor: float) -> float:
        """A step over the displacement. Heat strains a beam that does not move, and leaves rounding in proportion."""
        return self.model.size(step) / (max(self.model.size(u), factor * self._least_size) or np.inf)

    def axial_force(self, u: Array, factor: float) -> float:
        """Tension is positive. It is the same at every x."""
        return float(
            self._state(u, factor)[2] @ self._bending.root / self.model.case.geometry.length
            + factor * self._prestress.coefficient
        )

    def strain_energy(self, u: Array) -> float:
        strain, curvature, force, moment = self._state(u, 1.0)
        elastic = strain @ (force - self._heat[0]) + curvature @ (moment - self._heat[1])
        local = u @ (self._bending.local_forces(self.model.chi, u) + self._prestress.forces(u))
        return float(elastic + local) / 2 + self._heat[2]
