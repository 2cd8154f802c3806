"""The [nonlocality] table, and the [groups] that depart from it."""

import keyword
import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from dofem.case.base import AnyCase, Number, Positive, Table
from dofem.case.values import Component, Graded, Order, Strength, number_or_expression
from dofem.formulas.expressions import CONSTANTS, FUNCTIONS
from dofem.kernels.kernel import Kernel
from dofem.kernels.registry import BUILT_IN, KERNELS, StoredName, kernel_class
from dofem.words import nearest

VARIABLES = ("x", "y", "xi", "eta", "alpha", "t", "l", "h")


def _kernel_name(value: Any) -> str:
    if isinstance(value, StoredName):
        return value
    name = value.strip().lower() if isinstance(value, str) else None
    if name not in KERNELS:
        raise ValueError(f"{repr(value)[:60]} is unknown; {nearest(str(name), KERNELS)}")
    return name


KernelName = Annotated[str, PlainValidator(_kernel_name), Field(description=" | ".join(BUILT_IN))]


def _direction(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower() == "all":
        return "all"
    if isinstance(value, list | tuple):
        vector = tuple(map(number_or_expression, value))
        if len(vector) in (2, 3) and all(isinstance(part, float) for part in vector) and any(vector):
            return vector
    elif isinstance(angle := number_or_expression(value), float):
        return angle
    raise ValueError(f"must be an angle in degrees, a vector that is not zero, or 'all' (got {repr(value)[:60]})")


Direction = Annotated[float | Literal["all"] | tuple[float, ...], PlainValidator(_direction)]


def unit_vector(direction: float | str | tuple[float, ...]) -> tuple[float, ...] | None:
    """Along the fibres, and the same for both ways along them. It is None for all directions."""
    if isinstance(direction, str):
        return None
    if not isinstance(direction, tuple):
        direction = (math.cos(math.radians(direction % 180)), math.sin(math.radians(direction % 180)))
    vector = [part / math.hypot(*direction) for part in (*direction, 0.0)[:3]]
    vector = [part if abs(part) > 1e-15 else 0.0 for part in vector]
    sign = math.copysign(1, next(part for part in reversed(vector) if part))
    return tuple(sign * part + 0.0 for part in vector)


ALONG_X: tuple[float, ...] = (1.0, 0.0, 0.0)


class Tensor(Table):
    """An order or strength for each entry of the stiffness. An entry left out is local."""

    xx: Component | None = None
    yy: Component | None = None
    coupling: Component | None = None
    shear: Component | None = None
    directions: Annotated[tuple[Annotated[Literal["x", "y"], AnyCase], ...], Field(min_length=1, max_length=2)] = ("x",)


class Nonlocality(Table):
    """The nonlocal operator. An order of 1, the default, is local elasticity."""

    kernel: KernelName = "riesz-caputo"
    order: Order | None = None
    strength: Strength | None = None
    local_fraction: Graded | None = None
    tensor: Tensor | None = None
    length_scale: Annotated[Number, Field(ge=0)] | None = None
    law: Annotated[Literal["stable", "relaxed", "as-published"], AnyCase] = "stable"
    direction: Direction = 0.0
    allow_indefinite: bool = False
    parameters: dict[Annotated[str, AnyCase], Number] = Field(default_factory=dict)

    @property
    def is_isotropic(self) -> bool:
        return self.direction == "all"

    @property
    def kernel_class(self) -> type[Kernel]:
        return kernel_class(self.kernel, "order" if self.local_fraction is None else "local_fraction")

    @property
    def source(self) -> str:
        """The key that says how nonlocal each layer is."""
        parameter = self.kernel_class.parameter
        return "strength" if parameter == "order" and self.strength is not None else parameter

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        for name in self.parameters:
            if not name.isidentifier() or keyword.iskeyword(name) or name in (*VARIABLES, *CONSTANTS, *FUNCTIONS):
                raise ValueError(f".parameters.{name}: this name is taken or is not a word; choose another")
        if self.order is not None and self.strength is not None:
            raise ValueError(".strength: takes the place of order; keep one of the two")
        if self.tensor and self.is_isotropic:
            raise ValueError(".tensor: has directions of its own; remove it, or direction = 'all'")
        kernel = self.kernel_class
        if self.length_scale == 0 and not kernel.local_at_no_length:
            raise ValueError(
                f".length_scale: '{self.kernel}' has no limit at 0; for a local beam, use {kernel.parameter} = 1"
            )
        if self.local_fraction is not None and kernel.parameter != "local_fraction":
            names = " or ".join(f"'{name}'" for name, other in KERNELS.items() if other.parameter == "local_fraction")
            raise ValueError(f".local_fraction: needs kernel = {names}; set that, or use order")
        if getattr(self, self.source) is None and kernel.default is None and self.tensor is None:
            raise ValueError(f".{self.source}: missing; the '{self.kernel}' kernel needs one, within [0, 1]")
        return self


class Group(Table):
    """What differs in a mesh file's group of cells: its nonlocality, any keys of the material, a plate's height."""

    order: Order | None = None
    strength: Strength | None = None
    local_fraction: Graded | None = None
    direction: Direction | None = None
    height: Positive | None = None
    material: dict[Annotated[str, AnyCase], Any] = Field(default_factory=dict)

    def unused(self, kernel: type[Kernel]) -> list[str]:
        """The keys that are given, but are another kernel's."""
        others = ("order", "strength") if kernel.parameter == "local_fraction" else ()
        return [key for key in others if getattr(self, key) is not None]
