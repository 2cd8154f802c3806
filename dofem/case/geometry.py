"""The [geometry] table, and positions along the beam."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, field_validator, model_validator

from dofem.case.base import AnyCase, Number, Positive, Table
from dofem.case.values import Varying, graded
from dofem.formulas.expressions import parse
from dofem.numerics.positions import SAME, SAME_IN_A_FILE, snapped
from dofem.numerics.profiles import X


def _width(value: Any) -> Any:
    if isinstance(value := graded(value), float) and value <= 0:
        raise ValueError(f"must be greater than 0 (got {value:g})")
    return value


class Geometry(Table):
    """x runs from 0 to `length`, y from -`height`/2 to `height`/2. A round section's height is its diameter.

    `left_centre` is where the user's coordinates have the middle of the left end, if that is not their origin.
    A plate is `length` by `width`, or a disc of that `diameter`, and its `height` is its thickness.
    """

    length: Positive
    height: Positive
    width: Annotated[Varying, PlainValidator(_width)] = 1.0
    section: Annotated[Literal["rectangle", "circle", "tube"], AnyCase] = "rectangle"
    wall: Positive | None = None
    diameter: Positive | None = None
    left_centre: tuple[Number, Number, Number] | None = None

    @property
    def origin(self) -> tuple[float, float, float]:
        return self.left_centre or (0.0, 0.0, 0.0)

    @field_validator("height", "width", mode="before")
    @classmethod
    def _same_all_along(cls, value: Any) -> Any:
        if isinstance(value, str) and re.search(r"(?i)\b(xi|x)\b", value):
            raise ValueError("cannot vary along the span here; give a number, and the factor in xi under [taper]")
        return value

    @model_validator(mode="after")
    def _keys_suit_section(self) -> Self:
        if self.section != "rectangle" and self.width != 1.0:
            raise ValueError(f".width: a {self.section} has the width of its outline; remove width")
        if (self.section == "tube") != (self.wall is not None):
            raise ValueError(".wall: goes with section = 'tube'; give both or neither")
        if self.diameter and not self.length == self.width == self.diameter:
            raise ValueError(".diameter: takes the place of length and width; remove those")
        if (self.wall or 0) > self.height / 2:
            raise ValueError(f".wall: {self.wall:g} is thicker than the radius, {self.height / 2:g}; lower it")
        return self

    def coordinate(self, position: float | str, axis: int = X, time: float = 0.0) -> float:
        """In dofem's own axes, that of a number or an expression in the user's."""
        at = float(parse(position)(l=self.length, h=self.height, t=time)) if isinstance(position, str) else position
        return at - self.origin[axis]

    def place(self, position: float | str, time: float = 0.0) -> float:
        """The same for x. A position that is off the span by rounding alone is put on it."""
        slack = SAME_IN_A_FILE if self.left_centre else SAME
        return float(snapped(self.coordinate(position, X, time), [0.0, self.length], self.length, slack))

    def require_on_span(self, position: float | str) -> None:
        if not 0 <= (x := self.place(position)) <= self.length:
            left = self.origin[X]
            raise ValueError(f"{left + x:g} is off the span; use {left:g} to {left + self.length:g}")
