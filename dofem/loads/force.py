"""A point force: an even shear over its section, conjugate to the mean deflection, or a vector on a group of points."""

from typing import ClassVar

from dofem.loads.kind import LoadKind, Part, Station
from dofem.numerics.quadrature import Array


class Force(LoadKind):
    acts_on = Part.POINTS
    needs: ClassVar[dict[str, str]] = {"at": "a force needs its position along the span, or a group of points"}

    @property
    def takes(self) -> tuple[str, ...]:
        return ("group",) if self.grouped else ("at",)

    @property
    def variables(self) -> tuple[str, ...]:
        return ()

    @property
    def is_a_vector(self) -> bool:
        return self.grouped

    def intensity(self, at: Station) -> Array | float:
        return 1.0 if self.grouped else at.width / at.area
