"""From a case to its model."""

from mpi4py import MPI

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.models.beam.model import BeamModel
from dofem.models.model import Model
from dofem.models.plane.model import PlaneModel


def build_model(case: Case, medium: Medium, comm: MPI.Comm) -> Model:
    """For a case whose defaults are filled in. Collective."""
    return (PlaneModel if case.model == "plane" else BeamModel)(case, medium, comm)
