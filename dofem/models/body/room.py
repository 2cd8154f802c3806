"""Whether a body on any mesh fits in memory."""

import math

from mpi4py import MPI

import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.fem.memory import require_memory
from dofem.fem.patch import lagrange_element
from dofem.readers.any_mesh import AnyMesh


def require_room(case: Case, medium: Medium, mesh: AnyMesh, unknowns: int, comm: MPI.Comm) -> None:
    """Collective. The estimate is fitted to measured peaks."""
    cells = len(mesh.cells) * 2.0 ** (mesh.dimension * case.mesh.refine)
    nodes = lagrange_element(mesh.shape, case.mesh.degree).dim
    nonzeros = cells * (unknowns * nodes) ** 2
    needed = nonzeros * (30 + 4 * np.log2(cells))
    rates = 1 if case.nonlocality.local_fraction is not None else 3 + np.log(1000 * np.sqrt(cells))
    if case.nonlocality.is_isotropic and not medium.is_local:  # a scalar factor for each rate, and the mass's
        needed += (rates + 4) * needed / (4 * unknowns**2)
    elif not medium.is_local:
        needed += cells * nodes * (rates * (24 * nodes + 50) + 100 * nodes * comm.size)
    require_memory(comm, needed, nonzeros, "use fewer cells, or a lower mesh.refine or mesh.degree")


def require_grid_room(case: Case, comm: MPI.Comm, *counts: int | None) -> None:
    """Before a generated mesh with these counts of cells is made at all. Collective."""
    cells = math.prod(float(count or 1) for count in counts)
    require_memory(comm, 1000 * cells * case.mesh.degree ** len(counts), 0, "use fewer cells")
