"""An energy that is a sum of squares of a few quantities: a spring, a foundation, a prestress, a mass or a tie."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from mpi4py import MPI

import numpy as np
from scipy import sparse

from dofem.attachments.kind import Quantity
from dofem.fem.parallel import total
from dofem.models.forces import Forces
from dofem.models.terms.term import Tangent, Term
from dofem.numerics.quadrature import Array


@dataclass(frozen=True)
class QuadraticTerm(Term):
    """The energy sum of `weights` * (`rows` @ u)^2 / 2, in a `quantity` at `x`. Every rank has all the rows.

    `owned` are this rank's unknowns. A spread term has its `coefficient` from `span[0]` to `span[1]`.
    """

    comm: MPI.Comm
    owned: slice
    quantity: Quantity
    x: Array
    rows: sparse.csr_array
    weights: Array
    coefficient: float = 0.0
    span: tuple[float, float] = (0.0, 0.0)
    y: float = 0.0  # where its reaction is reported

    @property
    def pivot(self) -> tuple[float, ...]:
        return float(np.mean(self.span)) if self.coefficient else float(self.x[0]), self.y

    @cached_property
    def own_rows(self) -> sparse.csr_array:
        return self.rows[:, self.owned]

    def values(self, u: Array) -> Array:
        return total(self.comm, self.own_rows @ u)

    def forces(self, u: Array) -> Array:
        return (self.weights * self.values(u)) @ self.own_rows

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """This rank's rows."""
        return sparse.csr_array((self.own_rows.T * self.weights) @ self.rows)

    def diagonal(self) -> Array:
        return self.weights @ self.own_rows.power(2)

    def residual(self, u: Array, factor: float) -> Array:
        return self.forces(u)

    def tangent(self, u: Array, factor: float) -> Tangent:
        if (self.weights >= 0).all():
            return Tangent(self.forces, lambda: self.matrix)
        positive_part = replace(self, weights=np.maximum(self.weights, 0))
        return Tangent(self.forces, lambda: self.matrix, stiffening=lambda: positive_part.matrix)

    def strain_energy(self, u: Array) -> float:
        return float(self.weights @ self.values(u) ** 2) / 2

    def as_forces(self, amounts: Array) -> Forces:
        """Forces or couples of these amounts on the beam, given by the first rank alone."""
        amounts = amounts * (self.comm.rank == 0)
        zero = np.zeros(len(self.x))
        lifts = self.quantity is Quantity.DEFLECTION
        turns = self.quantity in (Quantity.SLOPE, Quantity.ROTATION)
        return Forces(zero, self.x, zero, zero, amounts * lifts, amounts * turns)


def matrix_of(terms: Iterable[QuadraticTerm], size: int) -> sparse.csr_array:
    """Their sum, in a serial model of that many unknowns."""
    return sum((term.matrix for term in terms), sparse.csr_array((size, size)))
