"""The [solver] table."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from dofem.case.base import AnyCase, Table


class Solver(Table):
    """How the linear systems are solved. `petsc` holds PETSc options, without their leading dash."""

    operator: Annotated[Literal["auto", "assembled", "matrix-free", "transport"], AnyCase] = "auto"
    petsc: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _flat(self) -> Self:
        for name, value in self.petsc.items():
            if not isinstance(value, str | int | float) or (isinstance(value, float) and not abs(value) < 1e300):
                raise ValueError(f".petsc.{name}: must be a word, a finite number, true or false")
        return self
