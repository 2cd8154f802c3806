"""A body's elasticity: the local stiffness that DOLFINx assembles, and a nonlocal operator."""

from functools import partial

from petsc4py import PETSc

from dofem.coupling.interface import NonlocalOperator
from dofem.fem.matrix import assemble
from dofem.fem.parallel import dot, multiply
from dofem.fem.weak_forms import WeakForms
from dofem.materials.tensors import Moduli
from dofem.models.terms.term import LinearElasticity, Tangent
from dofem.numerics.quadrature import Array


class Elasticity(LinearElasticity):
    def __init__(self, forms: WeakForms, local: Moduli, operator: NonlocalOperator) -> None:
        self._forms = forms
        self._local = local
        self._operator = operator
        self._matrix = operator.matrix(partial(forms.stiffness, local))

    @property
    def matrix(self) -> PETSc.Mat | None:
        return self._matrix

    def stress(self, strain: Array) -> Array:
        """At the quadrature points."""
        return self._local(strain) + self._operator.apply(strain)

    def _forces(self, u: Array) -> Array:
        return self._forms.forces(self.stress(self._forms.strains(u)))

    def residual(self, u: Array, factor: float) -> Array:
        return self._forces(u)

    def tangent(self, u: Array, factor: float) -> Tangent:
        preconditioner = self._operator.preconditioner()
        if self._matrix is not None:
            own = None if isinstance(preconditioner, Moduli) else preconditioner
            return Tangent(partial(multiply, self._matrix), self._matrix.copy, own_preconditioner=own)
        assert isinstance(preconditioner, Moduli)
        similar = self._local + preconditioner
        return Tangent(self._forces, lambda: assemble(self._forms.stiffness(similar)), is_exact=False)

    def strain_energy(self, u: Array) -> float:
        return dot(self._forms.space.mesh.comm, u, self._forces(u)) / 2
