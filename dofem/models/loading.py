"""The loads on a mesh of rectangles, which is also how the beam models see theirs."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.errors import InputError
from dofem.fem.parallel import union
from dofem.formulas.formula import Formula
from dofem.formulas.integration import cuts_for_curves, cuts_on_lines, has_curves, probes, shared_cuts
from dofem.loads.kind import Station
from dofem.models.forces import Forces, Loads, NoMaterial
from dofem.models.rectangle_sections import RectangleSections
from dofem.numerics.places import split
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss
from dofem.readers.any_mesh import FACES as BOX_FACES
from dofem.readers.layout import FACES

BATCH = 100_000  # slices at a time, which bounds the memory of a body force


class Rule(NamedTuple):
    """A Gauss rule on part of each of some slices. The arrays broadcast to (slices, j, i)."""

    slices: Array
    x: Array
    dx: Array
    y: Array
    dy: Array


CORNERS = ("lower left", "lower right", "upper left", "upper right")

type Groups = Callable[[Load], tuple[int, Array, Array]]  # its group's dimension, cells and parts


class Loading(Loads[Forces]):
    """On the `sections` of rectangles. Rules along x are cut at the `stations`, so statics are exact."""

    def __init__(
        self, case: Case, sections: RectangleSections, stations: Array, groups: Groups | None = None, heat: bool = False
    ) -> None:
        self.sections = sections
        self._stations = stations
        self._groups = groups
        self._levels = np.union1d(union(sections.comm, sections.lower[:, Y], sections.upper[:, Y]), sections.width.cuts)
        self._points = max(6 if len(sections.width.cuts) else 4, case.mesh.degree + 1) + 3 * heat
        super().__init__(case, heat)

    def _places(self, load: Load) -> list[tuple[str | None, Array]]:
        """Faces, and the slices that have them."""
        return list(self._in_group(load, self._groups) if load.group and self._groups else self._on_span(load))

    def _integrated(
        self, place: tuple[str | None, Array], load: Load, component: int, formula: Formula
    ) -> Iterator[Forces]:
        face, slices = place
        for rule in self._pieces(slices, face, load, formula) if len(slices) else ():
            yield self._as_forces(rule, load, face, component, formula)

    def _in_group(self, load: Load, groups: Groups) -> Iterator[tuple[str | None, Array]]:
        dimension, cells, parts = groups(load)
        for part, face in enumerate((CORNERS, FACES, [None])[dimension]):
            if face in ("left", "right", *CORNERS):  # one slice of each cell
                yield face, np.searchsorted(self.sections.cell, cells[parts == part])
            else:
                yield face, np.flatnonzero(np.isin(self.sections.cell, cells[parts == part]))

    def _on_span(self, load: Load) -> Iterator[tuple[str | None, Array]]:
        s = self.sections
        face = self._kind(load).surface
        if face in ("top", "bottom") and self._kind(load).round:
            raise InputError(f"a round section has no {face} face; use a distributed load")
        at = {"left": 0.0, "right": self.case.geometry.length}.get(face or "", load.position(self.case.geometry))
        if at is not None:
            interval = s.holding(np.array(at))
            if not np.isfinite(s.top[interval]):
                raise NoMaterial(f"there is no material at x = {at + self.case.geometry.origin[X]:g}; move the load")
            chosen = s.interval == interval
        else:
            start, end = load.span(self.case.geometry)
            chosen = ((s.edges[1:] > start) & (s.edges[:-1] < end))[s.interval]
            if face is not None:
                side, outline = (s.upper, s.top) if face == "top" else (s.lower, s.bottom)
                chosen &= side[s.cell, Y] == outline[s.interval]
        yield face, np.flatnonzero(chosen)

    def _pieces(self, slices: Array, face: str | None, load: Load, formula: Formula) -> Iterator[Rule]:
        """Gauss rules over a load's place, cut wherever its expression needs it."""
        s = self.sections
        t, weights = gauss(self._points)
        lower = s.lower[s.cell[slices]]
        upper = s.upper[s.cell[slices]]
        if face and face in CORNERS:
            x = (upper if "right" in face else lower)[:, X]
            y = (upper if "upper" in face else lower)[:, Y]
            yield Rule(slices, x[:, None, None], np.ones((len(x), 1, 1)), y[:, None, None], np.ones((1, 1, 1)))
            return
        levels = self._levels[(self._levels >= lower[:, Y].min()) & (self._levels <= upper[:, Y].max())]
        on_a_level = {"top": upper[:, Y], "bottom": lower[:, Y]}.get(face or "")
        curved = False
        if face in ("left", "right") or load.at is not None:
            owner = np.arange(len(slices))
            x = {"left": lower[:, X, None], "right": upper[:, X, None]}.get(
                face or "", np.full((len(slices), 1), load.position(self.case.geometry))
            )
            dx = np.ones_like(x)
            probes_x = np.unique(x)
        else:
            low, high = (s.edges[s.interval[slices] + side].clip(*load.span(self.case.geometry)) for side in (0, 1))
            edges = np.unique(self._stations.clip(low.min(), high.max()))
            curved = on_a_level is None and has_curves(formula, edges, levels)
            if curved:
                cuts = cuts_for_curves(formula, edges, levels, self._points)
            else:
                rows = probes(formula, Y, levels) if on_a_level is None else np.unique(on_a_level)
                cuts = shared_cuts(formula, X, rows, edges, self._points)
            owner, start, end = split(low, high, cuts)
            x = start[:, None] + (end - start)[:, None] * t
            dx = (end - start)[:, None] * weights
            probes_x = probes(formula, X, edges) if on_a_level is None else edges

        if on_a_level is not None:
            yield Rule(slices[owner], x[:, None], dx[:, None], on_a_level[owner, None, None], np.ones((1, 1, 1)))
            return
        if curved:  # each Gauss point along x has cuts of its own
            owner = np.repeat(owner, self._points)
            x = x.reshape(-1, 1)
            dx = dx.reshape(-1, 1)
            distinct, line = np.unique(x[:, 0], return_inverse=True)
            cuts = cuts_on_lines(formula, Y, distinct, levels[[0, -1]], self._points)
        else:
            cuts = shared_cuts(formula, Y, probes_x, levels, self._points)
            line = np.zeros(len(owner), dtype=int)
        column, start, end = split(lower[owner, Y], upper[owner, Y], cuts, line)
        for first in range(0, len(column), BATCH):
            batch = slice(first, first + BATCH)
            size = (end - start)[batch, None, None]
            which = column[batch]
            y = start[batch, None, None] + size * t[:, None]
            yield Rule(slices[owner[which]], x[which, None], dx[which, None], y, size * weights[:, None])

    def _as_forces(self, piece: Rule, load: Load, face: str | None, component: int, formula: Formula) -> Forces:
        s = self.sections
        slices, x, dx, y, dy = piece
        cell = s.cell[slices]
        interval = s.interval[slices, None, None]
        inside = s.width(y * (1 - 1e-12))  # on a face or a step in the width, that toward the centre
        station = Station(y, inside, s.area[interval], s.centroid[interval], s.inertia[interval])
        forces = formula(x, y) * dx * dy * self._kind(load).intensity(station)
        axis = load.kind.axis_of(component)
        zero = np.zeros_like(forces)
        if load.kind.follows_the_normal:
            axis, upper = BOX_FACES[str(face)]
            forces = -forces if upper else forces
        return Forces(cell, x, y, forces, zero) if axis == X else Forces(cell, x, y, zero, forces)
