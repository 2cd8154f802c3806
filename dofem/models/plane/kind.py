"""What the plane model takes, and which of its two forms a case gets."""

from typing import Any

from mpi4py import MPI

from dofem.case.case import Case
from dofem.case.levels import load_points
from dofem.case.medium import Medium
from dofem.errors import InputError
from dofem.models.body.refusals import refuse_what_only_beams_take
from dofem.models.body.source import mesh_from_file
from dofem.models.kind import ModelKind
from dofem.models.model import Model
from dofem.models.plane.any_mesh import AnyMeshModel
from dofem.models.plane.rows.model import RowModel
from dofem.readers.any_mesh import AnyMesh


class PlaneKind(ModelKind):
    idle_keys = ("beam.neutral_axis", "beam.shear_coefficient", "beam.tolerance", "beam.max_iterations")

    def require(self, case: Case) -> None:
        refuse_what_only_beams_take(case, "the plane model")

    def cell_counts(self, case: Case, medium: Medium) -> dict[str, Any]:
        modes, tensor = 0 if case.analysis.takes_loads else case.analysis.modes, case.nonlocality.tensor
        thinning = min(1, 2 / case.mesh.degree)  # about as many unknowns at any higher degree
        full = tensor is not None and len(set(tensor.directions)) == 2
        nx, ny = (40, 10) if full else (min(max(64 + 16 * len(load_points(case)), 4 * modes), 128), 16)
        nx, ny = round(thinning * nx), max(round(thinning * ny), len(medium.jumps) + 1)
        return {"mesh.nx": nx, "mesh.ny": ny, "mesh.grading_y": min(case.mesh.grading, 2.0)}

    def build(self, case: Case, medium: Medium, comm: MPI.Comm) -> Model:
        transport = case.solver.operator == "transport"
        if case.mesh_file is None:
            if transport:
                raise InputError("solver.operator: 'transport' is for a mesh file; give mesh.file, or use 'auto'")
            return RowModel(case, medium, comm, None)
        mesh = mesh_from_file(case, in_rows=medium.is_layered and not transport)
        return (
            AnyMeshModel(case, medium, comm, mesh) if isinstance(mesh, AnyMesh) else RowModel(case, medium, comm, mesh)
        )


KIND = PlaneKind()
