"""What loads and attachments share: a place along the beam, as numbers or as expressions in L and h."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator

from dofem.case.base import Table, about
from dofem.case.geometry import Geometry
from dofem.case.models import Traits
from dofem.case.values import number_or_expression
from dofem.formulas.expressions import parse

Position = Annotated[float | str, PlainValidator(number_or_expression)]


def _expressions(value: Any) -> list[str]:
    return [part for part in (value if isinstance(value, tuple) else (value,)) if isinstance(part, str)]


def _position_or_point(value: Any) -> Any:
    return tuple(map(number_or_expression, value)) if isinstance(value, list | tuple) else number_or_expression(value)


class Placed(Table):
    at: Annotated[float | str | tuple[float | str, ...], PlainValidator(_position_or_point)] | None = None
    start: Position | None = None
    end: Position | None = None

    @property
    def moves(self) -> bool:
        return any("t" in parse(part).names for part in _expressions(self.at))

    def position(self, geometry: Geometry) -> float | None:
        """Where it stays, if it acts at a point of a span."""
        return None if self.at is None or self.moves or isinstance(self.at, tuple) else geometry.place(self.at)

    def point(self, geometry: Geometry) -> list[float]:
        """Its place at t = 0, in dofem's own axes, if that is given as [x, y]."""
        return (
            [geometry.coordinate(part, axis) for axis, part in enumerate(self.at)] if isinstance(self.at, tuple) else []
        )

    def span(self, geometry: Geometry) -> tuple[float, float]:
        start = 0.0 if self.start is None else geometry.place(self.start)
        return start, geometry.length if self.end is None else geometry.place(self.end)

    def _require_keys(self, what: str, takes: tuple[str, ...], needs: Mapping[str, str], may_move: bool) -> None:
        for key in (key for key in type(self).model_fields if key != "type"):
            value = getattr(self, key)
            if value is not None and key not in takes:
                raise ValueError(f".{key}: does not apply to this {what}, which takes {', '.join(takes)}")
            if value is None and key in takes and key in needs:
                raise ValueError(f".{key}: missing; {needs[key]}")
            for expression in _expressions(value) if key in Placed.model_fields else ():
                with about(f".{key}: "):
                    parse(expression).require_names(("l", "h", "t") if may_move and key == "at" else ("l", "h"))

    def require_on(self, geometry: Geometry, traits: Traits) -> None:
        if not traits.has_span:
            if self.start is not None or self.end is not None:
                key = "end" if self.start is None else "start"
                raise ValueError(f".{key}: this model has no span; remove it, or use a group or step(x - ...)")
            if self.at is not None and len(self.point(geometry)) != 2:
                raise ValueError(".at: must be a point; give [x, y]")
            return
        if isinstance(self.at, tuple):
            raise ValueError(".at: must be one position along the span; give x alone, or use a group of points")
        for key in ("start", "end") if self.moves else ("at", "start", "end"):
            if (position := getattr(self, key)) is not None:
                with about(f".{key}: "):
                    geometry.require_on_span(position)
        start, end = self.span(geometry)
        if start >= end:
            raise ValueError(".start: must be less than the end")
