"""A model is in equilibrium where the residuals of its terms sum to zero.

Elasticity is one term, and each spring, foundation, prestress and load is another.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from petsc4py import PETSc
from scipy import sparse

from dofem.coupling.interface import OwnPreconditioner
from dofem.fem.matrix import add_to
from dofem.numerics.quadrature import Array


class Tangent(NamedTuple):
    """The derivative of a residual, which `product` applies to a vector.

    `matrix` assembles it anew, either in PETSc or as this rank's rows. Unless it `is_exact`, that matrix is only like
    the derivative, and serves to precondition it. One that has its `own_preconditioner` is never assembled.

    If it may be negative, `stiffening` assembles its positive part.
    """

    product: Callable[[Array], Array]
    matrix: Callable[[], PETSc.Mat | sparse.csr_array]
    is_exact: bool = True
    own_preconditioner: OwnPreconditioner | None = None
    stiffening: Callable[[], sparse.csr_array] | None = None


class Term(ABC):
    """`u` holds the unknowns that this rank owns, and one `factor` scales all the loads. Methods are collective."""

    least_displacement = 0.0  # under the whole load. Rounding is judged against this, if the body moves by less

    @abstractmethod
    def residual(self, u: Array, factor: float) -> Array:
        """The derivative of its energy: an internal force, or minus a load."""

    @abstractmethod
    def tangent(self, u: Array, factor: float) -> Tangent | None:
        """None if the residual does not depend on `u`."""

    @abstractmethod
    def strain_energy(self, u: Array) -> float:
        """What it stores under the whole load."""

    def axial_force(self, u: Array, factor: float) -> float:
        """The tension along a span that it builds up as the load rises."""
        return 0.0


class LinearElasticity(Term):
    """A model's first term. Its residual is formed from the strains, which lets no rounding resist a rigid motion."""

    @property
    @abstractmethod
    def matrix(self) -> PETSc.Mat | None:
        """The stiffness, if it has a matrix."""


def residual_of(terms: Sequence[Term], u: Array, factor: float = 0.0) -> Array:
    first, *others = terms
    return sum((term.residual(u, factor) for term in others), first.residual(u, factor))


def summed(tangents: Sequence[Tangent]) -> Tangent:
    """The first is that of the elasticity, and has a PETSc matrix."""
    first, *others = tangents

    def product(u: Array) -> Array:
        return sum((other.product(u) for other in others), first.product(u))

    def matrix() -> PETSc.Mat:
        # A matrix that is only like the elasticity may buckle before that does, so it takes no compression.
        parts = (other.matrix if first.is_exact else other.stiffening or other.matrix for other in others)
        return add_to(first.matrix(), [assembled() for assembled in parts])

    return Tangent(product, matrix, all(one.is_exact for one in tangents), first.own_preconditioner)


def tangent_of(terms: Sequence[Term], u: Array, factor: float = 0.0) -> Tangent:
    return summed([tangent for term in terms if (tangent := term.tangent(u, factor))])
