"""The [geometry] table."""

from dofem.case.base import Positive, Table


class Geometry(Table):
    """A rectangular beam: x runs from 0 to `length`, y from -`height`/2 to `height`/2."""

    length: Positive
    height: Positive
    width: Positive = 1.0

    def require_on_span(self, x: float) -> None:
        if not 0 <= x <= self.length * (1 + 1e-12):
            raise ValueError(f"{x:g} is off the span; use 0 to {self.length:g}")
