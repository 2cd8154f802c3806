"""A force per area, on a face or on a group of lines."""

from typing import ClassVar

from dofem.loads.body import BodyForce
from dofem.loads.kind import Part


class Traction(BodyForce):
    acts_on = Part.FACETS
    needs: ClassVar[dict[str, str]] = {"face": "a traction acts on 'top', 'bottom', 'left' or 'right', or on a group"}

    @property
    def takes(self) -> tuple[str, ...]:
        if self.grouped:
            return ("group",)
        return ("face",) if self.face in ("left", "right") else ("start", "end", "face")
