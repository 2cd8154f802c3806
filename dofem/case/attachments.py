"""An [[attachments]] table. What each type takes and does is in dofem.attachments."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from dofem.attachments import ATTACHMENT_KINDS
from dofem.attachments.kind import AttachmentKind, Effect, Quantity, Role
from dofem.case.base import AnyCase, Number
from dofem.case.placed import Placed

if TYPE_CHECKING:
    AttachmentType = str
else:
    AttachmentType = Annotated[Literal[*ATTACHMENT_KINDS], AnyCase]

Amount = Annotated[Number, Field(ge=0)]


class Attachment(Placed):
    """A support, spring, mass, hinge or foundation along the span."""

    type: AttachmentType
    value: Number | None = None
    stiffness: Amount | None = None
    rotational_stiffness: Amount | None = None
    shear_stiffness: Amount | None = None
    mass: Amount | None = None
    rotary_inertia: Amount | None = None

    @property
    def kind(self) -> AttachmentKind:
        return ATTACHMENT_KINDS[self.type]

    @property
    def effects(self) -> dict[Effect, float]:
        """What it does, and by how much."""
        amounts = {effect: getattr(self, key) or 0.0 for key, effect in self.kind.effects.items()}
        return {effect: amount for effect, amount in amounts.items() if amount or self.kind.may_be_bare}

    @property
    def cuts_the_beam(self) -> bool:
        return any(effect.quantity is Quantity.KINK for effect in self.effects)

    @property
    def is_a_tie(self) -> bool:
        return any(effect.role is Role.TIE for effect in self.effects)

    @property
    def jumps_the_moment(self) -> bool:
        return any(effect.quantity is Quantity.ROTATION for effect in self.effects)

    @model_validator(mode="after")
    def _keys_suit_type(self) -> Self:
        kind = self.kind
        takes = (*(("start", "end") if kind.spread else ("at",)), *kind.effects)
        self._require_keys(self.type, takes, {"at": f"a {self.type} needs its position along the span"}, may_move=False)
        if not kind.may_be_bare and all(getattr(self, key) is None for key in kind.effects):
            raise ValueError(f".{next(iter(kind.effects))}: missing; a {self.type} needs {' or '.join(kind.effects)}")
        return self
