"""Warnings of shear locking: cells of low degree cannot bend without shearing too."""

import warnings

import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.errors import ModelWarning
from dofem.models.rectangle_sections import RectangleSections

STIFFENS = 0.05  # a bilinear cell's false energy over the true one, from which that is worth a warning
OSCILLATES = 50  # the same measure, from which cells of degree 2 show it in their shear stress


def _false_energy(medium: Medium, sections: RectangleSections) -> float:
    """That of a bilinear cell in bending, over the true one: mu dx^2 / (E' h^2)."""
    widths = np.diff(sections.edges)
    filled = np.isfinite(sections.top)
    aspect = np.average((widths[filled] / sections.depth[filled]) ** 2, weights=widths[filled])
    return float(aspect * medium.materials[0].shear(0.5, 0.0) / medium.typical_modulus)


def _note(case: Case, medium: Medium, sections: RectangleSections | None) -> str | None:
    degree = case.mesh.degree
    if sections is None and degree == 1:
        return "cells of degree 1 are too stiff in bending (shear locking) unless tiny; use mesh.degree = 2"
    if sections is None or degree > 2:
        return None
    excess = _false_energy(medium, sections)
    if degree == 2 and excess > OSCILLATES and case.analysis.type == "static":
        return "cells of degree 2 that are this long make sigma_xy oscillate, by shear locking; use mesh.degree = 4"
    if degree == 1 and excess > STIFFENS:
        return (
            f"cells of degree 1 that are this long cause shear locking, which adds roughly {excess:.0%} to the "
            "bending stiffness; use mesh.degree = 2 or more, or more cells along x"
        )
    return None


def warn_of_locking(case: Case, medium: Medium, sections: RectangleSections | None) -> None:
    """It can be measured where the mesh has `sections` of rectangles."""
    if note := _note(case, medium, sections):
        warnings.warn(note, ModelWarning, stacklevel=1)
