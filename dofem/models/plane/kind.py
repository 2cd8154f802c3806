"""What the plane model takes, and which mesh and operator a case gets."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mpi4py import MPI

from dofem.case.case import Case
from dofem.case.levels import fixing_key, load_points
from dofem.case.medium import Medium
from dofem.case.nonlocality import ALONG_X, unit_vector
from dofem.errors import InputError
from dofem.kernels.kernel import ExponentialKernel
from dofem.loads.kind import Part
from dofem.models.body.memory import require_memory_for_body, require_memory_for_grid
from dofem.models.body.refusals import refuse_a_smooth_outline, refuse_what_only_beams_take
from dofem.models.body.source import mesh_from_file
from dofem.models.grid import lines_across, lines_along
from dofem.models.kind import ModelKind
from dofem.models.model import Model
from dofem.models.plane.model import PlaneModel
from dofem.models.plane.routes import is_matrix_free
from dofem.numerics.profiles import Z
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.layout import RowGrid

# The counts of quadratic cells, for a case that fixes its mesh and leaves out mesh.nx or mesh.ny.
CELLS_ALONG = 64
CELLS_ACROSS = 16
CELLS_PER_POINT = 16  # further ones, which the grading draws toward a point load or an attachment
CELLS_PER_MODE = 4  # so that each half wave of the highest mode has about as many
MOST_CELLS_ALONG = 128  # a row's dense block grows as the square of the count
CELLS_IF_FULL = (40, 10)  # two nonlocal directions link every unknown to every other


def _acts_between_corners(case: Case, mesh: AnyMesh) -> bool:
    """Whether a force or a support has a point in the middle of a side, which rows of rectangles do not take."""
    forces = [load.group for load in case.loads if load.group and load.kind.acts_on is Part.POINTS]
    with suppress(InputError), warnings.catch_warnings(action="ignore"):  # the model says so, under the right key
        found = [mesh.groups.entities(name, 0) for name in forces]
        found += [entities for name in case.supports.groups for entities in mesh.groups.held(name)]
        return any(map(mesh.has_middles, found))
    return False


def _on_any_mesh(case: Case, medium: Medium, comm: MPI.Comm, mesh: AnyMesh) -> PlaneModel:
    rows = "needs a mesh of rectangles in rows, with fibres along x and layers that are the same all along them"
    coupled = not medium.is_local
    operator = case.solver.operator
    in_fibres = coupled and not case.nonlocality.is_isotropic
    for refused, subject, remedy in (
        (case.nonlocality.tensor, "nonlocality.tensor: this", "use order or strength"),
        (case.nonlocality.law == "as-published" and in_fibres, "nonlocality.law: this", "use 'relaxed'"),
        (
            in_fibres and not isinstance(medium.kernel, ExponentialKernel),
            "nonlocality.kernel: this",
            "use a Riesz kernel, or 'eringen'",
        ),
        (medium.width.profile.axes, "geometry: a width that varies", "give one width"),
        (operator == "matrix-free" or (operator == "assembled" and coupled), "solver.operator: this", "use 'auto'"),
    ):
        if refused:
            raise InputError(f"{subject} {rows}; {remedy}")
    require_memory_for_body(case, medium, mesh, 2, comm)
    return PlaneModel(case, medium, comm, mesh)


class PlaneKind(ModelKind):
    idle_keys = ("beam.neutral_axis", "beam.shear_coefficient", "beam.tolerance", "beam.max_iterations")

    def require(self, case: Case) -> None:
        refuse_what_only_beams_take(case, "the plane model")
        refuse_a_smooth_outline(case, "the plane model")
        along = unit_vector(case.nonlocality.direction)
        if along not in (None, ALONG_X) and case.mesh_file is None:
            raise InputError("nonlocality.direction: fibres at an angle need a mesh.file; give one, or use 'all'")

    def cell_counts(self, case: Case, medium: Medium) -> dict[str, Any]:
        modes = 0 if case.analysis.takes_loads else case.analysis.modes
        tensor = case.nonlocality.tensor
        thinning = min(1, 2 / case.mesh.degree)  # about as many unknowns at any higher degree
        full = tensor is not None and len(set(tensor.directions)) == 2
        wanted = max(CELLS_ALONG + CELLS_PER_POINT * len(load_points(case)), CELLS_PER_MODE * modes)
        nx, ny = CELLS_IF_FULL if full else (min(wanted, MOST_CELLS_ALONG), CELLS_ACROSS)
        nx = round(thinning * nx)
        ny = max(round(thinning * ny), len(medium.jumps) + 1)
        return {"mesh.nx": nx, "mesh.ny": ny, "mesh.grading_y": min(case.mesh.grading, 2.0)}

    def model_warnings(self, case: Case, summary: dict[str, Any]) -> Iterator[str]:
        compressed = case.analysis.type == "buckling" or case.analysis.compresses
        if compressed and summary["operator"] == "helmholtz" and case.nonlocality.kernel_class.parameter == "order":
            yield (
                "in all directions a Riesz kernel also weakens short waves of shear, which buckle at ever lower loads "
                "as the mesh is refined; trust only a buckling mode that is smooth, or use 'eringen'"
            )

    def build(self, case: Case, medium: Medium, comm: MPI.Comm) -> Model:
        transport = case.solver.operator == "transport"
        if any(region.along and region.along[Z] for region in medium.regions):
            raise InputError("nonlocality.direction: leaves the plane; give an angle, or use model = 'solid'")
        if case.mesh_file:
            mesh = mesh_from_file(case, in_rows=medium.is_layered and not transport)
            if mesh.is_in_rows and not _acts_between_corners(case, mesh):
                return PlaneModel(case, medium, comm, mesh, is_matrix_free(case, medium, mesh, comm))
            return _on_any_mesh(case, medium, comm, replace(mesh, is_in_rows=False) if mesh.is_in_rows else mesh)
        if case.nonlocality.is_isotropic or case.taper.given:
            require_memory_for_grid(case, comm, case.mesh.nx, case.mesh.ny)
            return _on_any_mesh(
                case, medium, comm, AnyMesh.grid([lines_along(case, medium), lines_across(case, medium)])
            )
        if transport:
            raise InputError("solver.operator: 'transport' is for a mesh file; give mesh.file, or use 'auto'")
        if not fixing_key(case) and comm.size >= len(lines_across(case, medium)):
            comm = MPI.COMM_SELF  # too few rows to share, so each rank solves the whole
        matrix_free = is_matrix_free(case, medium, None, comm)
        return PlaneModel(
            case, medium, comm, RowGrid.between(lines_along(case, medium), lines_across(case, medium)), matrix_free
        )


KIND = PlaneKind()
