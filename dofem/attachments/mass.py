"""A point mass. It has inertia, and no weight."""

from typing import ClassVar

from dofem.attachments.kind import AttachmentKind, Effect, Quantity, Role


class Mass(AttachmentKind):
    effects: ClassVar[dict[str, Effect]] = {
        "mass": Effect(Role.INERTIA, Quantity.DEFLECTION),
        "rotary_inertia": Effect(Role.INERTIA, Quantity.ROTATION),
    }
    marker = "s"
    height = 0.0
