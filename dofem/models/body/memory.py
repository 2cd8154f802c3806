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

# Bytes, fitted to measured peaks. An entry is one of the cells' own matrices, before those are summed.
PER_PLANE_ENTRY = 30
FILL_PER_PLANE_ENTRY = 4  # for each doubling of the cells
PER_SOLID_ENTRY = 25
SOLID_FILL = 160  # of a compact solid's Cholesky factor, over its unknowns to the power 4/3. A slender one takes less
PER_RATE = 32  # at each node of each cell, in a sweep
PER_SWEEP_ENTRY = 25  # of the blocks that link a cell to itself and to its neighbours
PER_GRID_NODE = 1000  # while a generated mesh is made


def _factor_bytes(unknowns: float) -> float:
    return SOLID_FILL * unknowns ** (4 / 3)


def _rates(case: Case, cells_along: float) -> float:
    """About how many terms the kernel has. A Riesz kernel's are a factor of e apart, and reach beyond the mesh's."""
    return 1 if case.nonlocality.local_fraction is not None else 3 + np.log(1000 * cells_along)


def require_memory_for_body(case: Case, medium: Medium, mesh: AnyMesh, unknowns: int, comm: MPI.Comm) -> None:
    """Collective."""
    dimension = mesh.dimension
    cells = len(mesh.cells) * 2.0 ** (dimension * case.mesh.refine)
    nodes = lagrange_element(mesh.shape, case.mesh.degree).dim
    entries = cells * (unknowns * nodes) ** 2
    points = cells * case.mesh.degree**dimension / (math.factorial(dimension) if mesh.shape.is_simplex else 1)
    if dimension == 2:
        needed = entries * (PER_PLANE_ENTRY + FILL_PER_PLANE_ENTRY * np.log2(cells))
        scalar_factor = needed / (4 * unknowns**2)
    else:
        needed = PER_SOLID_ENTRY * entries + (_factor_bytes(3 * points) if 3 * points < MOST_FACTORISED else 0)
        scalar_factor = _factor_bytes(points) / 2
    rates = _rates(case, cells ** (1 / dimension))
    if case.nonlocality.is_isotropic and not medium.is_local:  # a factor for each rate, and the mass's
        needed += (rates + 2) * scalar_factor
    elif not medium.is_local:
        needed += cells * nodes * (PER_RATE * rates + PER_SWEEP_ENTRY * (2 + len(mesh.shape.facets)) * nodes)
    require_memory(comm, needed, entries, "use fewer cells, or a lower mesh.refine or mesh.degree")


def require_memory_for_grid(case: Case, comm: MPI.Comm, *counts: int | None) -> None:
    """Before a generated mesh with these counts of cells is made at all. Collective."""
    cells = math.prod(float(count or 1) for count in counts)
    require_memory(comm, PER_GRID_NODE * cells * case.mesh.degree ** len(counts), 0, "use fewer cells")
