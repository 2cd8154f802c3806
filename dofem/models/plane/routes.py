"""How the plane model's operator is held, and whether it fits in memory."""

from mpi4py import MPI

import numpy as np

from dofem.case.case import Case
from dofem.case.levels import fixing_key
from dofem.case.medium import Medium
from dofem.errors import InputError
from dofem.fem.memory import require_memory
from dofem.kernels.kernel import ExponentialKernel
from dofem.models.grid import lines_across, lines_along
from dofem.models.plane.law import Law
from dofem.readers.layout import Layout

# Below these numbers of cells, with and without the coupling, MUMPS is the faster route.
SMALL = 350
SMALL_LOCAL = 5000
MOST_FULL = 12_000


def _obstacle(case: Case, law: Law) -> str | None:
    """Why the matrix-free route cannot take this case."""
    mesh = case.mesh
    if mesh.file:
        return "needs a generated mesh; remove mesh.file, or use operator = 'assembled'"
    if mesh.degree != 1 or mesh.grading != 1 or mesh.nx == 1:
        return "needs two or more equal bilinear cells along x; set mesh.degree = 1 and mesh.grading = 1"
    if case.attachments or case.analysis.axial_force:
        return "takes no attachments or axial force; use operator = 'assembled'"
    if case.nonlocality.tensor:
        return "takes the axial law only, not nonlocality.tensor; use operator = 'assembled'"
    if not all(isinstance(term.kernel, ExponentialKernel) for term in law.terms):
        return "needs a kernel that depends on the distance alone; use operator = 'assembled'"
    if not law.surely_definite:
        return (
            "cannot count negative eigenvalues, which this law may have; use the relaxed law, or operator = 'assembled'"
        )
    return None


def choose_route(case: Case, law: Law, medium: Medium, layout: Layout | None, comm: MPI.Comm) -> str:
    """Collective. The memory estimates are fitted to measured peaks."""
    mesh = case.mesh
    route = case.solver.operator
    nx = float(mesh.nx or 0)
    ny = float(mesh.ny or 0)
    if not fixing_key(case):
        nx = len(lines_along(case)) - 1
        ny = len(lines_across(case, medium)) - 1
    elif layout is not None:
        if len(law.directions) == 2:
            raise InputError("nonlocality.tensor.directions: two directions need a generated mesh; remove mesh.file")
        nx = float(np.bincount(layout.rows).max())
        nx, ny = nx * 2.0**mesh.refine, len(layout.mesh.cells) / nx * 2.0**mesh.refine
    obstacle = _obstacle(case, law)
    if route == "matrix-free" and obstacle:
        raise InputError(f"solver.operator: 'matrix-free' {obstacle}")
    if route == "auto":
        factorises = any(name.lstrip("-").startswith(("pc_", "mat_")) for name in case.solver.petsc)
        small = nx * ny < (SMALL if law.terms else SMALL_LOCAL)
        route = "assembled" if obstacle or factorises or small else "matrix-free"

    along = mesh.degree * nx + 1
    across = mesh.degree * ny + 1
    nonzeros = along * across * 4 * (mesh.degree + 2) ** 2
    if route == "matrix-free":
        require_memory(comm, 1700 * along * across + 500 * across**2 * comm.size, nonzeros, "lower mesh.nx or mesh.ny")
        return route
    needed = nonzeros * (40 + 8 * np.log2(min(along, across)))
    if law.terms:
        if len(law.directions) == 2 and 2 * along * across > MOST_FULL:
            raise InputError(
                f"mesh: two nonlocal directions make the matrix full, which is limited to {MOST_FULL:,} unknowns, and "
                f"this mesh has {2 * along * across:,.0f}; lower mesh.nx or mesh.ny"
            )
        reach = [along, across]
        linked = along * across if len(law.directions) == 2 else reach[law.directions[0]] * (mesh.degree + 2)
        dense = along * across * linked * len({(a[0], b[0]) for term in law.terms for a, b in term.derivative_pairs})
        nonzeros = nonzeros + dense
        needed = needed + 70 * dense
    remedy = "lower mesh.nx or mesh.ny, or use the matrix-free route, with mesh.degree = 1 and mesh.grading = 1"
    if not fixing_key(case):
        remedy = "raise mesh.tolerance, or lower mesh.degree"
    require_memory(comm, needed, nonzeros, "use fewer cells, or mesh.degree = 1" if layout else remedy)
    return route
