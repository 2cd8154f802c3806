"""The keys that a fit varies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dofem.case.base import plain
from dofem.case.case import Case
from dofem.case.keys import value_at
from dofem.case.medium import medium_of
from dofem.errors import InputError
from dofem.models.defaults import with_defaults

MAX_UNKNOWNS = 20


POSITIVE = (
    "length",
    "height",
    "width",
    "young_modulus",
    "shear_modulus",
    "density",
    "length_scale",
    "shear_coefficient",
    "stiffness",
    "rotational_stiffness",
    "shear_stiffness",
    "mass",
    "rotary_inertia",
    "wall",
    "couple_stress_length",
)
RANGES = {"order": (1e-3, 1.0), "local_fraction": (1e-4, 1.0), "poisson_ratio": (-0.999, 0.499)}


@dataclass(frozen=True)
class Unknown:
    """A key as a variable z of order one, which starts at 1. Positive keys vary by their logarithm."""

    key: str
    start: float

    @property
    def _name(self) -> str:
        """The key's kind. A layer's value is of the kind of its profile."""
        key = self.key.lower()
        if ".parameters." in key:
            return "parameter"
        if key.endswith(".1"):
            key = key.partition(".layers.")[0]
        return key.rpartition(".")[2]

    @property
    def _scale(self) -> float:
        if self._name in RANGES:
            return 1.0
        return max(abs(self.start), 0.1) if self._name == "parameter" else abs(self.start) or 1.0

    @property
    def logarithmic(self) -> bool:
        return self._name in POSITIVE

    @property
    def scalable(self) -> bool:
        return self._name not in RANGES and self._name not in ("at", "start", "end", "parameter") and self.start != 0

    def value(self, z: float) -> float:
        if self.logarithmic:
            return float(self.start * np.exp(z - 1))
        return float(self.start + self._scale * (z - 1))

    def slope(self, z: float) -> float:
        return self.value(z) if self.logarithmic else self._scale

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = RANGES.get(self._name, (-np.inf, np.inf))
        return 1 + min(low - self.start, 0), 1 + max(high - self.start, 0)


def unknowns_of(case: Case, keys: Sequence[str]) -> list[Unknown]:
    if not 1 <= len(keys) <= MAX_UNKNOWNS or len({key.lower() for key in keys}) < len(keys):
        raise InputError(f"unknowns: give 1 to {MAX_UNKNOWNS} different keys, like nonlocality.order")
    complete = plain(with_defaults(case, medium_of(case)), for_json=True)
    unknowns = []
    for key in keys:
        start = value_at(complete, key)
        if start is None:
            case.updated({key: 1.0})  # names the nearest key if this one is mistyped
        if not isinstance(start, float):
            raise InputError(
                f"{key}: is {'not set' if start is None else repr(start)[:60]}, but an unknown starts from a real "
                "number in the case; set one, or fit an expression's nonlocality.parameters"
            )
        unknowns.append(Unknown(key, start))
        if start == 0 and unknowns[-1].logarithmic:
            raise InputError(f"{key}: is 0, but it is fitted on a log scale; start from a rough positive value")
    return unknowns
