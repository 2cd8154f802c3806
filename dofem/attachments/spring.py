"""Springs to the ground, against deflection and against rotation."""

from typing import ClassVar

from dofem.attachments.kind import AttachmentKind, Effect, Quantity, Role


class Spring(AttachmentKind):
    effects: ClassVar[dict[str, Effect]] = {
        "stiffness": Effect(Role.STIFFNESS, Quantity.DEFLECTION),
        "rotational_stiffness": Effect(Role.STIFFNESS, Quantity.ROTATION),
    }
    marker = "$\u2307$"
