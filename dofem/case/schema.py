"""The tables of a case. The TOML file and the Python API share these classes; docs/case-file.md explains each key."""

import keyword
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, model_validator

from dofem.case.base import AnyCase, Count, Number, Positive, Table, nearest, plain, user_errors
from dofem.case.expressions import CONSTANTS, FUNCTIONS, parse
from dofem.case.keys import value_at, with_changes
from dofem.case.values import Component, Graded, Order, Strength, number_or_expression, under

ModelName = Annotated[Literal["plane", "timoshenko", "euler-bernoulli"], AnyCase]
Support = Annotated[Literal["clamped", "pinned", "guided", "free"], AnyCase]
ELASTIC_PAIRS = (["young_modulus", "poisson_ratio"], ["shear_modulus", "lame_lambda"])
VARIABLES = ("x", "y", "xi", "eta", "alpha", "t", "l", "h")
MAX_STEPS, MAX_MODES, MAX_DEGREE, MAX_LAYERS = 10_000_000, 500, 8, 20
HOLDS_X, HOLDS_Y = ("clamped", "guided"), ("clamped", "pinned")


def _word_or_number(*words: str) -> PlainValidator:
    def check(value: Any) -> float | str:
        if isinstance(value, str) and value.strip().lower() in words:
            return value.strip().lower()
        number = number_or_expression(value)
        if isinstance(number, str):
            raise ValueError(f"{value!r} is neither a number nor a known word; {nearest(number.lower(), words)}")
        return number

    return PlainValidator(check)


