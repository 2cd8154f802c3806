"""What the solid takes."""

from collections.abc import Iterator
from typing import Any

from mpi4py import MPI

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.kernels.kernel import ExponentialKernel
from dofem.models.body.memory import require_memory_for_body, require_memory_for_grid
from dofem.models.body.refusals import refuse, refuse_a_smooth_outline, refuse_what_only_beams_take
from dofem.models.body.source import mesh_from_file
from dofem.models.grid import lines_across, lines_along, lines_in_depth
from dofem.models.kind import ModelKind
from dofem.models.solid.model import SolidModel
from dofem.readers.any_mesh import AnyMesh


class SolidKind(ModelKind):
    idle_keys = ("beam.neutral_axis", "beam.shear_coefficient", "beam.tolerance", "beam.max_iterations")

    def require(self, case: Case) -> None:
        refuse_what_only_beams_take(case, "the solid")
        refuse_a_smooth_outline(case, "the solid")
        analysis = case.analysis
        nonlocality = case.nonlocality
        in_fibres = not nonlocality.is_isotropic
        refuse(
            (analysis.type == "buckling", "analysis.type: a solid has no buckling analysis; use a beam or a plate"),
            (analysis.axial_force, "analysis.axial_force: a solid takes no prestress; use a beam or a plate"),
            (case.attachments, "attachments: a solid has none; hold a group of its mesh, or use a beam or a plate"),
            (case.material.state != "plane-strain", "material.state: is for plane bodies; remove it"),
            (nonlocality.tensor, "nonlocality.tensor: is for the plane model; use order or strength"),
            (in_fibres and nonlocality.law != "relaxed", "nonlocality.law: a solid's fibres take 'relaxed'; remove it"),
            (case.solver.operator not in ("auto", "transport"), "solver.operator: a solid has one route; use 'auto'"),
        )

    def cell_counts(self, case: Case, medium: Medium) -> dict[str, Any]:
        rows = max(case.mesh.ny or 4, len(medium.jumps) + 1)
        return {"mesh.nx": 24, "mesh.ny": rows, "mesh.nz": rows, "mesh.grading_y": min(case.mesh.grading, 2.0)}

    def defaults(self, case: Case) -> dict[str, Any]:
        return {"nonlocality.law": "relaxed"}

    def model_warnings(self, case: Case, summary: dict[str, Any]) -> Iterator[str]:
        if case.mesh.degree == 1:
            yield "cells of degree 1 are too stiff in bending (shear locking) unless tiny; use mesh.degree = 2"

    def build(self, case: Case, medium: Medium, comm: MPI.Comm) -> SolidModel:
        in_fibres = not (medium.is_local or case.nonlocality.is_isotropic)
        unfit = in_fibres and not isinstance(medium.kernel, ExponentialKernel)
        refuse((unfit, "nonlocality.kernel: a solid's fibres cannot take this one; use a Riesz kernel, or 'eringen'"))
        if case.mesh_file:
            mesh = mesh_from_file(case)
        else:
            require_memory_for_grid(case, comm, case.mesh.nx, case.mesh.ny, case.mesh.nz)
            mesh = AnyMesh.grid([lines_along(case, medium), lines_across(case, medium), lines_in_depth(case, medium)])
        require_memory_for_body(case, medium, mesh, 3, comm)
        return SolidModel(case, medium, comm, mesh, case.traits.unknowns)


KIND = SolidKind()
