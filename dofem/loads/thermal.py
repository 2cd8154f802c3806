"""A change of temperature."""

from dofem.formulas.formula import COORDINATES
from dofem.loads.kind import LoadKind, Station


class Thermal(LoadKind):
    heats = True

    @property
    def variables(self) -> tuple[str, ...]:
        return COORDINATES

    def intensity(self, at: Station) -> float:
        return 1.0
