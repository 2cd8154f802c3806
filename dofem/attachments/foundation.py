"""A Winkler bed of springs, with Pasternak's shear layer."""

from typing import ClassVar

from dofem.attachments.kind import AttachmentKind, Effect, Quantity, Role


class Foundation(AttachmentKind):
    effects: ClassVar[dict[str, Effect]] = {
        "stiffness": Effect(Role.STIFFNESS, Quantity.DEFLECTION),
        "shear_stiffness": Effect(Role.STIFFNESS, Quantity.SLOPE),
    }
    spread = True
    marker = "$\u2307$"
