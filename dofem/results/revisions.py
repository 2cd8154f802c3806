"""How far a rebuilt model may differ from that of a stored result, because dofem's own stiffness was revised since.

A result records the revision that made it. One of today's is rebuilt to rounding.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from dofem.case.levels import fixing_key
from dofem.case.medium import Medium
from dofem.models.model import Model

if TYPE_CHECKING:
    from dofem.models.body.model import Body

REVISION = 1.0  # today's. A result that records none has 0
SAME = 1e-6  # the relative change in an energy that is rounding


class Tolerance(NamedTuple):
    """The relative changes that are allowed in a witness's fingerprint, and in its own energy."""

    fingerprint: float = SAME
    energy: float = SAME


class Change(NamedTuple):
    """It came with the `revision`, and moved the models that it `concerns` by up to the `tolerance`."""

    revision: int
    concerns: Callable[[Model], bool]
    tolerance: Tolerance


def _solves_for_each_rate(model: Model) -> bool:
    """Such a kernel now takes more rates."""
    return model.facts.get("operator") in ("helmholtz", "transport")


def _has_fibres_and_the_default_tolerance(model: Model) -> bool:
    """Those took the fewest rates, whatever the tolerance."""
    case = model.case
    return model.facts.get("operator") == "transport" and not (fixing_key(case) or case.mesh.tolerance)


def _has_a_rigid_spring(model: Model) -> bool:
    """Its stiffness was taken as given."""
    return bool(model.attached.made_rigid)


def _is_a_plate(model: Model) -> bool:
    """Stiff springs held its pinned and guided edges."""
    return model.case.model == "plate"


def _is_a_plate_with_a_turning_outline(model: Model) -> bool:
    """Its curves were parabolas, and any turn below 28 degrees was taken for one."""
    if not _is_a_plate(model):
        return False
    mesh = cast("Body", model).domain.source
    is_slanted = np.abs(mesh.normals(mesh.boundary)).min(axis=1) > SAME
    return mesh.curved or bool(is_slanted.any())


CHANGES = (
    Change(1, _solves_for_each_rate, Tolerance(fingerprint=1e-3)),
    Change(1, _has_fibres_and_the_default_tolerance, Tolerance(fingerprint=5e-3, energy=5e-3)),
    Change(1, _has_a_rigid_spring, Tolerance(fingerprint=math.inf)),
    Change(1, _is_a_plate, Tolerance(fingerprint=math.inf, energy=1e-4)),
    Change(1, _is_a_plate_with_a_turning_outline, Tolerance(fingerprint=math.inf, energy=math.inf)),
)


def witness_tolerance(revision: float, model: Model) -> Tolerance:
    """For a result of that revision."""
    since = [change.tolerance for change in CHANGES if revision < change.revision and change.concerns(model)]
    return Tolerance(
        max((one.fingerprint for one in since), default=SAME), max((one.energy for one in since), default=SAME)
    )


def medium_at(revision: float, medium: Medium) -> Medium:
    """As the meshes and rules of that revision saw it. Those of revision 0 followed no profile's sharp places."""
    return replace(medium, sharp=frozenset()) if revision < 1 else medium
