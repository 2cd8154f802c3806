"""A support that holds w, at a settlement `value` or else at 0."""

from typing import ClassVar

from dofem.attachments.kind import AttachmentKind, Effect, Quantity, Role


class InnerSupport(AttachmentKind):
    effects: ClassVar[dict[str, Effect]] = {"value": Effect(Role.TIE, Quantity.DEFLECTION)}
    may_be_bare = True
    marker = "^"
