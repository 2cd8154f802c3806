"""A point moment, as a linear axial stress over its section. It is conjugate to the section's rotation."""

from typing import ClassVar

from dofem.loads.kind import LoadKind, Station
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array


class Moment(LoadKind):
    needs: ClassVar[dict[str, str]] = {"at": "a moment needs its position along the span"}
    jumps_the_moment = True
    axis = X

    @property
    def takes(self) -> tuple[str, ...]:
        return ("at",)

    @property
    def variables(self) -> tuple[str, ...]:
        return ()

    def intensity(self, at: Station) -> Array:
        return -at.width * (at.y - at.centroid) / at.inertia
