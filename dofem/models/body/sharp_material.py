"""Warnings that a body's material or order changes within cells, where comparing two meshes may not show it."""

import warnings

import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.errors import ModelWarning
from dofem.numerics.positions import OWN_LINE
from dofem.numerics.profiles import X, Z
from dofem.readers.any_mesh import AnyMesh

SCALED = ("xi", "eta", "zeta")
ROUNDING = 1e-6  # of a panel
NODES_TO_A_PANEL = 2  # intervals between nodes, that a narrow panel of a profile needs at least


def _has_a_break_within_cells(case: Case, medium: Medium, mesh: AnyMesh) -> bool:
    """In a generated mesh. Its rows follow every jump through the height, or the case is refused."""
    for axis in {X, Z} & set(range(mesh.dimension)):
        lines = np.unique(mesh.points[:, axis]) / case.size[axis]
        if any(np.abs(lines - at).min() > OWN_LINE for at in medium.cuts(axis, breaks_alone=True)):
            return True
    return any(one.axis is None for one in medium.sharp)


def warn_of_sharp_material(case: Case, medium: Medium, mesh: AnyMesh) -> None:
    """A mesh file may follow any jump, so only a generated mesh is known to miss one."""
    if not case.mesh_file and _has_a_break_within_cells(case, medium, mesh):
        note = (
            "the material or the order jumps along a line that crosses the cells, so the error may be well above its "
            "estimate; use a mesh.file whose groups follow that line"
        )
        warnings.warn(note, ModelWarning, stacklevel=1)
    for axis in range(mesh.dimension):
        panels = [one for one in medium.sharp if one.axis == axis and one.end > one.start]
        if not panels:
            continue
        narrowest = min(panels, key=lambda one: (one.end - one.start, one.start))
        corners = mesh.points[mesh.cells, axis] / case.size[axis]
        overlaps = np.minimum(corners.max(axis=1), narrowest.end) - np.maximum(corners.min(axis=1), narrowest.start)
        width = narrowest.end - narrowest.start
        widest = np.ptp(corners[overlaps > ROUNDING * width], axis=1).max(initial=0)
        if widest > (1 + ROUNDING) * width * max(1, case.mesh.degree / NODES_TO_A_PANEL):
            note = (
                f"the material or the order changes within {width:.1g} of {SCALED[axis]} = {narrowest.start:.3g}, too "
                "sharply for the cells there, so the error may be well above its estimate; use a finer mesh, or layers"
            )
            warnings.warn(note, ModelWarning, stacklevel=1)
