"""A load's expression or table as a function of position, in dofem's own axes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dofem.errors import InputError
from dofem.formulas.expressions import evaluate, parse
from dofem.formulas.features import Features, features, is_gentle, side_of, switches
from dofem.numerics.places import NOWHERE, Places
from dofem.numerics.profiles import X, Y, Z
from dofem.numerics.quadrature import Array

NAMES = {X: ("x", "xi"), Y: ("y", "eta"), Z: ("z", "zeta")}
COORDINATES = (*NAMES[X], *NAMES[Y], *NAMES[Z])


@dataclass(frozen=True)
class Box:
    """A body's bounding box. In dofem's own axes x starts at 0, and y and z are centred on 0.

    `origin` is where the user's coordinates put that point. `constants` are named numbers, and override any variable.
    """

    length: float
    height: float
    depth: float = 1.0
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    constants: tuple[tuple[str, float], ...] = ()

    def scaled(self, x: ArrayLike, y: ArrayLike, z: ArrayLike = 0.0) -> tuple[Array, Array, Array]:
        """xi, eta and zeta."""
        return np.divide(x, self.length), np.divide(y, self.height), np.divide(z, self.depth)

    def variables(self, x: ArrayLike, y: ArrayLike, z: ArrayLike = 0.0) -> dict[str, Any]:
        theirs = {name: np.add(at, start) for name, at, start in zip("xyz", (x, y, z), self.origin, strict=True)}
        scaled = dict(zip(("xi", "eta", "zeta"), self.scaled(x, y, z), strict=True))
        return theirs | scaled | {"l": self.length, "h": self.height} | dict(self.constants)


def ordered(axis: int, along: Array, other: Array) -> tuple[Array, Array]:
    """x and y, from the coordinate along `axis` and the other one."""
    return (along, other) if axis == X else (other, along)


@dataclass(frozen=True)
class Formula:
    """An expression, in one box and at one time."""

    text: str
    box: Box
    time: float = 0.0

    def variables(self, *place: ArrayLike) -> dict[str, Any]:
        return self.box.variables(*place) | {"t": self.time}

    def uses(self, axis: int) -> bool:
        return bool(parse(self.text).names & set(NAMES[axis]) - dict(self.box.constants).keys())

    @property
    def is_even(self) -> bool:
        return not any(map(self.uses, NAMES))

    @property
    def may_be_sharp(self) -> bool:
        """Whether it may jump, kink or peak anywhere."""
        return not is_gentle(parse(self.text).root, set(COORDINATES) - dict(self.box.constants).keys())

    def _on_one_line(self, axis: int) -> Features:
        sizes = np.array([self.box.length, self.box.height, self.box.depth])
        starts = sizes * [0, -0.5, -0.5]

        def variables(_: Array, at: Array) -> dict[str, Any]:
            return self.variables(*(at if other == axis else starts[other] + sizes[other] / 3 for other in NAMES))

        return features(parse(self.text).root, NAMES[axis], variables, 1, starts[axis], starts[axis] + sizes[axis])

    def landmarks(self, axis: int) -> Array:
        """The ends of the box along that axis, and the zeros and extrema of the expression's arguments on one line."""
        return self._on_one_line(axis).landmarks.at

    def breaks(self, axis: int) -> Array:
        """Where it jumps or kinks on that line."""
        return self._on_one_line(axis).breaks.at

    def branches(self, *place: Array) -> list[Array]:
        """For each jump or kink that the expression has, which side of it each point lies on."""
        found = switches(parse(self.text).root, COORDINATES)
        return [side_of(function, evaluate(argument, self.variables(*place))) for function, argument in found]

    def unchecked(self, *place: Array) -> Array:
        return parse(self.text)(**self.variables(*place))

    def __call__(self, *place: Array) -> Array:
        values = self.unchecked(*place)
        if not (finite := np.abs(values) < 1e150).all():
            x, finite = np.broadcast_arrays(place[X] + self.box.origin[X], finite)
            when = f", t = {self.time:g}" if "t" in parse(self.text).names else ""
            raise InputError(
                f"{self.text[:60]!r} is not finite at x = {x[~finite][0]:.4g}{when}; correct the expression"
            )
        return values

    def features(self, axis: int, others: Array, low: float, high: float) -> Features:
        """Along `axis`, on the lines where the other of x and y is each of `others`."""

        def variables(line: Array, at: Array) -> dict[str, Any]:
            return self.variables(*ordered(axis, at, others[line]))

        return features(parse(self.text).root, NAMES[axis], variables, len(others), low, high)

    def features_on_paths(self, path: Callable[[Array, Array], tuple[Array, Array]], count: int) -> Features:
        """`path(line, t)` gives x and y for t in [0, 1], on each of `count` lines of any shape."""
        return features(parse(self.text).root, COORDINATES, lambda line, t: self.variables(*path(line, t)), count, 0, 1)


@dataclass(frozen=True)
class TableFormula(Formula):
    """A load that is linear between the `rows` of (x, value), and zero beyond them."""

    rows: tuple[tuple[float, float], ...] = ()

    @cached_property
    def _columns(self) -> Array:
        return np.transpose(self.rows)

    def uses(self, axis: int) -> bool:
        return axis == X

    def breaks(self, axis: int) -> Array:
        return self._columns[0] if axis == X else np.empty(0)

    def branches(self, *place: Array) -> list[Array]:
        return [np.searchsorted(self._columns[0], place[X])]

    def unchecked(self, *place: Array) -> Array:
        return np.interp(place[X], self._columns[0], self._columns[1], left=0, right=0)

    def features(self, axis: int, others: Array, low: float, high: float) -> Features:
        return Features(Places.on_each(len(others), self._columns[0]) if axis == X else NOWHERE, NOWHERE, NOWHERE)
