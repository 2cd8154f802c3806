"""A force per length: on the top face, or evenly over a round section, whose top has no width."""

from dofem.loads.kind import LoadKind, Station
from dofem.numerics.quadrature import Array


class Distributed(LoadKind):
    takes_a_table = True

    @property
    def surface(self) -> str | None:
        return None if self.round else "top"

    def intensity(self, at: Station) -> Array | float:
        return at.width / at.area if self.round else 1.0
