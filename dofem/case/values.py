"""The forms that a quantity may take through the thickness, and their meaning as a `Profile`."""

import difflib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PlainValidator

from dofem.case.base import LARGEST, Number, Positive, Table
from dofem.errors import InputError
from dofem.formulas.expressions import Expression, parse
from dofem.formulas.formula import COORDINATES, NAMES, Box
from dofem.formulas.sharpness import sharp_in_expression, sharp_in_function
from dofem.numerics import profiles
from dofem.numerics.profiles import NAMED_ORDERS, Profile, Sharp, X, Y, Z
from dofem.numerics.quadrature import Array
from dofem.readers.profile_table import MOST_LAYERS, tabulated


class LayeredValues(Table):
    layers: Annotated[tuple[tuple[Positive, Number], ...], Field(min_length=1, max_length=MOST_LAYERS)]


class TableFile(Table):
    file: Path


def number_or_expression(value: Any) -> float | str:
    if isinstance(value, str):
        expression = parse(value)
        return value if expression.names else float(expression())
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"must be a number or an expression in quotes (got {repr(value)[:60]})")
    value = value.item() if isinstance(value, np.generic) else value
    if not abs(value) <= LARGEST:
        raise ValueError(f"must be a finite number, at most {LARGEST:g} (got {repr(value)[:60]})")
    return float(value)


def graded(value: Any) -> Any:
    if isinstance(value, Mapping):
        keys = [str(key).lower() for key in value]
        if keys not in (["file"], ["layers"]):
            raise ValueError(f"as a table takes one key, 'layers' or 'file' (got {', '.join(keys) or 'none'})")
        return (TableFile if keys == ["file"] else LayeredValues).model_validate(value)
    if hasattr(value, "ufl_function_space"):
        raise ValueError("cannot be a DOLFINx Function; give a number, an expression, or a Python function of eta")
    if isinstance(value, LayeredValues | TableFile) or callable(value):
        return value
    return number_or_expression(value)


def order(value: Any) -> Any:
    if isinstance(value, str):
        name = value.strip().lower()
        if name in NAMED_ORDERS:
            return name
        close = difflib.get_close_matches(name, NAMED_ORDERS, n=1, cutoff=0.7)
        if close and not any(symbol in name for symbol in "(*+"):
            raise ValueError(f"{value!r} is not a named profile; did you mean '{close[0]}'?")
    return graded(value)


def strength(value: Any) -> Any:
    if isinstance(value, str):
        parse(value)
        return value
    pairs = isinstance(value, list | tuple) and all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in value)
    if not (pairs and 1 <= len(value) <= 100):
        raise ValueError("must be a list of 1 to 100 [order, weight] pairs, or an expression in alpha in quotes")
    return tuple((order(alpha), graded(weight)) for alpha, weight in value)


def is_strength(value: Any) -> bool:
    return isinstance(value, list | tuple) or (
        isinstance(value, str) and re.search(r"(?i)\balpha\b", value) is not None
    )


def order_or_strength(value: Any) -> Any:
    """Pairs and expressions in alpha are strengths. `{ order = ... }` or `{ strength = ... }` says it outright."""
    if isinstance(value, Mapping) and list(value) == ["strength"]:
        value = strength(value["strength"])
        return value if is_strength(value) else f"({value}) * alpha**0"
    if isinstance(value, Mapping) and list(value) == ["order"]:
        return order(value["order"])
    return strength(value) if is_strength(value) else order(value)


type Varying = float | str | LayeredValues | TableFile | Callable[..., Any]
type Distributed = str | tuple[tuple[Varying, Varying], ...]
Graded = Annotated[Varying, PlainValidator(graded)]
Order = Annotated[Varying, PlainValidator(order)]
Strength = Annotated[Distributed, PlainValidator(strength)]
Component = Annotated[Varying | Distributed, PlainValidator(order_or_strength)]


