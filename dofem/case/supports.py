"""The [supports] table."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, model_validator

from dofem.case.base import Table, about
from dofem.case.models import Traits
from dofem.case.values import number_or_expression
from dofem.formulas.expressions import parse
from dofem.formulas.formula import Box
from dofem.words import nearest

ALIASES = {"fixed": "clamped", "simply-supported": "pinned", "roller": "pinned"}


def _usual_name(value: Any) -> Any:
    word = "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else None
    return ALIASES.get(word, word) if word else value


Support = Annotated[Literal["clamped", "pinned", "guided", "mirror", "free"], BeforeValidator(_usual_name)]
HOLDS_X = ("clamped", "guided", "mirror")
HOLDS_Y = ("clamped", "pinned")


Prescribed = Annotated[float | str, PlainValidator(number_or_expression)]


class Displacement(Table):
    """Prescribed components. One left out is free."""

    u_x: Prescribed | None = None
    u_y: Prescribed | None = None
    u_z: Prescribed | None = None
    w: Prescribed | None = None
    theta_x: Prescribed | None = None
    theta_y: Prescribed | None = None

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
    if str(value).strip().lower() == "roller":
        raise ValueError("a roller on a group needs its direction; give what it holds, as in { u_y = 0 }")
    return TypeAdapter(Support).validate_python(value)


class Supports(Table):
    """`clamped` holds u_x and u_y on the end face, `pinned` u_y, `guided` u_x, and `free` nothing.

    `mirror` is a plane of symmetry, beyond which the body goes on as its own reflection.
    Plates and solids have a `front` and a `back` too, and a plate's `edge` stands for all that is not named.
    With `immovable`, a pinned end also holds u_x, at mid-height.
    """

    left: Support = "free"
    right: Support = "free"
    front: Support | None = None
    back: Support | None = None
    edge: Support | None = None
    immovable: bool = False
    groups: dict[str, Annotated[str | Displacement, PlainValidator(_group_support)]] = Field(default_factory=dict)

    @property
    def hold_length(self) -> bool:
        """Whether both ends hold u_x."""
        return self.left in HOLDS_X and self.right in HOLDS_X

    @property
    def resist_stretching(self) -> bool:
        """Whether both ends hold u_x, at least at mid-height."""
        return all(end in HOLDS_X or (end == "pinned" and self.immovable) for end in (self.left, self.right))

    @model_validator(mode="before")
    @classmethod
    def _rollers_roll(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and data.get("immovable") and "roller" in map(str.lower, map(str, data.values())):
            raise ValueError(".immovable: would hold the roller too; call that end 'pinned', or remove this key")
        return data

    @property
    def displaces(self) -> bool:
        return any(isinstance(held, Displacement) and any(held.given.values()) for held in self.groups.values())

    @property
    def has_a_mirror(self) -> bool:
        return "mirror" in (self.left, self.right, self.front, self.back, self.edge, *self.groups.values())

    def named(self, side: str) -> bool:
        return side in self.model_fields_set and getattr(self, side) is not None

    def on_sides(self, sides: tuple[str, ...]) -> dict[str, str]:
        return {side: getattr(self, side) if self.named(side) else self.edge or "free" for side in sides}

    def _written_only_if_given(self) -> tuple[str, ...]:
        return ("left", "right") if self.edge else ()

    def require_suits(self, traits: Traits) -> None:
        for side in ("front", "back", "edge"):
            if self.named(side) and side not in traits.sides:
                raise ValueError(f".{side}: this model has no such side; use {', '.join(traits.sides)}, or groups")
        ends = [self.named("left"), self.named("right")]
        if traits.has_span and any(ends) and not (all(ends) or self.groups):
            end = "right" if ends[0] else "left"
            raise ValueError(f".{end}: missing; give 'clamped', 'pinned', 'guided' or 'free'")


def arm_of(reaction: str, length: float) -> float:
    """What a force is multiplied by, to compare with the reaction of that name in a body of this length."""
    return length if reaction.startswith("moment") else 1.0
