"""Layers of ever smaller cells at the slow corners of a plate's mesh file, or a warning that it has none."""

import warnings

import numpy as np

from dofem.case.case import Case
from dofem.case.mesh import MAX_LAYERS
from dofem.errors import ModelWarning
from dofem.fem.grading import FIRST_CUT, RATIO, graded_toward
from dofem.models.plate.corners import Corners
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.words import coordinates

SMALLEST = 1e-10  # of the coordinates: a smaller cell would have few digits of its own shape left
MOST_CORNERS = 100  # each takes some thousands of unknowns
FAR_OFF = 10  # times the tolerance: corners that leave more error than that are named as its cause
WITHIN_A_THICKNESS = 0.1  # of it: the smallest cell that a soft corner needs

AS_A_FILLET = np.radians(134)  # the angle from which a corner may be the end of a fillet that has one side

GRADE = "give a mesh.tolerance, which grades the mesh toward such corners"
SOFTEN = "use the soft support { w = 0 } on a group, with cells there of about the thickness"


def _layers_down_to(corners: Corners, sizes: Array | float) -> Array:
    """How many take each corner's cells down to those `sizes`. It need not be a whole number."""
    return 1 + np.log(sizes / (FIRST_CUT * corners.sizes)) / np.log(RATIO)


def _wanted(case: Case, corners: Corners, tolerance: float) -> Array:
    """The innermost cells leave an error of about their size to twice the exponent."""
    shares = np.maximum(min(tolerance, 1) ** (1 / (2 * corners.exponents)), SMALLEST**2)
    sizes = np.maximum(shares * max(case.size), corners.is_soft * WITHIN_A_THICKNESS * min(case.heights))
    return np.ceil(_layers_down_to(corners, sizes)).clip(min=1)


def _possible(case: Case, corners: Corners) -> Array:
    smallest = SMALLEST * max(*case.size, *np.abs(case.geometry.origin))
    most = MAX_LAYERS if len(corners.points) <= MOST_CORNERS else 0
    return np.floor(_layers_down_to(corners, smallest)).clip(0, most)


def layers_for(case: Case, corners: Corners, tolerance: float) -> int:
    """The most that any of the slow `corners` takes."""
    return int(np.minimum(_wanted(case, corners, tolerance), _possible(case, corners)).max(initial=0))


def _warn(mesh: AnyMesh, corners: Corners, remedy: str) -> None:
    worst = corners.exponents.round(6).argmin()
    place = coordinates(mesh.points[corners.points[worst]] + mesh.offset[:2])
    others = f", and at {len(corners.points) - 1} more" if corners.points[1:].size else ""
    corner = f"corner of {np.degrees(corners.angles[worst]):.4g} degrees at ({place}){others}"
    if corners.is_soft[worst]:
        cause = f"the moments peak within a thickness of the supported {corner}"
    else:
        cause = f"the moments are unbounded at the pinned or guided {corner}"
        remedy += f", or {SOFTEN}"
    if corners.angles[worst] > AS_A_FILLET:
        remedy += ". If it stands for a curve, give that curve more sides than one"
    note = f"{cause}. An even mesh converges slowly there, and can be tens of percent too stiff; {remedy}"
    warnings.warn(note, ModelWarning, stacklevel=1)


def with_layers(case: Case, mesh: AnyMesh, corners: Corners) -> tuple[AnyMesh, int]:
    """And how many of the slow `corners` got any."""
    layers = np.minimum(_possible(case, corners), case.mesh.layers or 0)
    if tolerance := case.mesh.tolerance:
        layers = np.minimum(layers, _wanted(case, corners, tolerance))
        if (falls_short := layers < _wanted(case, corners, FAR_OFF * tolerance)).any():
            _warn(mesh, corners.only(falls_short), "the grading falls short of mesh.tolerance, so raise that")
    elif len(corners.points):
        _warn(mesh, corners, GRADE)
    graded = layers > 0
    if not graded.any():
        return mesh, 0
    return graded_toward(mesh, corners.points[graded], layers[graded].astype(int)), int(graded.sum())


def warn_of_inner_corners(mesh: AnyMesh, points: Array) -> None:
    """They get no layers."""
    if len(points):
        place = coordinates(mesh.points[points[0]] + mesh.offset[:2])
        note = (
            f"a supported line within the plate has an obtuse corner at ({place}). "
            "An even mesh converges slowly there, and can be tens of percent too stiff; grade the mesh toward each "
            "such corner yourself, or set mesh.outline = 'smooth' if the line stands for a curve"
        )
        warnings.warn(note, ModelWarning, stacklevel=1)
