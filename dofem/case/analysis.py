"""The [analysis] table."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from dofem.case.base import AnyCase, Count, Number, Positive, Table

LOAD_STEPS = 20
MAX_STEPS = 10_000_000
MAX_MODES = 500
MAX_FREQUENCIES = 100_000


def _probe(value: Any) -> Any:
    return TypeAdapter(tuple[Number, ...] if isinstance(value, list | tuple) else Number).validate_python(value)


Probe = Annotated[float | tuple[float, ...], PlainValidator(_probe)]  # an x along a span, or a point of a body


class Damping(Table):
    """Rayleigh damping, C = mass * M + stiffness * K.

    `ratio` is the part of critical damping that each mode has beside that, in a harmonic analysis.
    `numerical` is the part of its amplitude that a wave far too quick for the time step loses in each step.
    """

    mass: Annotated[Number, Field(ge=0)] = 0.0
    stiffness: Annotated[Number, Field(ge=0)] = 0.0
    ratio: Annotated[Number, Field(ge=0)] = 0.0
    numerical: Annotated[Number, Field(ge=0, le=1)] = 0.0


Frequency = Annotated[Number, Field(ge=0)]


class FrequencyRange(Table):
    """`count` frequencies, evenly spaced, or evenly in the logarithm if they span more than a factor of 20."""

    start: Frequency
    stop: Positive
    count: Annotated[Count, Field(ge=2, le=MAX_FREQUENCIES)] = 200

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.stop <= self.start:
            raise ValueError(".stop: must be above start; raise it")
        return self


def _frequencies(value: Any) -> Any:
    if isinstance(value, Mapping | FrequencyRange):
        return FrequencyRange.model_validate(value)
    listed = Annotated[tuple[Frequency, ...], Field(min_length=1, max_length=MAX_FREQUENCIES)]
    return TypeAdapter(listed).validate_python([value] if isinstance(value, int | float) else value)


def _count_of_steps(end_time: float | None, time_step: float | None) -> int:
    """A count beyond the limit is refused later, so it need not be exact."""
    return max(1, math.ceil(min(end_time / time_step, 2 * MAX_STEPS) - 1e-6)) if end_time and time_step else 0


def _default_steps(earlier_keys: dict[str, Any]) -> int:
    if earlier_keys.get("nonlinear", True):  # help() asks with no keys at all
        return LOAD_STEPS
    return _count_of_steps(earlier_keys.get("end_time"), earlier_keys.get("time_step"))


class Analysis(Table):
    """What to compute. `modes` is for modal and buckling analyses, and the next keys for transient ones.

    `steps` are a `nonlinear` analysis's load steps. Elsewhere, unless given, it reads as the count of time steps.
    """

    type: Annotated[Literal["static", "modal", "buckling", "transient", "harmonic"], AnyCase] = "static"
    modes: Annotated[Count, Field(le=MAX_MODES)] = 6
    time_step: Positive | None = None
    end_time: Positive | None = None
    frequencies: Annotated[tuple[float, ...] | FrequencyRange, PlainValidator(_frequencies)] | None = None
    damping: Damping = Damping()
    probes: Annotated[tuple[Probe, ...], Field(max_length=100)] | None = None
    save_every: Count | None = None
    initial_mode: Annotated[Count, Field(le=MAX_MODES)] | None = None
    initial_amplitude: Number | None = None
    axial_force: Number = 0.0
    membrane_force: tuple[Number, Number, Number] | None = None
    nonlinear: bool = False
    steps: Annotated[Count, Field(le=10_000)] = Field(default_factory=_default_steps)

    def _written_only_if_given(self) -> tuple[str, ...]:
        return ("steps",)

    @property
    def time_steps(self) -> int:
        return _count_of_steps(self.end_time, self.time_step)

    @property
    def compresses(self) -> bool:
        """Whether the prestress is a compression in any direction."""
        xx, yy, xy = self.membrane_force or (self.axial_force, 0.0, 0.0)
        return xx < 0 or yy < 0 or xy**2 > xx * yy

    @property
    def name(self) -> str:
        return "nonlinear" if self.nonlinear else self.type

    @property
    def takes_loads(self) -> bool:
        return self.type in ("static", "transient", "harmonic")

    @property
    def has_inertia(self) -> bool:
        return self.type in ("modal", "transient", "harmonic")

    @property
    def has_probes(self) -> bool:
        return self.type in ("transient", "harmonic")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key in ("time_step", "end_time"):
            if self.type == "transient" and getattr(self, key) is None:
                raise ValueError(f".{key}: missing; a transient analysis needs time_step and end_time")
        if self.type == "harmonic" and self.frequencies is None:
            raise ValueError(".frequencies: missing; give a list, or { start = 10, stop = 1e3, count = 400 }")
        if self.type == "transient" and self.damping.ratio:
            raise ValueError(".damping.ratio: is for a harmonic analysis; in time, use damping.mass and .stiffness")
        if self.time_step and (self.time_step < 1e-100 or (self.end_time or 0) > MAX_STEPS * self.time_step):
            raise ValueError(f".time_step: gives more than the limit of {MAX_STEPS:,} steps; raise it")
        if (self.initial_mode is None) != (self.initial_amplitude is None):
            raise ValueError(".initial_mode: goes with initial_amplitude; give both or neither")
        if self.nonlinear and self.type != "static":
            raise ValueError(f".nonlinear: a {self.type} analysis is linear; use type = 'static', or remove this key")
        return self
