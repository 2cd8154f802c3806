"""What the case and the models need to know about a type of attachment."""

from enum import Enum
from typing import ClassVar, NamedTuple


class Quantity(Enum):
    """What a section does. A `KINK` is the jump in its rotation."""

    DEFLECTION, SLOPE, ROTATION, KINK = range(4)


class Role(Enum):
    """A `TIE` holds its quantity at the amount given."""

    STIFFNESS, INERTIA, TIE = range(3)


class Effect(NamedTuple):
    role: Role
    quantity: Quantity


class AttachmentKind:
    """`effects` says what each of its keys does: at a point, or per length if it is `spread`."""

    effects: ClassVar[dict[str, Effect]]
    may_be_bare = False  # it acts even if none of those keys is given
    spread = False
    marker: str  # in the sketch: one of matplotlib's
    height: float = -1.0  # and where: below the beam, on it, or above
