"""Defaults that may surprise, and where a beam model deserves a second look. The report names them."""

import warnings
from collections.abc import Iterator

import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.errors import ModelWarning

NARROW = 3.0  # a width over the height, below which a beam is nearer plane stress than plane strain
NEARLY_PARALLEL = np.cos(np.radians(1))


def _takes_the_default_length_scale(case: Case, medium: Medium) -> bool:
    return case.nonlocality.length_scale is None and not medium.is_local


def warn_of_the_default_length_scale(case: Case, medium: Medium) -> None:
    """Where the bounding box says little of the body. For the case as the user gave it."""
    if _takes_the_default_length_scale(case, medium) and (case.supports.has_a_mirror or case.mesh_file):
        cause = (
            "which leaves out what lies beyond a mirror"
            if case.supports.has_a_mirror
            else "which changes as the mesh is turned"
        )
        note = (
            f"nonlocality.length_scale was left at its default, {case.geometry.length:g}, the model's length along x, "
            f"{cause}; set it"
        )
        warnings.warn(note, ModelWarning, stacklevel=1)


def notes_on(case: Case, medium: Medium) -> Iterator[str]:
    """For the case as the user gave it."""
    geometry = case.geometry
    region = medium.regions[0]
    if _takes_the_default_length_scale(case, medium) and medium.kernel.parameter == "local_fraction":
        yield f"nonlocality.length_scale was left at its default, the whole length {geometry.length:g}; set it"
    if case.supports.has_a_mirror and not case.analysis.takes_loads:
        yield "only the modes that are symmetric about each mirror are found, and the whole body may have lower ones"

    fibres = np.unique(medium.fibres(case.traits.dimension), axis=0)
    if not medium.is_local and (np.abs(np.triu(fibres @ fibres.T, 1)) > NEARLY_PARALLEL).any():
        yield "two groups' directions differ by less than a degree, and their fibres end where they meet all the same"

    eta = np.linspace(0.013, 0.487, 20)
    narrow = medium.width.profile(0.5, np.append(-eta, eta)).max() < NARROW * geometry.height
    if narrow and "state" not in case.material.model_fields_set and region.material.plane_strain:
        stiffer = float(region.material.plane_strain.stiffening(0.5, 0.0)) - 1
        if stiffer > 1e-3:
            yield (
                f"material.state was left at 'plane-strain', which makes this narrow beam {stiffer:.0%} stiffer; "
                "'plane-stress' suits it better"
            )

    asymmetric = not np.allclose(region.strength.mean(0.5, eta), region.strength.mean(0.5, -eta))
    if case.traits.dimension == 1 and asymmetric and {"pinned", "free"} & {case.supports.left, case.supports.right}:
        yield (
            "with an asymmetric profile and a pinned or free end, a beam model can be several percent from the plane "
            "model; check with dofem compare"
        )
