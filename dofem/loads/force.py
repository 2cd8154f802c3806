"""A point force, as an even shear over its section. It is conjugate to the section's mean deflection."""

from typing import ClassVar

from dofem.loads.kind import LoadKind, Station
from dofem.numerics.quadrature import Array


class Force(LoadKind):
    needs: ClassVar[dict[str, str]] = {"at": "a force needs its position along the span"}

    @property
    def takes(self) -> tuple[str, ...]:
        return ("at",)

    @property
    def variables(self) -> tuple[str, ...]:
        return ()

    def intensity(self, at: Station) -> Array:
        return at.width / at.area
