"""A [[loads]] table. What each type of load takes and does is in dofem.loads."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, PlainValidator, model_validator

from dofem.case.base import AnyCase, about
from dofem.case.geometry import Geometry
from dofem.case.models import Traits
from dofem.case.placed import Placed
from dofem.case.values import TableFile, number_or_expression
from dofem.formulas.expressions import Expression, parse
from dofem.formulas.formula import NAMES, Box, Formula, TableFormula
from dofem.loads import LOAD_KINDS
from dofem.loads.kind import LoadKind
from dofem.numerics.profiles import X
from dofem.readers.profile_table import tabulated_load

if TYPE_CHECKING:
    LoadType = str
else:
    LoadType = Annotated[Literal[*LOAD_KINDS], AnyCase]


def _load_value(value: Any) -> Any:
    if isinstance(value, Mapping | TableFile):
        return TableFile.model_validate(value)
    if isinstance(value, list | tuple):
        return tuple(number_or_expression(part) for part in value)
    return number_or_expression(value)


class Load(Placed):
    """One load. Forces are positive in +y, and moments counter-clockwise."""

    type: LoadType
    value: Annotated[float | str | TableFile | tuple[float | str, ...], PlainValidator(_load_value)]
    face: Annotated[Literal["top", "bottom", "left", "right", "front", "back"], AnyCase] | None = None
    group: Annotated[str, BeforeValidator(lambda name: str(name) if isinstance(name, int) else name)] | None = None

    @property
    def components(self) -> tuple[float | str | TableFile, ...]:
        return self.value if isinstance(self.value, tuple) else (self.value,)

    @property
    def varies_in_time(self) -> bool:
        return self.moves or any("t" in expression.names for expression in self._expressions)

    @property
    def kind(self) -> LoadKind:
        return LOAD_KINDS[self.type](self.face, self.group is not None)

    def formulas(self, box: Box) -> list[Formula]:
        """Its components at t = 0. This reads a table."""
        if isinstance(self.value, TableFile):
            rows = tuple(zip(*tabulated_load(self.value.file, box.length, box.origin[X]), strict=True))
            return [TableFormula("x", box, rows=rows)]
        return [Formula(str(component), box) for component in self.components]

    @model_validator(mode="after")
    def _keys_suit_type(self) -> Self:
        kind = self.kind
        self._require_keys(f"{self.type} load", (*kind.takes, "value"), kind.needs, may_move=True)
        if isinstance(self.value, TableFile) and not kind.takes_a_table:
            raise ValueError(f".value: only a distributed load may be a table; give this {self.type} load a number")
        return self

    @property
    def _expressions(self) -> list[Expression]:
        return [parse(component) for component in self.components if isinstance(component, str)]

    def require_suits(self, traits: Traits, box: Box, geometry: Geometry) -> None:
        """Its value must have the components and the variables that the model knows."""
        kind = self.kind
        wanted = len(traits.vector) if kind.is_a_vector else 1
        across = not traits.has_span and not isinstance(self.value, tuple)  # one number then acts along z
        if self.face in ("front", "back") and traits.dimension < 3:
            raise ValueError(f".face: only a solid has a {self.face} face; use another face, or a group")
        if not across and (kind.is_a_vector != isinstance(self.value, tuple) or len(self.components) != wanted):
            form = f"the components [{', '.join(traits.vector)}]" if kind.is_a_vector else "one number or expression"
            raise ValueError(f".value: a {self.type} load takes {form}")
        names = [name for name in kind.variables if name in traits.coordinates]
        x = np.linspace(*self.span(geometry), 1201)  # a pole is likely to be at a round position
        for expression in self._expressions:
            with about(".value: "):
                expression.require_names(("l", "t", *dict(box.constants), *names))
            if expression.names <= {"l", *NAMES[X], *dict(box.constants)}:
                poles = x[np.isinf(expression(**box.variables(x, 0.0)) + x)] + box.origin[X]
                if len(poles):
                    raise ValueError(f".value: {expression.shown} is not finite at x = {poles[0]:.4g}; correct it")
