"""A [[loads]] table. What each type of load takes and does is in dofem.loads."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, PlainValidator, model_validator

from dofem.case.base import AnyCase, Number, Table, about
from dofem.case.geometry import Geometry
from dofem.case.values import number_or_expression
from dofem.formulas.expressions import Expression, parse
from dofem.loads import LOAD_KINDS
from dofem.loads.kind import LoadKind

if TYPE_CHECKING:
    LoadType = str
else:
    LoadType = Annotated[Literal[*LOAD_KINDS], AnyCase]


def _load_value(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(number_or_expression(part) for part in value)
    return number_or_expression(value)


class Load(Table):
    """One load. Forces are positive in +y, and moments counter-clockwise."""

    type: LoadType
    value: Annotated[float | str | tuple[float | str, ...], PlainValidator(_load_value)]
    at: Number | None = None
    start: Number | None = None
    end: Number | None = None
    face: Annotated[Literal["top", "bottom", "left", "right"], AnyCase] | None = None
    group: Annotated[str, BeforeValidator(lambda name: str(name) if isinstance(name, int) else name)] | None = None

    @property
    def components(self) -> tuple[float | str, ...]:
        return self.value if isinstance(self.value, tuple) else (self.value,)

    @property
    def varies_in_time(self) -> bool:
        return any("t" in expression.names for expression in self._expressions)

    @property
    def kind(self) -> LoadKind:
        return LOAD_KINDS[self.type](self.face, self.group is not None)

    def span(self, geometry: Geometry) -> tuple[float, float]:
        return self.start or 0.0, geometry.length if self.end is None else self.end

    @model_validator(mode="after")
    def _keys_suit_type(self) -> Self:
        kind = self.kind
        for key in ("at", "start", "end", "face", "group"):
            given = getattr(self, key) is not None
            if given and key not in kind.takes:
                raise ValueError(
                    f".{key}: does not apply to this {self.type} load, which takes {', '.join(kind.takes)}"
                )
            if not given and key in kind.takes and key in kind.needs:
                raise ValueError(f".{key}: missing; {kind.needs[key]}")
        vector = len(kind.axes) == 2
        if vector != isinstance(self.value, tuple) or len(self.components) != len(kind.axes):
            form = "two components, [x, y]" if vector else "one number or expression"
            raise ValueError(f".value: a {self.type} load takes {form}")
        for expression in self._expressions:
            with about(".value: "):
                expression.require_names(("l", "h", "t", *kind.variables))
        return self

    @property
    def _expressions(self) -> list[Expression]:
        return [parse(component) for component in self.components if isinstance(component, str)]

    def require_on(self, geometry: Geometry) -> None:
        for key in ("at", "start", "end"):
            with about(f".{key}: "):
                geometry.require_on_span(getattr(self, key) or 0.0)
        start, end = self.span(geometry)
        if start >= end:
            raise ValueError(".start: must be less than the load's end")
        x = np.linspace(start, end, 1201)  # a pole is likely to be at a round position
        variables: dict[str, Any] = {"x": x, "xi": x / geometry.length, "l": geometry.length, "h": geometry.height}
        for expression in (one for one in self._expressions if one.names <= variables.keys()):
            for pole in x[np.isinf(expression(**variables) + x)]:
                raise ValueError(f".value: {expression.shown} is not finite at x = {pole:.4g}; correct the expression")