@dataclass(frozen=True)
class Scope:
    """The variables that a profile's expression may use. `coordinates` are those of the box that it may depend on.

    eta always runs through the layers, and `layered_along` is the coordinate that does so too.
    """

    box: Box
    coordinates: str = "y"
    layered_along: str = "y"

    def variables(self, xi: ArrayLike = 0, eta: ArrayLike = 0, zeta: ArrayLike = 0) -> dict[str, Any]:
        box = self.box
        found = box.variables(np.multiply(xi, box.length), np.multiply(eta, box.height), np.multiply(zeta, box.depth))
        found |= {"xi": xi, "eta": eta, "zeta": zeta, self.layered_along: found["y"]}
        constants = dict(box.constants)
        return {name: value for name, value in found.items() if name in constants or name not in self._unknown}

    @property
    def _names(self) -> dict[int, tuple[str, str]]:
        """By axis, the names that a profile may use."""
        names = {axis: NAMES[axis] for axis in (X, Z) if "xyz"[axis] in self.coordinates}
        return names | {Y: (self.layered_along, "eta")}

    @property
    def _unknown(self) -> set[str]:
        return set(COORDINATES).difference(*self._names.values())

    def axes_of(self, names: set[str]) -> frozenset[int]:
        return frozenset(
            axis for axis, own in self._names.items() if names.intersection(own) - dict(self.box.constants).keys()
        )

    def profile(self, value: Varying, columns: tuple[str, ...] = ("order", "alpha")) -> Profile:
        """`columns` names the values' column, if they are in a table."""
        if isinstance(value, TableFile):
            return tabulated(value.file, columns, self.box.height, self.layered_along, self.box.origin[Y])
        if isinstance(value, float):
            return profiles.constant(value)
        if isinstance(value, LayeredValues):
            return profiles.layered(value.layers)
        if isinstance(value, str):
            return _written_profile(self, NAMED_ORDERS.get(value, value))
        profile = _with_its_jumps(Profile(lambda xi, eta, zeta: _call(value, eta)))
        return replace(profile, sharp=sharp_in_function(profile))

    def sharp_places(self, profile: Profile, expression: Expression, **fixed: float) -> frozenset[Sharp]:
        """Of a profile that follows from the expression. Any further variables of that are `fixed`."""
        return sharp_in_expression(profile, expression.root, self._names, lambda *at: self.variables(*at) | fixed)


def _with_its_jumps(profile: Profile) -> Profile:
    require(profile, np.isfinite, "finite")
    return replace(profile, jumps=profiles.find_jumps(profile))


@lru_cache(maxsize=64)  # each mesh of a run reads the case again
def _written_profile(scope: Scope, text: str) -> Profile:
    expression = parse(text)
    expression.require_names(scope.variables())
    axes = scope.axes_of(expression.names)
    profile = _with_its_jumps(Profile(lambda *place: expression(**scope.variables(*place)), axes))
    return replace(profile, sharp=scope.sharp_places(profile, expression))


def _call(function: Callable[..., Any], eta: Array) -> Array:
    """A user's function of eta, whether it takes arrays or single numbers."""
    try:
        return np.broadcast_to(np.asarray(function(eta), dtype=float), eta.shape)
    except (TypeError, ValueError):
        try:
            return np.vectorize(function, otypes=[float])(eta)
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(f"the function failed ({error}); it must map eta in [-0.5, 0.5] to a number") from error


def require(profile: Profile, holds: Callable[[Array], Array], what: str) -> None:
    """Refuse a profile that fails `holds` anywhere, and say where it is worst."""
    place, values = profile.survey()
    bad = np.flatnonzero(~holds(values))
    if len(bad):
        with np.errstate(invalid="ignore"):
            worst = bad[np.argmax(np.abs(values[bad] - np.median(values)))]
        places = [f"{NAMES[axis][1]} = {place[axis][worst]:.4g}" for axis in sorted(profile.axes)]
        where = f" at {', '.join(places)}" if places else ""
        raise InputError(f"is {values[worst]:.6g}{where}, but must be {what}")
