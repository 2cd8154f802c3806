"""The [geometry] table, and positions along the beam."""

from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from dofem.case.base import AnyCase, Positive, Table
from dofem.case.values import Varying, graded
from dofem.formulas.expressions import parse
from dofem.numerics.positions import snapped


def _width(value: Any) -> Any:
    if isinstance(value := graded(value), float) and value <= 0:
        raise ValueError(f"must be greater than 0 (got {value:g})")
    return value


class Geometry(Table):
    """x runs from 0 to `length`, y from -`height`/2 to `height`/2. A round section's height is its diameter."""

    length: Positive
    height: Positive
    width: Annotated[Varying, PlainValidator(_width)] = 1.0
    section: Annotated[Literal["rectangle", "circle", "tube"], AnyCase] = "rectangle"
    wall: Positive | None = None

    @model_validator(mode="after")
    def _keys_suit_section(self) -> Self:
        if self.section != "rectangle" and self.width != 1.0:
            raise ValueError(f".width: a {self.section} has the width of its outline; remove width")
        if (self.section == "tube") != (self.wall is not None):
            raise ValueError(".wall: goes with section = 'tube'; give both or neither")
        if (self.wall or 0) > self.height / 2:
            raise ValueError(f".wall: {self.wall:g} is thicker than the radius, {self.height / 2:g}; lower it")
        return self

    def place(self, position: float | str, time: float = 0.0) -> float:
        """The x of a number or an expression. One that is off the span by rounding alone is put on it."""
        x = float(parse(position)(l=self.length, h=self.height, t=time)) if isinstance(position, str) else position
        return float(snapped(x, [0.0, self.length], self.length))

    def require_on_span(self, position: float | str) -> None:
        if not 0 <= (x := self.place(position)) <= self.length:
            raise ValueError(f"{x:g} is off the span; use 0 to {self.length:g}")
