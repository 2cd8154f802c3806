"""Geometric meshes: which cases get one, and the ladder of degrees and layers that a tolerance climbs."""

import math
from dataclasses import dataclass

from dofem.attachments.kind import Role
from dofem.case.case import Case
from dofem.case.mesh import MAX_DEGREE, MAX_LAYERS

UNASKED_ACCURACY = 1e-3  # stands for the tolerance where a case has none. A mesh that is fixed is seldom better


def fixing_key(case: Case) -> str | None:
    """The key that asks for a graded mesh or a file, in place of a geometric mesh."""
    mesh = case.mesh
    has_laws = case.traits.has_laws and not case.nonlocality.is_isotropic
    for key in ("file", "nx", "ny", "nz", "grading", "grading_y"):
        if key in mesh.model_fields_set and getattr(mesh, key) is not None:
            return f"mesh.{key}"
    if mesh.layers is not None:
        return None
    if "degree" in mesh.model_fields_set and mesh.degree <= 2 and mesh.tolerance is None:
        return "mesh.degree"
    if has_laws and case.nonlocality.tensor:
        return "nonlocality.tensor"
    if has_laws and case.nonlocality.law != "relaxed":  # the other laws are not smooth enough to gain from one
        return "nonlocality.law"
    return None


def tolerance_of(case: Case) -> float | None:
    """The relative error to reach. There is none by default if the case fixes its mesh."""
    mesh = case.mesh
    if mesh.tolerance or fixing_key(case) or ("degree" in mesh.model_fields_set and mesh.layers is not None):
        return mesh.tolerance
    return case.traits.tolerance


@dataclass(frozen=True)
class Level:
    degree: int
    layers: int

    @property
    def changes(self) -> dict[str, int]:
        return {"mesh.degree": self.degree, "mesh.layers": self.layers}

    @property
    def neighbour(self) -> "Level":
        """The level to compare with: one step coarser, or finer where there is none."""
        step = -1 if self.degree > 1 and self.layers > 0 else 1
        return Level(min(self.degree + step, MAX_DEGREE), self.layers + step)


def ladder(case: Case) -> list[Level]:
    """Ever finer levels, from the one that usually meets the tolerance. A degree or layers that the case gives stay."""
    mesh = case.mesh
    traits = case.traits
    digits = -math.log10(tolerance_of(case) or 1e-4)
    first = max(3, math.ceil(digits - 1e-9))
    levels = [
        Level(
            mesh.degree if "degree" in mesh.model_fields_set else min(step, MAX_DEGREE),
            min(step + traits.spare_layers, MAX_LAYERS) if mesh.layers is None else mesh.layers,
        )
        for step in range(min(first, MAX_DEGREE), MAX_DEGREE + 1 + traits.spare_levels)
    ]
    return list(dict.fromkeys(levels))


def _coarser_mesh(case: Case) -> str:
    """In the keys that this case's mesh has."""
    if case.mesh_file:
        return "use cells that are less slender, or a beam model if L/h is large"
    keys = "lower mesh.nx, mesh.ny or mesh.grading" if fixing_key(case) else "lower mesh.layers or mesh.degree"
    return (
        f"{keys}, or use a beam model if L/h is large" if case.traits.dimension > 1 else keys.replace(", mesh.ny", "")
    )


def less_rounding(case: Case) -> str:
    """The remedy for rounding."""
    if any(effect.role is Role.STIFFNESS for one in case.attachments for effect in one.effects):
        return f"stiffen any spring or foundation that alone holds the body and is far softer; or {_coarser_mesh(case)}"
    return _coarser_mesh(case)


def load_points(case: Case) -> list[float]:
    """The positions x / L that a graded mesh refines toward: the case's points, unless hard by an end or each other."""
    points = [0.0]
    for xi in sorted(x / case.geometry.length for x in case.points()):
        if xi - points[-1] > 1e-3 and xi < 1 - 1e-3:
            points.append(xi)
    return points[1:]


def kernel_accuracy(case: Case) -> float:
    """The relative error allowed to the kernel's sum of exponentials, where each of them costs a sparse solve."""
    mesh = case.mesh
    if fixing_key(case):
        return (mesh.tolerance or UNASKED_ACCURACY) / 4
    return max(1e-10, min(mesh.tolerance or case.traits.tolerance, 10.0 ** (1 - mesh.degree)) / 4)


def transport_accuracy(case: Case) -> float:
    """The same along fibres. That error is measured, so a fixed mesh with no tolerance takes the fewest rates."""
    return math.inf if fixing_key(case) and not case.mesh.tolerance else kernel_accuracy(case)
