"""What a body needs of its nonlocal operator."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import dolfinx
import numpy as np
from petsc4py import PETSc

from dofem.fem.matrix import assemble
from dofem.materials.tensors import Moduli
from dofem.numerics.quadrature import Array

type LocalForm = Callable[[], dolfinx.fem.Form]  # compiles the form of the local stiffness
type OwnPreconditioner = Callable[[Array, float], Any]  # from the held unknowns and a mass factor, a PETSc PC context


class NonlocalOperator(ABC):
    """The part of a body's stress that is not local. Every method is collective."""

    route: str  # its name in the summary
    error: float  # the relative error of its kernel, which is a sum of a finite number of terms
    terms: int | None = None  # how many of those, where each takes a sparse solve
    is_symmetric = True
    negligible_rounding = 1e-6  # the relative error of a solve that is not worth correcting

    @property
    def facts(self) -> dict[str, float]:
        """Its entries in the summary."""
        return {"kernel_error": self.error} | ({"kernel_terms": self.terms} if self.terms else {})

    @abstractmethod
    def apply(self, strain: Array) -> Array:
        """The nonlocal stress of a strain. Both are at the quadrature points, with shape (cells, points, entries)."""

    def matrix(self, local_form: LocalForm) -> PETSc.Mat | None:
        """The local stiffness plus its own, if it has a matrix."""
        return None

    @abstractmethod
    def preconditioner(self) -> Moduli | OwnPreconditioner | None:
        """The moduli of an approximating local stiffness, for the body to add to its own and to factorise; or a
        preconditioner of its own; or None, if its matrix is factorised as it stands.
        """


class Local(NonlocalOperator):
    """The operator of a body that has no nonlocal part."""

    route = "assembled"
    error = 0.0

    def apply(self, strain: Array) -> Array:
        return np.zeros_like(strain)

    def matrix(self, local_form: LocalForm) -> PETSc.Mat:
        return assemble(local_form())

    def preconditioner(self) -> Moduli:
        return Moduli({})
