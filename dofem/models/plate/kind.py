"""What the plate takes."""

import math
from collections.abc import Iterator
from typing import Any

from mpi4py import MPI

from dofem.case.case import Case
from dofem.case.levels import fixing_key
from dofem.case.loads import Load
from dofem.case.medium import Medium, Region
from dofem.case.mesh import MAX_DEGREE
from dofem.errors import under
from dofem.formulas.expressions import parse
from dofem.loads.kind import Part
from dofem.materials.tensors import XY
from dofem.models.body.memory import require_memory_for_grid
from dofem.models.body.refusals import refuse, refuse_what_only_beams_take
from dofem.models.body.source import mesh_from_file
from dofem.models.kind import ModelKind
from dofem.models.plate.corner_layers import layers_for
from dofem.models.plate.corners import singular_corners
from dofem.models.plate.meshes import disc, rectangle
from dofem.models.plate.model import PlateModel
from dofem.models.plate.outline import with_curves
from dofem.models.plate.supports import supports_of
from dofem.numerics.profiles import Profile
from dofem.numerics.spacing import WHOLE_COUNT

DEGREE = 4  # of a mesh that the case fixes. Lower ones lock in thin plates
THICK = 10  # the size over the height, below which the theory is in doubt


def _require_load(load: Load) -> None:
    names = {name for part in load.components if isinstance(part, str) for name in parse(part).names}
    refuse(
        (load.type in ("distributed", "moment"), f"a {load.type} load is for beams; use a pressure or a force"),
        (load.face in ("left", "right"), "a plate has the faces 'top' and 'bottom'; for an edge, use a group"),
        (any(load.components[:-1]), "a plate takes no load in its plane; use analysis.membrane_force"),
        (names & {"z", "eta"} and not load.kind.heats, "only a temperature may vary with z or eta; give the mean"),
    )


def _acts_at_points(case: Case) -> bool:
    forces = case.analysis.takes_loads and any(load.kind.acts_on is Part.POINTS for load in case.loads)
    return forces or any(one.at is not None for one in case.attachments)


class PlateKind(ModelKind):
    idle_keys = ("beam.tolerance", "beam.max_iterations")

    def require(self, case: Case) -> None:
        refuse_what_only_beams_take(case, "the plate")
        analysis = case.analysis
        nonlocality = case.nonlocality
        disc = case.geometry.diameter
        refuse(
            (not nonlocality.is_isotropic, "nonlocality.direction: a plate is nonlocal in all directions; remove it"),
            (case.material.state != "plane-stress", "material.state: a plate's layers are in plane stress; remove it"),
            (analysis.axial_force, "analysis.axial_force: is for beams; use membrane_force = [N_xx, N_yy, N_xy]"),
            (case.beam.neutral_axis != "varying", "beam.neutral_axis: a plate finds its own stretching; remove it"),
            (case.solver.operator != "auto", "solver.operator: a plate has one route; use 'auto'"),
            (disc and fixing_key(case), f"{fixing_key(case)}: a disc has a geometric mesh; use mesh.tolerance"),
            (
                case.supports.has_a_mirror and analysis.membrane_force and analysis.membrane_force[XY],
                "analysis.membrane_force: N_xy changes sign in a mirror, so it cannot be mirrored; model the whole",
            ),
            (
                analysis.type == "buckling" and not analysis.compresses,
                "analysis.membrane_force: buckling needs a compression or a shear; give one, as in [-1, 0, 0]",
            ),
        )
        for index, load in enumerate(case.loads):
            with under(f"loads.{index}"):
                _require_load(load)

    def cell_counts(self, case: Case, medium: Medium) -> dict[str, Any]:
        return dict.fromkeys(("mesh.nx", "mesh.ny"), case.mesh.nx or case.mesh.ny or 12)

    def defaults(self, case: Case) -> dict[str, Any]:
        found: dict[str, Any] = {"beam.neutral_axis": "varying"}
        if fixing_key(case):
            found["mesh.degree"] = DEGREE
        if _acts_at_points(case) and not case.mesh.tolerance:  # no mesh would meet one
            found["mesh.estimate_error"] = False
        if case.mesh_file and case.mesh.tolerance and case.mesh.layers is None:
            mesh = with_curves(case, mesh_from_file(case))[0]
            corners = singular_corners(mesh, supports_of(case, mesh))
            if layers := layers_for(case, corners.slow(min(case.heights)), case.mesh.tolerance):
                digits = math.ceil(-math.log10(case.mesh.tolerance) - WHOLE_COUNT)
                found |= {"mesh.layers": layers, "mesh.degree": min(max(DEGREE, digits + 1), MAX_DEGREE)}
        return found

    def bending_modulus(self, region: Region) -> Profile:
        return region.material.confined

    def model_warnings(self, case: Case, summary: dict[str, Any]) -> Iterator[str]:
        height = max(case.heights)
        if (slenderness := max(case.size) / height) < THICK * (1 - 1e-9):
            yield (
                f"the plate is {slenderness:.3g} times as wide as it is thick, too thick for plate theory; use a solid"
            )
        if (part := abs(summary.get("max_deflection", 0)) / height) > 0.5:
            yield (
                f"the deflection is {part:.3g} times the thickness, too large for linear theory; the results "
                "scale with "
                "the load, but a real plate would stretch and be stiffer"
            )
        if _acts_at_points(case):
            yield (
                "w does not converge under a point force, spring, mass or support: in a Mindlin plate it grows like "
                "log r there, slowly if the plate is thin. Read w away from the point, or use a pressure on a patch"
            )
        if case.mesh.degree < 3:
            yield (
                f"cells of degree {case.mesh.degree} are too stiff in a thin plate (shear locking); use mesh.degree = 4"
            )

    def build(self, case: Case, medium: Medium, comm: MPI.Comm) -> PlateModel:
        if case.mesh_file is None:
            require_memory_for_grid(case, comm, case.mesh.nx, case.mesh.ny)
            return PlateModel(case, medium, comm, disc(case) if case.geometry.diameter else rectangle(case))
        mesh, notes = with_curves(case, mesh_from_file(case))
        model = PlateModel(case, medium, comm, mesh)
        model.notes += notes
        return model


KIND = PlateKind()
