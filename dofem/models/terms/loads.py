"""The terms that rise with the load factor."""

from dataclasses import dataclass

from mpi4py import MPI

from dofem.fem.parallel import dot
from dofem.models.terms.quadratic import QuadraticTerm
from dofem.models.terms.term import Tangent, Term
from dofem.numerics.quadrature import Array


@dataclass(frozen=True)
class DeadLoad(Term):
    """Nodal `forces` that keep their size and direction as the body moves."""

    forces: Array

    def residual(self, u: Array, factor: float) -> Array:
        return -factor * self.forces

    def tangent(self, u: Array, factor: float) -> None:
        return None

    def strain_energy(self, u: Array) -> float:
        return 0.0


@dataclass(frozen=True)
class ThermalLoad(DeadLoad):
    """Heat in a linear model. It stores `held_energy` in a body that cannot move, and less as that expands."""

    held_energy: float
    comm: MPI.Comm

    def strain_energy(self, u: Array) -> float:
        return self.held_energy - dot(self.comm, self.forces, u)


@dataclass(frozen=True)
class RisingPrestress(Term):
    """An axial force that is applied along with the loads."""

    whole: QuadraticTerm

    def residual(self, u: Array, factor: float) -> Array:
        return factor * self.whole.forces(u)

    def tangent(self, u: Array, factor: float) -> Tangent:
        return Tangent(lambda change: factor * self.whole.forces(change), lambda: factor * self.whole.matrix)

    def strain_energy(self, u: Array) -> float:
        return self.whole.strain_energy(u)

    def axial_force(self, u: Array, factor: float) -> float:
        return factor * self.whole.coefficient
