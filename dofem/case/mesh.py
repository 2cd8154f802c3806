"""The [mesh] table."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from dofem.case.base import AnyCase, Count, Number, Table

MAX_DEGREE = 8
MAX_LAYERS = 20


Range = Annotated[tuple[Number, Number], BeforeValidator(lambda at: at if isinstance(at, list | tuple) else (at, at))]


class Selection(Table):
    """A box, by a coordinate or a range [low, high] along each axis. An axis that is left out is not bounded."""

    x: Range | None = None
    y: Range | None = None
    z: Range | None = None


class Mesh(Table):
    """Cells along and across the beam. Each key left out takes an accurate default."""

    nx: Count | None = None
    ny: Count | None = None
    nz: Count | None = None
    degree: Annotated[Count, Field(le=MAX_DEGREE)] = 2
    layers: Annotated[int, Field(ge=0, le=MAX_LAYERS, strict=True)] | None = None
    tolerance: Annotated[Number, Field(ge=1e-12, le=0.1)] | None = None
    grading: Annotated[Number, Field(ge=1, le=6)] = 3.0
    grading_y: Annotated[Number, Field(ge=1, le=6)] | None = None
    file: Path | None = None
    name: Annotated[str, Field(max_length=1000)] | None = None
    origin: Annotated[Literal["span", "file"], AnyCase] | None = None
    outline: Annotated[Literal["smooth", "straight"], AnyCase] | None = None
    select: Annotated[dict[str, Selection], Field(max_length=1000)] | None = None
    refine: Annotated[int, Field(ge=0, le=8, strict=True)] = 0
    estimate_error: bool | None = None

    def _written_only_if_given(self) -> tuple[str, ...]:
        return ("degree", "grading")  # giving either one chooses the graded mesh

    @model_validator(mode="after")
    def _refines_a_file(self) -> Self:
        if self.refine and self.file is None:
            raise ValueError(".refine: applies to mesh.file; raise nx and ny instead")
        if self.name is not None and self.file is None:
            raise ValueError(".name: picks one of the meshes in a file; give mesh.file")
        if self.outline and self.file is None:
            raise ValueError(".outline: says what the sides of a mesh file stand for; give mesh.file")
        if self.select and self.file is None:
            raise ValueError(".select: names groups of a mesh file; give mesh.file")
        return self
