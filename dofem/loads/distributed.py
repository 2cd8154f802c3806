"""A force per length."""

from dofem.loads.kind import LoadKind, Station


class Distributed(LoadKind):
    @property
    def surface(self) -> str:
        return "top"

    def intensity(self, at: Station) -> float:
        return 1.0
