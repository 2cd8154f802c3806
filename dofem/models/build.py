"""From a case to its model."""

import warnings

from mpi4py import MPI

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.errors import InputError, ModelWarning, under
from dofem.models.beam.model import BeamModel
from dofem.models.model import Model
from dofem.models.plane.any_mesh.model import AnyMeshModel
from dofem.models.plane.rows.model import RowModel
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.layout import Layout
from dofem.readers.meshes import read_mesh


def _mesh_of(case: Case, medium: Medium) -> Layout | AnyMesh | None:
    transport = case.solver.operator == "transport"
    if case.mesh.file is None:
        if transport:
            raise InputError("solver.operator: 'transport' is for a mesh file; give mesh.file, or use 'auto'")
        return None
    with under("mesh.file"):
        mesh = read_mesh(case.mesh.file, medium.is_layered and not transport)
    for key, size in zip(("length", "height"), mesh.size, strict=True):
        if abs((given := getattr(case.geometry, key)) / size - 1) > 1e-6:
            raise InputError(
                f"geometry.{key}: is {given:g}, but the mesh's is {size:.9g}; leave it out, or check the units"
            )
    if mesh.has_slits:
        note = "the mesh has distinct nodes at one place, which act as a slit; merge them if that is not meant"
        warnings.warn(note, ModelWarning, stacklevel=1)
    return mesh


def build_model(case: Case, medium: Medium, comm: MPI.Comm) -> Model:
    """For a case whose defaults are filled in. Collective."""
    if case.model != "plane":
        return BeamModel(case, medium, comm)
    mesh = _mesh_of(case, medium)
    return AnyMeshModel(case, medium, comm, mesh) if isinstance(mesh, AnyMesh) else RowModel(case, medium, comm, mesh)
