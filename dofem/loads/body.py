"""A force per volume."""

from dofem.formulas.formula import COORDINATES
from dofem.loads.kind import LoadKind, Station
from dofem.numerics.quadrature import Array


class BodyForce(LoadKind):
    @property
    def takes(self) -> tuple[str, ...]:
        return ("group",) if self.grouped else ("start", "end")

    @property
    def variables(self) -> tuple[str, ...]:
        return COORDINATES

    @property
    def is_a_vector(self) -> bool:
        return True

    def intensity(self, at: Station) -> Array:
        return at.width
