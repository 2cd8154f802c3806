"""Attachments and a prestress, as terms in a few quantities of the solution."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from dofem.attachments.kind import Quantity, Role
from dofem.case.attachments import Attachment
from dofem.case.case import Case
from dofem.errors import InputError, under
from dofem.fem.matrix import destroying
from dofem.fem.parallel import total
from dofem.models.forces import Forces
from dofem.numerics.quadrature import Array


@dataclass(frozen=True)
class QuadraticTerm:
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

    def matrix(self) -> sparse.csr_array:
        """This rank's rows."""
        return sparse.csr_array((self.own_rows.T * self.weights) @ self.rows)

    def as_forces(self, amounts: Array) -> Forces:
        """Forces or couples of these amounts on the beam, given by the first rank alone."""
        amounts = amounts * (self.comm.rank == 0)
        zero = np.zeros(len(self.x))
        lifts = self.quantity is Quantity.DEFLECTION
        turns = self.quantity in (Quantity.SLOPE, Quantity.ROTATION)
        return Forces(zero, self.x, zero, zero, amounts * lifts, amounts * turns)

    # PETSc calls these two where the term stands as a shell matrix.
    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        y.array[:] = self.forces(x.array_r)

    def getDiagonal(self, _: PETSc.Mat, diagonal: PETSc.Vec) -> None:
        diagonal.array[:] = self.weights @ self.own_rows.power(2)


class Attached:
    """`springs`, `masses` and `ties` by the name of their attachment. A tie's weight is the value that it holds.

    `term` makes one effect of an attachment. The `prestress` is a spring without a name.
    """

    def __init__(
        self, case: Case, term: Callable[[Attachment, Quantity, float], QuadraticTerm], prestress: QuadraticTerm | None
    ) -> None:
        found: dict[Role, list[tuple[str, QuadraticTerm]]] = {role: [] for role in Role}
        for index, one in enumerate(case.attachments):
            for (role, quantity), amount in one.effects.items():
                with under(f"attachments.{index}"):
                    made = term(one, quantity, amount)
                    if not made.rows.nnz:
                        raise InputError("there is no material where it acts; move it")
                found[role].append((f"attachments.{index}", made))
        self.springs = found[Role.STIFFNESS]
        self.masses = found[Role.INERTIA]
        self.ties = found[Role.TIE]
        if prestress and case.analysis.type != "buckling" and not case.analysis.nonlinear:
            self.springs.append(("", prestress))

    @classmethod
    def nothing(cls, case: Case) -> "Attached":
        """For a body that has no place for attachments."""

        def refuse(*_: object) -> QuadraticTerm:
            raise InputError("this model takes no attachments; hold a group of its mesh instead")

        return cls(case, refuse, None)

    def forces(self, u: Array) -> Array:
        return sum((springs.forces(u) for _, springs in self.springs), np.zeros_like(u))


def summed(terms: Iterable[QuadraticTerm], shape: tuple[int, int]) -> sparse.csr_array:
    return sum((term.matrix() for term in terms), sparse.csr_array(shape))


def plus(matrix: PETSc.Mat, terms: Sequence[QuadraticTerm]) -> PETSc.Mat:
    """`matrix`, with the terms added in place. Collective."""
    if terms:
        own = summed(terms, (matrix.getLocalSize()[0], matrix.getSize()[1])).sorted_indices()
        parts = (own.indptr.astype(PETSc.IntType), own.indices.astype(PETSc.IntType), own.data)
        with destroying(PETSc.Mat().createAIJ(matrix.getSizes(), csr=parts, comm=matrix.comm)) as extra:
            matrix.axpy(1.0, extra, PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)
    return matrix
