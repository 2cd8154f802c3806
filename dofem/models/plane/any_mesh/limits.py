"""What the plane model does not take on any mesh, and whether a mesh fits in memory."""

from mpi4py import MPI

import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.errors import InputError
from dofem.fem.memory import require_memory
from dofem.kernels.kernel import ExponentialKernel
from dofem.models.plane.law import Law
from dofem.readers.any_mesh import AnyMesh


def require_possible(case: Case, medium: Medium, law: Law) -> None:
    rows = "needs a mesh of rectangles in rows, with layers that are the same all along x"
    for refused, key, remedy in (
        (case.nonlocality.tensor, "nonlocality.tensor", "use order or strength"),
        (case.nonlocality.law == "as-published" and law.terms, "nonlocality.law", "use 'relaxed'"),
        (
            law.terms and not isinstance(medium.kernel, ExponentialKernel),
            "nonlocality.kernel",
            "use a Riesz kernel, or 'eringen'",
        ),
        (medium.width.profile.axes, "geometry: a width that varies", "give one width"),
        (
            case.solver.operator == "matrix-free" or (case.solver.operator == "assembled" and law.terms),
            "solver.operator",
            "use 'auto'",
        ),
    ):
        if refused:
            raise InputError(f"{key}{': this' * (':' not in key)} {rows}; {remedy}")


def require_room(case: Case, law: Law, source: AnyMesh, comm: MPI.Comm) -> None:
    """Collective. The estimate is fitted to measured peaks."""
    cells, degree = len(source.cells) * 4.0**case.mesh.refine, case.mesh.degree
    nodes = (degree + 1) ** 2 if source.corners == 4 else (degree + 1) * (degree + 2) / 2
    nonzeros = cells * 4 * nodes**2
    needed = nonzeros * (30 + 4 * np.log2(cells))
    if law.terms:
        rates = 3 + np.log(1000 * np.sqrt(cells))
        needed += cells * nodes * (rates * (24 * nodes + 50) + 100 * nodes * comm.size)
    require_memory(comm, needed, nonzeros, "use fewer cells, or a lower mesh.refine or mesh.degree")
