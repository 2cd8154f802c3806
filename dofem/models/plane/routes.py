"""Which operator the plane model takes on rectangles in rows, and whether it fits in memory."""

from functools import partial

from mpi4py import MPI

import numpy as np

from dofem.case.case import Case
from dofem.case.levels import fixing_key
from dofem.case.medium import Medium
from dofem.coupling.dense import DenseBlocks, DenseLayers
from dofem.coupling.fft import FftOperator
from dofem.coupling.interface import NonlocalOperator
from dofem.coupling.laws import NonlocalPart, local_moduli
from dofem.coupling.layers import Layers, linked_derivatives
from dofem.coupling.sharing import SharedCells
from dofem.coupling.two_directions import TwoDirections
from dofem.errors import InputError
from dofem.fem.memory import require_memory
from dofem.fem.parallel import union
from dofem.fem.slab import Slab
from dofem.kernels.kernel import ExponentialKernel
from dofem.materials.points import MaterialPoints
from dofem.materials.tensors import XX, XY, YY
from dofem.models.body.domain import Domain
from dofem.models.grid import lines_across, lines_along
from dofem.models.plane.law import is_surely_definite, nonlocal_axes, nonlocal_parts, stiffness_with_width
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, composite
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.layout import rows_of
from dofem.solvers.transform import Strip

SMALL = 350  # cells, below which MUMPS is the faster route
SMALL_LOCAL = 5000  # the same for a local body
MOST_FULL = 12_000  # unknowns of a full matrix, which then takes about 10 GB

# Bytes, fitted to measured peaks.
PER_FFT_NODE = 1700
PER_END_FACE_ENTRY = 500  # of the dense system that each rank holds
PER_DENSE_ENTRY = 70
PER_SPARSE_ENTRY = 40
FILL_PER_ENTRY = 8  # for each doubling of the nodes along the shorter side


def _obstacle(case: Case, medium: Medium) -> str | None:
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
    if not (medium.is_local or isinstance(medium.kernel, ExponentialKernel)):
        return "needs a kernel that depends on the distance alone; use operator = 'assembled'"
    if not is_surely_definite(case, medium):
        return (
            "cannot count negative eigenvalues, which this law may have; use the relaxed law, or operator = 'assembled'"
        )
    if medium.materials[0].stiffness.keys() & {(XX, XY), (YY, XY)}:
        return "needs a material that does not shear as it stretches; use operator = 'assembled'"
    return None


def _cell_counts(case: Case, medium: Medium, mesh: AnyMesh | None) -> tuple[float, float]:
    """Along and across, before any is made."""
    if not fixing_key(case):
        return len(lines_along(case, medium)) - 1, len(lines_across(case, medium)) - 1
    if mesh is None:
        return float(case.mesh.nx or 0), float(case.mesh.ny or 0)
    longest_row = float(np.bincount(rows_of(mesh)).max())
    return longest_row * 2.0**case.mesh.refine, len(mesh.cells) / longest_row * 2.0**case.mesh.refine


def _dense_entries(case: Case, medium: Medium, along: float, across: float) -> float:
    """For these counts of nodes."""
    axes = nonlocal_axes(case, medium)
    if len(axes) == 2 and 2 * along * across > MOST_FULL:
        raise InputError(
            f"mesh: two nonlocal directions make the matrix full, which is limited to {MOST_FULL:,} unknowns, and "
            f"this mesh has {2 * along * across:,.0f}; lower mesh.nx or mesh.ny"
        )
    linked = along * across if len(axes) == 2 else (along, across)[axes[0]] * (case.mesh.degree + 2)
    links = [link for part in nonlocal_parts(case, medium, in_rows=True) for link in linked_derivatives(part.sample)]
    return along * across * linked * len({(test.component, trial.component) for test, trial in links})


def is_matrix_free(case: Case, medium: Medium, mesh: AnyMesh | None, comm: MPI.Comm) -> bool:
    """For a file's `mesh`, or a generated one. It refuses what would not fit in memory. Collective."""
    if mesh and len(nonlocal_axes(case, medium)) == 2:
        raise InputError("nonlocality.tensor.directions: two directions need a generated mesh; remove mesh.file")
    nx, ny = _cell_counts(case, medium, mesh)
    obstacle = _obstacle(case, medium)
    matrix_free = case.solver.operator == "matrix-free"
    if matrix_free and obstacle:
        raise InputError(f"solver.operator: 'matrix-free' {obstacle}")
    if case.solver.operator == "auto":
        factorises = any(name.lstrip("-").startswith(("pc_", "mat_")) for name in case.solver.petsc)
        small = nx * ny < (SMALL_LOCAL if medium.is_local else SMALL)
        matrix_free = not (obstacle or factorises or small)

    along = case.mesh.degree * nx + 1
    across = case.mesh.degree * ny + 1
    nonzeros = along * across * 4 * (case.mesh.degree + 2) ** 2
    if matrix_free:
        needed = PER_FFT_NODE * along * across + PER_END_FACE_ENTRY * across**2 * comm.size
        require_memory(comm, needed, nonzeros, "lower mesh.nx or mesh.ny")
        return True
    dense = _dense_entries(case, medium, along, across)
    needed = nonzeros * (PER_SPARSE_ENTRY + FILL_PER_ENTRY * np.log2(min(along, across))) + PER_DENSE_ENTRY * dense
    if mesh:
        remedy = "use fewer cells, or mesh.degree = 1"
    elif fixing_key(case):
        remedy = "lower mesh.nx or mesh.ny, or use the matrix-free route, with mesh.degree = 1 and mesh.grading = 1"
    else:
        remedy = "raise mesh.tolerance, or lower mesh.degree"
    require_memory(comm, needed, nonzeros + dense, remedy)
    return False


def _strip(case: Case, medium: Medium, parts: list[NonlocalPart], y: Array, mass_factor: float) -> Strip:
    heights = composite(y, 2)[0]
    points = MaterialPoints(np.array(0), lambda: (np.array(0.5), heights / case.geometry.height))
    local = local_moduli(stiffness_with_width(medium), parts, points)
    density = medium.materials[0].density
    inertia = mass_factor * points.values([density]) * medium.width(heights) if density else 0.0
    fields = (local[XX, XX], local[YY, YY], local[XX, YY], local[XY, XY] / 2, inertia)
    return Strip(case.geometry.length, y, *(np.broadcast_to(field, heights.shape) for field in fields))


def operator_on_rows(
    case: Case, medium: Medium, domain: Domain, parts: list[NonlocalPart], matrix_free: bool
) -> NonlocalOperator:
    """Ranks own whole rows. Collective."""
    cells = domain.rectangles
    assert cells
    axes = nonlocal_axes(case, medium)
    shared = SharedCells(domain.comm, cells, crosses_ranks=Y in axes)
    if len(axes) == 2:
        return DenseBlocks(shared, [TwoDirections(shared, part, case.box) for part in parts])
    if not matrix_free:
        return DenseBlocks(shared, DenseLayers.of(shared, parts, case.box, axes[0], unknowns=2))
    layers = Layers.of(shared, parts, case.box, X, unknowns=2)
    y = union(domain.comm, cells.lower[:, Y], cells.upper[:, Y])
    return FftOperator(Slab(domain.space, cells, len(y) - 1), layers, partial(_strip, case, medium, parts, y))
