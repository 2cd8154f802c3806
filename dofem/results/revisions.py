"""How far a rebuilt model may differ from that of a stored result, because dofem's own stiffness was revised since.

A result records the revision that made it. One of today's is rebuilt to rounding.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from dofem.case.levels import fixing_key
from dofem.models.model import Model

REVISION = 1  # today's. A result that records none has 0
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


CHANGES = (
    Change(1, _solves_for_each_rate, Tolerance(fingerprint=1e-3)),
    Change(1, _has_fibres_and_the_default_tolerance, Tolerance(fingerprint=5e-3, energy=5e-3)),
    Change(1, _has_a_rigid_spring, Tolerance(fingerprint=math.inf)),
)


def witness_tolerance(revision: float, model: Model) -> Tolerance:
    """For a result of that revision."""
    since = [change.tolerance for change in CHANGES if revision < change.revision and change.concerns(model)]
    return Tolerance(
        max((one.fingerprint for one in since), default=SAME), max((one.energy for one in since), default=SAME)
    )
