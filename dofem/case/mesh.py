"""The [mesh] table."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from dofem.case.base import Count, Number, Table

MAX_DEGREE, MAX_LAYERS = 8, 20


class Mesh(Table):
    """Cells along and across the beam. Each key left out takes an accurate default."""

    WRITTEN_ONLY_IF_GIVEN = ("degree", "grading")  # giving either one chooses the graded mesh

    nx: Count | None = None
    ny: Count | None = None
    degree: Annotated[Count, Field(le=MAX_DEGREE)] = 2
    layers: Annotated[int, Field(ge=0, le=MAX_LAYERS, strict=True)] | None = None
    tolerance: Annotated[Number, Field(ge=1e-12, le=0.1)] | None = None
    grading: Annotated[Number, Field(ge=1, le=6)] = 3.0
    grading_y: Annotated[Number, Field(ge=1, le=6)] | None = None
    file: Path | None = None
    refine: Annotated[int, Field(ge=0, le=8, strict=True)] = 0
    estimate_error: bool | None = None

    @model_validator(mode="after")
    def _refines_a_file(self) -> Self:
        if self.refine and self.file is None:
            raise ValueError(".refine: applies to mesh.file; raise nx and ny instead")
        return self
