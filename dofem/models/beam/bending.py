"""A beam's stiffness for a given h_c and chi: the local terms, and the nonlocal ones in its strain and curvature."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from dofem.case.case import Case
from dofem.case.taper import Tapering
from dofem.fem.matrix import with_block
from dofem.models.beam.couple_stress import couple_stress
from dofem.models.beam.forms import GAMMA, PHI, BeamForms, U
from dofem.models.beam.thickness import Thickness
from dofem.models.terms.quadratic import matrix_of
from dofem.models.terms.term import LinearElasticity, Tangent
from dofem.numerics.quadrature import Array


class Bending:
    """With u_x = u - y phi, the strain is u' - y phi'. Unless the axis is `varying`, u = h_c phi.

    A taper scales y by its height, and the whole strain by the `root` of its stiffness. The section is then the root's.
    """

    def __init__(self, case: Case, forms: BeamForms, section: Thickness, tapering: Tapering) -> None:
        self.section = section
        self.varying = case.beam.neutral_axis == "varying"
        self._rigid = case.traits.shear_rigid
        self.root = tapering.root(section.line.points)
        degree = case.mesh.degree
        self.curvature = forms.slopes(PHI, degree, self.root * tapering(section.line.points, "height"))
        self._stretch = forms.slopes(U, degree, self.root) if self.varying else self.curvature
        self._constraint, self._yielding = forms.shear()
        self._has_gamma = GAMMA in forms.dofs
        self._stretch_transposed = self._stretch.T
        self._curvature_transposed = self.curvature.T
        self._couple_stress = [couple_stress(forms, section, self.root)] if section.region.couple_length else []
        self._couple_matrix = matrix_of(self._couple_stress, len(forms.x))

    def strain(self, offset: float) -> sparse.csr_array:
        """From the unknowns to the strain on y = 0."""
        return self._stretch if self.varying else offset * self._stretch

    def _shear_factor(self, chi: float) -> float:
        """That of the terms by which the shear yields: its stiffness if there is a gamma, and else its compliance."""
        if self._rigid:
            return 0.0
        stiffness = float(chi * self.section.shear @ self.section.area)
        return stiffness if self._has_gamma else 1 / stiffness

    def matrix(self, offset: float, chi: float, extra: Any = 0, strain: sparse.csr_array | None = None) -> PETSc.Mat:
        """With an `extra` sparse matrix, and another operator for the `strain` if given."""
        s0, s1, s2 = self.section.moments
        if self.varying:
            strain = self._stretch if strain is None else strain
            dofs = np.union1d(strain.indices, self.curvature.indices)
            stretch = strain[:, dofs]
            bend = self.curvature[:, dofs]
            dense = stretch.T @ (s0 @ stretch - s1 @ bend) + bend.T @ (s2 @ bend - s1 @ stretch)
        else:
            dofs = np.unique(self.curvature.indices)
            bend = self.curvature[:, dofs]
            dense = bend.T @ (s2 - 2 * offset * s1 + offset**2 * s0) @ bend
        shear = self._constraint + self._shear_factor(chi) * self._yielding
        return with_block(shear + self._couple_matrix + extra, dofs, dense)

    def resultants(self, strain: Array, curvature: Array) -> tuple[Array, Array]:
        """N and -M at the line's points, times their weights."""
        s0, s1, s2 = self.section.moments
        return s0 @ strain - s1 @ curvature, s2 @ curvature - s1 @ strain

    def local_forces(self, chi: float, u: Array) -> Array:
        shear = self._constraint @ u + self._shear_factor(chi) * (self._yielding @ u)
        return sum((term.forces(u) for term in self._couple_stress), shear)

    def forces(self, offset: float, chi: float, u: Array) -> Array:
        arm = 1.0 if self.varying else offset
        force, moment = self.resultants(arm * (self._stretch @ u), self.curvature @ u)
        layers = arm * (self._stretch_transposed @ force) + self._curvature_transposed @ moment
        return self.local_forces(chi, u) + layers


@dataclass(frozen=True)
class SettledBending(LinearElasticity):
    """The beam's elasticity, once the fixed point has found h_c, which is the `offset`, and chi."""

    bending: Bending
    offset: float
    chi: float

    @cached_property
    def matrix(self) -> PETSc.Mat:
        return self.bending.matrix(self.offset, self.chi)

    def residual(self, u: Array, factor: float) -> Array:
        return self.bending.forces(self.offset, self.chi, u)

    def tangent(self, u: Array, factor: float) -> Tangent:
        return Tangent(partial(self.bending.forces, self.offset, self.chi), self.matrix.copy)

    def strain_energy(self, u: Array) -> float:
        return float(u @ self.residual(u, 1.0)) / 2
