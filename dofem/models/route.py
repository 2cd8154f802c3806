"""How the plane model's operator is held, and whether it fits in memory."""

from mpi4py import MPI

import numpy as np

from dofem.case.schema import Case
from dofem.fem.memory import require_memory
from dofem.models.law import Law


def choose_route(case: Case, law: Law, comm: MPI.Comm) -> str:
    mesh = case.mesh
    assert mesh.nx and mesh.ny
    along, across = mesh.degree * float(mesh.nx) + 1, mesh.degree * float(mesh.ny) + 1
    nonzeros = along * across * 4 * (mesh.degree + 2) ** 2
    needed = nonzeros * (40 + 8 * np.log2(min(along, across)))
    if law.terms:
        dense = along**2 * across * (mesh.degree + 2)
        nonzeros, needed = nonzeros + dense, needed + 70 * dense
    require_memory(comm, needed, nonzeros, "lower mesh.nx, mesh.ny or mesh.degree")
    return "assembled"
