"""The [supports] table."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from dofem.case.base import AnyCase, Table, about
from dofem.case.models import Traits
from dofem.case.values import number_or_expression
from dofem.formulas.expressions import parse
from dofem.formulas.formula import Box
from dofem.words import nearest

Support = Annotated[Literal["clamped", "pinned", "guided", "mirror", "free"], AnyCase]
HOLDS_X, HOLDS_Y = ("clamped", "guided", "mirror"), ("clamped", "pinned")


Prescribed = Annotated[float | str, PlainValidator(number_or_expression)]


class Displacement(Table):
    """Prescribed components. One left out is free."""

    u_x: Prescribed | None = None
    u_y: Prescribed | None = None

    @property
    def given(self) -> dict[str, float | str]:
        return {name: value for name, value in self if value is not None}

    def require_suits(self, traits: Traits, box: Box) -> None:
        for name, value in self.given.items():
            if name not in traits.unknowns:
                raise ValueError(f".{name}: this model has no such unknown; {nearest(name, traits.unknowns)}")
            with about(f".{name}: "):
                parse(str(value)).require_names(("l", *dict(box.constants), *traits.coordinates))


def _group_support(value: Any) -> Any:
    if isinstance(value, Mapping | Displacement):
        return Displacement.model_validate(value)
    return TypeAdapter(Support).validate_python(value)


class Supports(Table):
    """`clamped` holds u_x and u_y on the end face, `pinned` u_y, `guided` u_x, and `free` nothing.

    `mirror` is a plane of symmetry, beyond which the body goes on as its own reflection.
    """

    left: Support = "free"
    right: Support = "free"
    groups: dict[str, Annotated[str | Displacement, PlainValidator(_group_support)]] = Field(default_factory=dict)

    @property
    def hold_length(self) -> bool:
        """Whether both ends hold u_x."""
        return self.left in HOLDS_X and self.right in HOLDS_X

    @property
    def displaces(self) -> bool:
        return any(isinstance(held, Displacement) and any(held.given.values()) for held in self.groups.values())

    @model_validator(mode="after")
    def _both_ends(self) -> Self:
        for end in ("left", "right"):
            if not self.groups and self.model_fields_set - {"groups"} and end not in self.model_fields_set:
                raise ValueError(f".{end}: missing; give 'clamped', 'pinned', 'guided' or 'free'")
        return self
