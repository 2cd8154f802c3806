"""The [supports] table."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from dofem.case.base import AnyCase, Table
from dofem.case.values import number_or_expression
from dofem.formulas.expressions import parse

Support = Annotated[Literal["clamped", "pinned", "guided", "free"], AnyCase]
HOLDS_X, HOLDS_Y = ("clamped", "guided"), ("clamped", "pinned")


def _in_the_plane(value: Any) -> float | str:
    if isinstance(value := number_or_expression(value), str):
        parse(value).require_names(("x", "y", "xi", "eta", "l", "h"))
    return value


class Displacement(Table):
    """Prescribed components. One left out is free."""

    u_x: Annotated[float | str, PlainValidator(_in_the_plane)] | None = None
    u_y: Annotated[float | str, PlainValidator(_in_the_plane)] | None = None


def _group_support(value: Any) -> Any:
    if isinstance(value, Mapping | Displacement):
        return Displacement.model_validate(value)
    return TypeAdapter(Support).validate_python(value)


class Supports(Table):
    """`clamped` holds u_x and u_y on the end face, `pinned` u_y, `guided` u_x, and `free` nothing."""

    left: Support = "free"
    right: Support = "free"
    groups: dict[str, Annotated[str | Displacement, PlainValidator(_group_support)]] = Field(default_factory=dict)

    @property
    def hold_length(self) -> bool:
        """Whether both ends hold u_x."""
        return self.left in HOLDS_X and self.right in HOLDS_X

    @property
    def displaces(self) -> bool:
        return any(isinstance(held, Displacement) and (held.u_x or held.u_y) for held in self.groups.values())

    @model_validator(mode="after")
    def _both_ends(self) -> Self:
        for end in ("left", "right"):
            if not self.groups and end not in self.model_fields_set:
                raise ValueError(f".{end}: missing; give 'clamped', 'pinned', 'guided' or 'free'")
        return self
