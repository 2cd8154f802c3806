"""Whether a body on any mesh fits in memory."""

import math

from mpi4py import MPI

import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.fem.elements import lagrange_element
from dofem.fem.memory import require_memory
from dofem.readers.any_mesh import AnyMesh

MOST_FACTORISED = 200_000  # unknowns of a solid. Beyond them, multigrid takes the place of MUMPS


def _factor_bytes(unknowns: float) -> float:
    """Of a compact solid's Cholesky factor. A slender one takes less."""
    return 160 * unknowns ** (4 / 3)


def require_memory_for_body(case: Case, medium: Medium, mesh: AnyMesh, unknowns: int, comm: MPI.Comm) -> None:
    """Collective. The estimate is fitted to measured peaks."""
    cells = len(mesh.cells) * 2.0 ** (mesh.dimension * case.mesh.refine)
    nodes = lagrange_element(mesh.shape, case.mesh.degree).dim
    nonzeros = cells * (unknowns * nodes) ** 2
    points = cells * case.mesh.degree**mesh.dimension / (math.factorial(mesh.dimension) if mesh.shape.is_simplex else 1)
    if mesh.dimension == 2:
        needed = nonzeros * (30 + 4 * np.log2(cells))
        scalar_factor = needed / (4 * unknowns**2)
    else:
        needed = 25 * nonzeros + (_factor_bytes(3 * points) if 3 * points < MOST_FACTORISED else 0)
        scalar_factor = _factor_bytes(points) / 2
    rates = 1 if case.nonlocality.local_fraction is not None else 3 + np.log(1000 * cells ** (1 / mesh.dimension))
    if case.nonlocality.is_isotropic and not medium.is_local:  # a factor for each rate, and the mass's
        needed += (rates + 2) * scalar_factor
    elif not medium.is_local:
        needed += cells * nodes * (32 * rates + 50 * (2 + len(mesh.shape.facets)) * nodes / 2)
    require_memory(comm, needed, nonzeros, "use fewer cells, or a lower mesh.refine or mesh.degree")


def require_memory_for_grid(case: Case, comm: MPI.Comm, *counts: int | None) -> None:
    """Before a generated mesh with these counts of cells is made at all. Collective."""
    cells = math.prod(float(count or 1) for count in counts)
    require_memory(comm, 1000 * cells * case.mesh.degree ** len(counts), 0, "use fewer cells")
