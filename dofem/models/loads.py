"""Every load as forces at quadrature points. The plane model, the beam models and the statics all read these."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from mpi4py import MPI

import numpy as np

from dofem.case.expressions import parse
from dofem.case.layout import FACES
from dofem.case.schema import Case, Load
from dofem.case.values import under
from dofem.errors import InputError
from dofem.fem.parallel import total
from dofem.fractional.profiles import X, Y
from dofem.fractional.quadrature import Array, gauss, locate
from dofem.models.sections import Sections

BATCH = 100_000  # slices at a time, which bounds the memory of a body force


@dataclass(frozen=True)
class Forces:
    """Forces (fx, fy) at the points (x, y) of `cell`. The arrays broadcast to (cells, j, i)."""

    cell: Array
    x: Array
    y: Array
    fx: Array
    fy: Array


type Groups = Callable[..., tuple[int, Array, Array]]  # a named group's dimension, cells and parts


class Loading:
    """A case's loads on `sections`. Rules along x are cut at each of an interval's `parts`, so statics are exact."""

    def __init__(self, case: Case, sections: Sections, parts: int, groups: Groups | None = None) -> None:
        self.case, self.sections, self.parts = case, sections, parts
        self._places = []
        for index, load in enumerate(case.loads):
            with under(f"loads.{index}"):
                places = self._in_group(load, groups) if load.group and groups else self._on_span(load)
                self._places += [(f"loads.{index}.value", load, *place) for place in places]

    def forces(self, time: float = 0.0) -> Iterator[Forces]:
        for key, load, face, slices in self._places:
            for start in range(0, len(slices), BATCH):
                yield self._on(slices[start : start + BATCH], face, load, key, time)

    def _span(self, load: Load) -> tuple[float, float]:
        return load.start or 0.0, self.case.geometry.length if load.end is None else load.end

    def _in_group(self, load: Load, groups: Groups) -> Iterator[tuple[str | None, Array]]:
        dimension, cells, parts = groups(load.group, 1 if load.type == "traction" else 2)
        for part, face in enumerate(FACES if dimension == 1 else [None]):
            if face in ("left", "right"):  # one slice of each cell
                yield face, np.searchsorted(self.sections.cell, cells[parts == part])
            else:
                yield face, np.flatnonzero(np.isin(self.sections.cell, cells[parts == part]))

    def _on_span(self, load: Load) -> Iterator[tuple[str | None, Array]]:
        s, face = self.sections, "top" if load.type == "distributed" else load.face
        at = {"left": 0.0, "right": self.case.geometry.length}.get(face or "", load.at)
        if at is not None:
            beside = locate(s.edges, at + np.array([0, -1e-12]) * s.edges[-1])[0]
            if not np.isfinite(s.top[beside]).any():
                raise InputError(f"there is no material at x = {at:g}; move the load")
            chosen = s.interval == beside[np.isfinite(s.top[beside])][0]
        else:
            start, end = self._span(load)
            chosen = ((s.edges[1:] > start) & (s.edges[:-1] < end))[s.interval]
            if face is not None:
                side, outline = (s.upper, s.top) if face == "top" else (s.lower, s.bottom)
                chosen &= side[s.cell, Y] == outline[s.interval]
        yield face, np.flatnonzero(chosen)

    def _on(self, slices: Array, face: str | None, load: Load, key: str, time: float) -> Forces:
        s, geometry = self.sections, self.case.geometry
        cell, interval = s.cell[slices], s.interval[slices, None, None]
        low, high = s.lower[cell, Y, None, None], s.upper[cell, Y, None, None]
        t, weights = gauss(max(4, self.case.mesh.degree + 1))
        if face in ("left", "right"):
            x, dx = (s.lower if face == "left" else s.upper)[cell, X, None, None], np.ones_like(low)
        elif load.at is not None:
            x, dx = np.full_like(low, load.at), np.ones_like(low)
        else:
            left, right = s.edges[interval], s.edges[interval + 1]
            cuts = np.clip(left + (right - left) * np.linspace(0, 1, self.parts + 1), *self._span(load))
            x = (cuts[..., :-1, None] + np.diff(cuts)[..., None] * t).reshape(len(cell), 1, -1)
            dx = (np.diff(cuts)[..., None] * weights).reshape(x.shape)
        if face in ("top", "bottom"):
            y, dy = high if face == "top" else low, np.ones_like(low)
        else:
            y, dy = low + (high - low) * t[:, None], (high - low) * weights[:, None]

        values = [value_of(part, self.case, x, y, time, key) * dx * dy for part in load.components]
        zero = np.zeros_like(values[0])
        if load.type == "distributed":
            return Forces(cell, x, y, zero, values[0])
        if load.type == "force":  # an even shear over the section, conjugate to the mean deflection
            return Forces(cell, x, y, zero, values[0] / s.area[interval])
        if load.type == "moment":  # a linear axial stress, conjugate to the section's rotation
            return Forces(cell, x, y, -values[0] * (y - s.centroid[interval]) / s.inertia[interval], zero)
        return Forces(cell, x, y, values[X] * geometry.width, values[Y] * geometry.width)


def value_of(value: float | str, case: Case, x: Array, y: Array, time: float, key: str) -> Array | float:
    if isinstance(value, float):
        return value
    length, height = case.geometry.length, case.geometry.height
    values = parse(value)(x=x, xi=x / length, y=y, eta=y / height, l=length, h=height, t=time)
    if not (np.abs(values) < 1e150).all():
        x, values = np.broadcast_arrays(x, values)
        where = f"x = {x[~(np.abs(values) < 1e150)][0]:.4g}" + (f", t = {time:g}" if "t" in parse(value).names else "")
        raise InputError(f"{key}: {value[:60]!r} is not finite at {where}; correct the expression")
    return values


def statics(comm: MPI.Comm, stations: Array, forces: Iterator[Forces]) -> tuple[Array, Array]:
    """M about y = 0, and Q, from the forces left of each station. One at a station counts from the next. Collective."""
    sums = np.zeros((2, len(stations) + 1))
    for part in forces:
        x, y, fx, fy = (array.ravel() for array in np.broadcast_arrays(part.x, part.y, part.fx, part.fy))
        first = np.where(x == stations[0], 0, np.searchsorted(stations, x + 1e-14 * stations[-1], side="right"))
        sums += [np.bincount(first, values, sums.shape[1]) for values in (fy, x * fy - y * fx)]
    force, moment = np.cumsum(total(comm, sums), axis=1)[:, :-1]
    return moment - stations * force, -force