def _load_value(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(number_or_expression(part) for part in value)
    return number_or_expression(value)


class Geometry(Table):
    """A rectangular beam: x runs from 0 to `length`, y from -`height`/2 to `height`/2."""

    length: Positive
    height: Positive
    width: Positive = 1.0


class Material(Table):
    """An isotropic material, by its two Lamé constants or by Young's modulus and Poisson's ratio."""

    shear_modulus: Graded | None = None
    lame_lambda: Graded | None = None
    young_modulus: Graded | None = None
    poisson_ratio: Graded | None = None
    density: Graded | None = None
    state: Annotated[Literal["plane-strain", "plane-stress"], AnyCase] = "plane-strain"

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        given = [key for pair in ELASTIC_PAIRS for key in pair if getattr(self, key) is not None]
        if given not in ELASTIC_PAIRS:
            raise ValueError(
                "give young_modulus and poisson_ratio, or shear_modulus and lame_lambda "
                f"(got {', '.join(given) or 'none of them'})"
            )
        return self


class Tensor(Table):
    """An order or strength for each entry of the stiffness. An entry left out is local."""

    xx: Component | None = None
    yy: Component | None = None
    coupling: Component | None = None
    shear: Component | None = None
    directions: Annotated[tuple[Annotated[Literal["x", "y"], AnyCase], ...], Field(min_length=1, max_length=2)] = ("x",)


class Nonlocality(Table):
    """The axial operator. An order of 1, the default, is local elasticity."""

    kernel: Annotated[Literal["riesz-caputo", "riesz-potential", "eringen"], AnyCase] = "riesz-caputo"
    order: Order | None = None
    strength: Strength | None = None
    local_fraction: Graded | None = None
    tensor: Tensor | None = None
    length_scale: Positive | None = None
    law: Annotated[Literal["stable", "relaxed", "as-published"], AnyCase] = "stable"
    allow_indefinite: bool = False
    parameters: dict[Annotated[str, AnyCase], Number] = Field(default_factory=dict)

    @property
    def source(self) -> str:
        """The key that says how nonlocal each layer is."""
        return "local_fraction" if self.kernel == "eringen" else "order" if self.strength is None else "strength"

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        for name in self.parameters:
            if not name.isidentifier() or keyword.iskeyword(name) or name in (*VARIABLES, *CONSTANTS, *FUNCTIONS):
                raise ValueError(f".parameters.{name}: this name is taken or is not a word; choose another")
        if self.order is not None and self.strength is not None:
            raise ValueError(".strength: takes the place of order; keep one of the two")
        if self.kernel != "eringen" and self.local_fraction is not None:
            raise ValueError(".local_fraction: needs kernel = 'eringen'; set that, or use order")
        if self.kernel == "eringen" and self.local_fraction is None and self.tensor is None:
            raise ValueError(".local_fraction: missing; the 'eringen' kernel needs one, within [0, 1]")
        return self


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


def _in_the_plane(value: Any) -> float | str:
    if isinstance(value := number_or_expression(value), str):
        parse(value).require_names(("x", "y", "xi", "eta", "l", "h"))
    return value


class Displacement(Table):
    """Prescribed components. One left out is free."""

    u_x: Annotated[float | str, PlainValidator(_in_the_plane)] | None = None
    u_y: Annotated[float | str, PlainValidator(_in_the_plane)] | None = None


def _group_support(value: Any) -> Any:
    if isinstance(value, Mapping | Displacement):
        return Displacement.model_validate(value)
    return TypeAdapter(Support).validate_python(value)


class Supports(Table):
    """`clamped` holds u_x and u_y on the end face, `pinned` u_y, `guided` u_x, and `free` nothing."""

    left: Support = "free"
    right: Support = "free"
    groups: dict[str, Annotated[str | Displacement, PlainValidator(_group_support)]] = Field(default_factory=dict)

    @property
    def hold_length(self) -> bool:
        """Whether both ends hold u_x."""
        return self.left in HOLDS_X and self.right in HOLDS_X

    @property
    def displaces(self) -> bool:
        return any(isinstance(held, Displacement) and (held.u_x or held.u_y) for held in self.groups.values())

    @model_validator(mode="after")
    def _both_ends(self) -> Self:
        for end in ("left", "right"):
            if not self.groups and end not in self.model_fields_set:
                raise ValueError(f".{end}: missing; give 'clamped', 'pinned', 'guided' or 'free'")
        return self


class Group(Table):
    """What differs in a mesh file's group of cells: its nonlocality, and any keys of the material."""

    order: Order | None = None
    strength: Strength | None = None
    local_fraction: Graded | None = None
    material: dict[Annotated[str, AnyCase], Any] = Field(default_factory=dict)


class Load(Table):
    """One load. Forces are positive in +y, and moments counter-clockwise."""

    type: Annotated[Literal["distributed", "force", "moment", "body", "traction"], AnyCase]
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
        return any(isinstance(part, str) and "t" in parse(part).names for part in self.components)

    @model_validator(mode="after")
    def _keys_suit_type(self) -> Self:
        point, vector = self.type in ("force", "moment"), self.type in ("body", "traction")
        takes = ["at"] if point else ["start", "end"]
        if vector and self.group is not None:
            takes = ["group"]
        elif self.type == "traction":
            takes = ["face"] if self.face in ("left", "right") else [*takes, "face"]
            if self.face is None:
                raise ValueError(".face: missing; a traction acts on 'top', 'bottom', 'left' or 'right', or on a group")
        for key in ("at", "start", "end", "face", "group"):
            if key not in takes and getattr(self, key) is not None:
                raise ValueError(f".{key}: does not apply to this {self.type} load, which takes {', '.join(takes)}")
        if point and self.at is None:
            raise ValueError(f".at: missing; a {self.type} needs its position along the span")
        if vector != isinstance(self.value, tuple) or len(self.components) != 1 + vector:
            form = "two components, [x, y]" if vector else "one number or expression"
            raise ValueError(f".value: a {self.type} load takes {form}")
        names = ["l", "h", "t", *([] if point else ["x", "xi"]), *(["y", "eta"] if vector else [])]
        for part in self.components:
            if isinstance(part, str):
                try:
                    parse(part).require_names(names)
                except ValueError as error:
                    raise ValueError(f".value: {error}") from None
        return self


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


class Solver(Table):
    """How the linear systems are solved. `petsc` holds PETSc options, without their leading dash."""

    operator: Annotated[Literal["auto", "assembled", "matrix-free"], AnyCase] = "auto"
    petsc: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _flat(self) -> Self:
        for name, value in self.petsc.items():
            if not isinstance(value, str | int | float) or (isinstance(value, float) and not abs(value) < 1e300):
                raise ValueError(f".petsc.{name}: must be a word, a finite number, true or false")
        return self


class Damping(Table):
    """Rayleigh damping, C = mass * M + stiffness * K."""

    mass: Annotated[Number, Field(ge=0)] = 0.0
    stiffness: Annotated[Number, Field(ge=0)] = 0.0


class Analysis(Table):
    """What to compute. `modes` is for modal and buckling analyses, and the keys after it for transient ones."""

    type: Annotated[Literal["static", "modal", "buckling", "transient"], AnyCase] = "static"
    modes: Annotated[Count, Field(le=MAX_MODES)] = 6
    time_step: Positive | None = None
    end_time: Positive | None = None
    damping: Damping = Damping()
    probes: Annotated[tuple[Number, ...], Field(max_length=100)] | None = None
    save_every: Count | None = None
    initial_mode: Annotated[Count, Field(le=MAX_MODES)] | None = None
    initial_amplitude: Number | None = None

    @property
    def steps(self) -> int:
        return max(1, math.ceil(self.end_time / self.time_step - 1e-6)) if self.end_time and self.time_step else 0

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key in ("time_step", "end_time"):
            if self.type == "transient" and getattr(self, key) is None:
                raise ValueError(f".{key}: missing; a transient analysis needs time_step and end_time")
        if self.time_step and (self.time_step < 1e-100 or (self.end_time or 0) > MAX_STEPS * self.time_step):
            raise ValueError(f".time_step: gives more than the limit of {MAX_STEPS:,} steps; raise it")
        if (self.initial_mode is None) != (self.initial_amplitude is None):
            raise ValueError(".initial_mode: goes with initial_amplitude; give both or neither")
        return self


class Case(Table):
    """Everything that defines a run."""

    model: ModelName
    geometry: Geometry
    material: Material
    nonlocality: Nonlocality = Nonlocality()
    beam: Beam = Beam()
    supports: Supports
    loads: Annotated[tuple[Load, ...], Field(max_length=1000)] = ()
    mesh: Mesh = Mesh()
    groups: Annotated[dict[str, Group], Field(max_length=1000)] = Field(default_factory=dict)
    solver: Solver = Solver()
    analysis: Analysis = Analysis()

    def updated(self, changes: Mapping[str, Any]) -> "Case":
        """A validated copy with dotted keys changed, as in {"mesh.nx": 200, "loads.0.value": 1e6}. None removes one."""
        with user_errors():
            return Case.model_validate(with_changes(plain(self), changes))

    @model_validator(mode="before")
    @classmethod
    def _geometry_from_the_mesh(cls, data: Any) -> Any:
        """A mesh file knows its own length and height."""
        if not isinstance(data, Mapping):
            return data
        file = value_at(data, "mesh.file")
        missing = [key for key in ("length", "height") if value_at(data, f"geometry.{key}") is None]
        if not (missing and isinstance(file, str | Path)):
            return data
        from dofem.case.layout import read_layout

        with under(".mesh.file"):
            sizes = dict(zip(("length", "height"), read_layout(Path(file)).size.tolist(), strict=True))
        return with_changes(data, {f"geometry.{key}": sizes[key] for key in missing})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        from dofem.case.consistency import require_consistent

        require_consistent(self)
        return self
