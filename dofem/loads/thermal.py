"""A change of temperature."""

from dofem.loads.kind import LoadKind, Station


class Thermal(LoadKind):
    heats = True

    @property
    def variables(self) -> tuple[str, ...]:
        return ("x", "xi", "y", "eta")

    def intensity(self, at: Station) -> float:
        return 1.0
