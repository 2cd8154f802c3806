"""What the analyses need from a discretised model."""

from abc import ABC, abstractmethod
from typing import Any

from mpi4py import MPI

import dolfinx
from petsc4py import PETSc
from scipy.interpolate import PPoly

from dofem.case.schema import Case
from dofem.fem.fields import Fields
from dofem.fem.solvers import LinearSolver
from dofem.fractional.quadrature import Array
from dofem.models.loads import Forces, Loading
from dofem.models.restraint import Restraint


class Model(ABC):
    """Vectors are NumPy arrays of the unknowns that this rank owns. Every method is collective."""

    case: Case
    comm: MPI.Comm
    space: dolfinx.fem.FunctionSpace
    stiffness: PETSc.Mat  # before the supports are applied
    restraint: Restraint
    loading: Loading
    stations: Array  # where results along the beam are reported
    facts: dict[str, Any]  # the model's own entries in the summary

    @abstractmethod
    def solver(self) -> LinearSolver:
        """A solver for the supported stiffness."""

    @abstractmethod
    def load(self, time: float = 0.0) -> Array:
        """The load vector."""

    @abstractmethod
    def curves(self, u: Array) -> tuple[PPoly, PPoly]:
        """The deflection w and the rotation phi along the beam."""

    @abstractmethod
    def fields(self, u: Array) -> Fields:
        """Displacement, stresses and order over the beam's plane."""

    @abstractmethod
    def nodal_forces(self, vector: Array, where: Array) -> Forces:
        """The entries of a force vector that the mask `where` picks, as forces in the plane."""

    def function(self, u: Array, name: str = "solution") -> dolfinx.fem.Function:
        function = dolfinx.fem.Function(self.space, name=name)
        function.x.array[: len(u)] = u
        function.x.scatter_forward()
        return function

    @property
    def dofs(self) -> int:
        return int(self.stiffness.getSize()[0])
