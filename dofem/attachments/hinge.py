"""A hinge or, with a stiffness, a crack. The jump in rotation is no strain, so the operator does not see it."""

from typing import ClassVar

from dofem.attachments.kind import AttachmentKind, Effect, Quantity, Role


class Hinge(AttachmentKind):
    effects: ClassVar[dict[str, Effect]] = {"rotational_stiffness": Effect(Role.STIFFNESS, Quantity.KINK)}
    may_be_bare = True
    marker = "o"
    height = 0.0
