"""Every load as forces at quadrature points. The models and the statics all read these."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from mpi4py import MPI

import numpy as np

from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.errors import InputError, under
from dofem.fem.parallel import total
from dofem.formulas.formula import Formula
from dofem.loads.kind import LoadKind
from dofem.numerics.positions import coincide, edges_passed
from dofem.numerics.quadrature import Array


class NoMaterial(InputError):
    """A point load lies where the body is not."""


@dataclass(frozen=True)
class Forces:
    """Forces (fx, fy) and a `couple` at the points (x, y) of `cell`. The arrays broadcast to (cells, j, i)."""

    cell: Array
    x: Array
    y: Array
    fx: Array
    fy: Array
    couple: Array | float = 0.0


class Loads[T](ABC):
    """A case's applied forces. Each kind of mesh says where a load acts, and integrates it there. Collective.

    With `heat` it takes the thermal loads instead, and `fy` is then the temperature times each point's area.
    """

    def __init__(self, case: Case, heat: bool = False) -> None:
        self.case = case
        self._loads = {}
        for index, load in enumerate(case.loads if case.analysis.takes_loads else ()):
            if load.kind.heats == heat:
                with under(f"loads.{index}.value"):
                    formulas = load.formulas(case.box)
                with under(f"loads.{index}"):
                    self._loads[index] = load, formulas, None if load.moves else self._places(load)

    @abstractmethod
    def _places(self, load: Load) -> list[Any]: ...

    @abstractmethod
    def _integrated(self, place: Any, load: Load, component: int, formula: Formula) -> Iterator[T]: ...

    def _kind(self, load: Load) -> LoadKind:
        return replace(load.kind, round=self.case.geometry.section != "rectangle")

    def _places_at(self, load: Load, time: float) -> tuple[Load, list[Any]]:
        """A moving load as it stands at that time, and its places. It has none while it is off the body."""
        geometry = self.case.geometry
        moving = load.at if isinstance(load.at, tuple) else (str(load.at),)
        at = tuple(geometry.coordinate(part, axis, time) + geometry.origin[axis] for axis, part in enumerate(moving))
        if not np.isfinite(at).all():
            raise InputError(f"is not finite at t = {time:g}; correct the expression")
        load = load.model_copy(update={"at": at if len(at) > 1 else at[0]})
        with suppress(NoMaterial):
            return load, self._places(load) if 0 <= geometry.place(at[0]) <= geometry.length else []
        return load, []

    def forces(self, time: float = 0.0) -> Iterator[T]:
        for index, (load, formulas, places) in self._loads.items():
            if load.varies_in_time:
                formulas = [replace(formula, time=time) for formula in formulas]
            if places is None:
                with under(f"loads.{index}.at"):
                    load, places = self._places_at(load, time)
            with under(f"loads.{index}.value"):
                for place, (component, formula) in product(places, enumerate(formulas)):
                    yield from self._integrated(place, load, component, formula) if formula.text != "0.0" else ()


def statics(comm: MPI.Comm, stations: Array, forces: Iterator[Forces]) -> tuple[Array, Array]:
    """M about y = 0, and Q, from the forces left of each station. One at a station counts from the next. Collective."""
    sums = np.zeros((2, len(stations) + 1))
    for part in forces:
        x, y, fx, fy, couple = (
            array.ravel() for array in np.broadcast_arrays(part.x, part.y, part.fx, part.fy, part.couple)
        )
        first = np.where(coincide(x, stations[0], stations[-1]), 0, edges_passed(stations, x))
        sums += [np.bincount(first, values, sums.shape[1]) for values in (fy, x * fy - y * fx + couple)]
    force, moment = np.cumsum(total(comm, sums), axis=1)[:, :-1]
    return moment - stations * force, -force
