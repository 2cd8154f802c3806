"""A point force: an even shear over its section, conjugate to the mean deflection, or a vector on a group of points."""

from typing import ClassVar

from dofem.loads.kind import LoadKind, Station
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array


class Force(LoadKind):
    group_dimension = 0
    needs: ClassVar[dict[str, str]] = {"at": "a force needs its position along the span, or a group of points"}

    @property
    def takes(self) -> tuple[str, ...]:
        return ("group",) if self.grouped else ("at",)

    @property
    def variables(self) -> tuple[str, ...]:
        return ()

    @property
    def axes(self) -> tuple[int, ...]:
        return (X, Y) if self.grouped else (Y,)

    def intensity(self, at: Station) -> Array | float:
        return 1.0 if self.grouped else at.width / at.area
