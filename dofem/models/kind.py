"""What a model says of a case before it is built. Each model's folder has a module `kind`, with its own `KIND`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from mpi4py import MPI

from dofem.case.case import Case
from dofem.case.medium import Medium, Region
from dofem.models.model import Model
from dofem.numerics.profiles import Profile


class ModelKind(ABC):
    idle_keys: tuple[str, ...] = ()  # that it accepts, and has no use for

    @abstractmethod
    def require(self, case: Case) -> None:
        """Raise InputError for a key that the model cannot take."""

    @abstractmethod
    def cell_counts(self, case: Case, medium: Medium) -> dict[str, Any]:
        """The dotted keys of a generated mesh that is not geometric."""

    def defaults(self, case: Case) -> dict[str, Any]:
        """Other dotted keys, for where the case leaves them out."""
        return {}

    def bending_modulus(self, region: Region) -> Profile:
        """That of a layer which is stretched along x."""
        return region.material.axial

    def model_warnings(self, case: Case, summary: dict[str, Any]) -> Iterator[str]:
        """Warnings that the model is being used outside its range."""
        yield from ()

    @abstractmethod
    def build(self, case: Case, medium: Medium, comm: MPI.Comm) -> Model:
        """For a case whose defaults are filled in. Collective."""


def kind_of(case: Case) -> ModelKind:
    """A run loads the code of its own model alone."""
    return import_module(f"dofem.models.{case.traits.folder}.kind").KIND


def build_model(case: Case, medium: Medium, comm: MPI.Comm) -> Model:
    return kind_of(case).build(case, medium, comm)
