"""The [beam] table."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from dofem.case.base import Count, Positive, Table
from dofem.case.values import number_or_expression
from dofem.words import nearest


def _word_or_number(*words: str) -> PlainValidator:
    def check(value: Any) -> float | str:
        if isinstance(value, str) and value.strip().lower() in words:
            return value.strip().lower()
        number = number_or_expression(value)
        if isinstance(number, str):
            raise ValueError(f"{value!r} is neither a number nor a known word; {nearest(number.lower(), words)}")
        return number

    return PlainValidator(check)


class Beam(Table):
    """How the beam models find their neutral axis and shear coefficient."""

    neutral_axis: Annotated[float | str, _word_or_number("constant", "midspan", "varying")] | None = None
    shear_coefficient: Annotated[float | str, _word_or_number("matched")] = "matched"
    tolerance: Annotated[Positive, Field(le=1e-2)] = 1e-10
    max_iterations: Annotated[Count, Field(le=10_000)] = 200

    @model_validator(mode="after")
    def _positive(self) -> Self:
        if isinstance(self.shear_coefficient, float) and self.shear_coefficient <= 0:
            raise ValueError(f".shear_coefficient: must be positive, or 'matched' (got {self.shear_coefficient:g})")
        return self
