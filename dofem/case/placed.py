"""What loads and attachments share: a place along the beam, as numbers or as expressions in L and h."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import PlainValidator

from dofem.case.base import Table, about
from dofem.case.geometry import Geometry
from dofem.case.values import number_or_expression
from dofem.formulas.expressions import parse

Position = Annotated[float | str, PlainValidator(number_or_expression)]


class Placed(Table):
    at: Position | None = None
    start: Position | None = None
    end: Position | None = None

    @property
    def moves(self) -> bool:
        return isinstance(self.at, str) and "t" in parse(self.at).names

    def position(self, geometry: Geometry) -> float | None:
        """Where it stays, if it acts at a point."""
        return None if self.at is None or self.moves else geometry.place(self.at)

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
            if key in Placed.model_fields and isinstance(value, str):
                with about(f".{key}: "):
                    parse(value).require_names(("l", "h", "t") if may_move and key == "at" else ("l", "h"))

    def require_on(self, geometry: Geometry) -> None:
        for key in ("start", "end") if self.moves else ("at", "start", "end"):
            if (position := getattr(self, key)) is not None:
                with about(f".{key}: "):
                    geometry.require_on_span(position)
        start, end = self.span(geometry)
        if start >= end:
            raise ValueError(".start: must be less than the end")
