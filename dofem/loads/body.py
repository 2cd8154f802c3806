"""A force per volume."""

from dofem.loads.kind import LoadKind, Station
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array


class Body(LoadKind):
    @property
    def takes(self) -> tuple[str, ...]:
        return ("group",) if self.grouped else ("start", "end")

    @property
    def variables(self) -> tuple[str, ...]:
        return ("x", "xi", "y", "eta")

    @property
    def axes(self) -> tuple[int, ...]:
        return (X, Y)

    def intensity(self, at: Station) -> Array:
        return at.width
