"""The loads on any mesh. Rules are cut at the stations, and wherever a load's expression needs it."""

from collections.abc import Iterator

import numpy as np

from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.errors import InputError
from dofem.fem.patch import determinants
from dofem.formulas.integration import (
    Formula,
    cuts_for_curves,
    cuts_on_lines,
    cuts_on_paths,
    has_curves,
    probes,
    shared_cuts,
    sharp_points,
    split,
)
from dofem.loads.kind import Station
from dofem.models.body.domain import AnyDomain
from dofem.models.body.sections import AnySections, Cut
from dofem.models.forces import Forces, Loads
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss
from dofem.readers.any_mesh import SIDES

type Points = tuple[Array, Array, Array, Array]  # cells, x, y, and each point's length or area


class AnyLoading(Loads):
    def __init__(self, case: Case, domain: AnyDomain, sections: AnySections, stations: Array) -> None:
        self._domain, self._patch, self._sections, self._stations = domain, domain.patch, sections, stations
        self._points = max(4, case.mesh.degree + 1)
        super().__init__(case)

    def _places(self, load: Load) -> list[tuple[int, Array, Array] | Cut]:
        """A section, or a dimension with its cells and their corners or sides."""
        if load.group:
            return [self._domain.group(load.group, load.kind.group_dimension)]
        if (x := load.position(self.case.geometry)) is not None:
            cut = self._sections.cut(np.array([x]))
            if not self._domain.comm.allreduce(len(cut.cell)):
                raise InputError(f"there is no material at x = {x:g}; move the load")
            return [cut]
        if face := load.kind.surface:
            cells, sides = self._domain.face(face)
            if not self._domain.comm.allreduce(len(cells)):
                raise InputError(f"the mesh has no {face} face; name a group of lines")
            return [(1, cells, sides)]
        return [(2, np.arange(len(self._patch)), np.empty(0))]

    def _integrated(
        self, place: tuple[int, Array, Array] | Cut, load: Load, component: int, formula: Formula
    ) -> Iterator[Forces]:
        one, width = np.array(1.0), np.array(self._sections.width)
        if isinstance(place, Cut):
            rules, station = [(place.cell, place.x, place.station.y, place.dy)], place.station
        else:
            (dimension, cells, parts), station = place, Station(one, width, one, one, one)
            rule = (self._at_corners, self._on_sides, self._in_cells)[dimension]
            rules = list(rule(cells, parts, load, formula)) if len(cells) else []
        for cell, x, y, sizes in rules:
            forces, zero = formula(x, y) * sizes * load.kind.intensity(station), np.zeros(len(cell))
            yield Forces(cell, x, y, *((forces, zero) if load.kind.axes[component] == X else (zero, forces)))

    def _at_corners(self, cells: Array, corners: Array, *_: object) -> Iterator[Points]:
        x, y = self._patch.geometry[cells, corners].T
        yield cells, x, y, np.ones(len(cells))

    def _edges(self, load: Load, formula: Formula, rows: Array) -> Array:
        edges = np.unique(self._stations.clip(*load.span(self.case.geometry)))
        return shared_cuts(formula, X, rows, edges, self._points).imag

    def _on_sides(self, cells: Array, sides: Array, load: Load, formula: Formula) -> Iterator[Points]:
        patch, (t, weights) = self._patch, gauss(self._points)
        ends = patch.reference_corners[SIDES[patch.corners][sides]]
        # Each side as a parabola in t.
        thirds = (patch.mapped_each(cells, ends[:, 0] + at * (ends[:, 1] - ends[:, 0]))[0] for at in (0, 0.5, 1))
        start, middle, end = thirds
        slope, bend = 4 * middle - 3 * start - end, 2 * (start + end) - 4 * middle

        def path(line: Array, at: Array) -> tuple[Array, Array]:
            x, y = (start[line, axis] + at * (slope[line, axis] + at * bend[line, axis]) for axis in (X, Y))
            return x, y

        low, high = load.span(self.case.geometry)
        marks = (
            self._edges(load, formula, np.zeros(1))
            if not formula.uses(Y)
            else np.unique(self._stations.clip(low, high))
        )
        line, x, _ = split(np.minimum(start[:, X], end[:, X]), np.maximum(start[:, X], end[:, X]), 1j * marks)
        crossings = line + 1j * ((x - start[line, X]) / (end - start)[line, X]).clip(0, 1)
        cuts = np.union1d(crossings, (np.arange(len(cells))[:, None] + [0, 1j]).ravel())
        if formula.uses(Y):
            cuts = cuts_on_paths(formula, path, cuts, self._points)
        line, first, last = split(np.zeros(len(cells)), np.ones(len(cells)), cuts, np.arange(len(cells)))
        centres, slack = path(line, (first + last) / 2)[X], 1e-12 * self.case.geometry.length
        line, first, last = (
            array[(centres >= low - slack) & (centres <= high + slack)] for array in (line, first, last)
        )

        line, at, dt = (
            np.repeat(line, len(t)),
            (first[:, None] + np.outer(last - first, t)).ravel(),
            np.outer(last - first, weights).ravel(),
        )
        tangents = slope[line] + 2 * at[:, None] * bend[line]
        # A force per length is per length of the span, and a traction per length of the side.
        lengths = np.linalg.norm(tangents, axis=1) if len(load.kind.axes) == 2 else np.abs(tangents[:, X])
        yield cells[line], *path(line, at), lengths * dt

    def _in_cells(self, cells: Array, _: Array, load: Load, formula: Formula) -> Iterator[Points]:
        patch, (t, weights), half = self._patch, gauss(self._points), self.case.geometry.height / 2
        levels, span = np.array([-half, half]), load.span(self.case.geometry)
        edges = np.unique(self._stations.clip(*span))
        if patch.curved and not sharp_points(formula, *span) and span == (0, self.case.geometry.length):
            points, rule = patch.rule(extra_degree=6)  # a polygon would miss a little of a curved cell
            places, jacobians = (array[cells] for array in patch.mapped(points))
            yield (
                np.repeat(cells, len(rule)),
                *places.reshape(-1, 2).T,
                (rule * np.abs(determinants(jacobians))).ravel(),
            )
            return

        curves = has_curves(formula, edges, levels)
        cuts = (
            cuts_for_curves(formula, edges, levels, self._points)
            if curves
            else 1j * self._edges(load, formula, probes(formula, Y, levels))
        )
        across = None if curves else shared_cuts(formula, Y, probes(formula, X, edges), levels, self._points)
        for batch in np.array_split(cells, 1 + len(cells) // 2000):
            breaks = self._breaks(batch, np.empty(0) if across is None else across.imag[1:-1]).clip(*span)
            strip, start, end = split(breaks[:, :-1].ravel(), breaks[:, 1:].ravel(), cuts)
            cell = np.repeat(batch[strip // (breaks.shape[1] - 1)], len(t))
            x, dx = (start[:, None] + np.outer(end - start, t)).ravel(), np.outer(end - start, weights).ravel()
            if not len(x):
                continue
            if across is None:
                column, low, high = split(
                    *patch.heights(cell, x), cuts_on_lines(formula, Y, x, levels, self._points), np.arange(len(x))
                )
            else:
                column, low, high = split(*patch.heights(cell, x), across)
            y, areas = (
                (low[:, None] + np.outer(high - low, t)).ravel(),
                np.outer((high - low) * dx[column], weights).ravel(),
            )
            yield np.repeat(cell[column], len(t)), np.repeat(x[column], len(t)), y, areas

    def _breaks(self, cells: Array, levels: Array) -> Array:
        """For each cell, the sorted x of its outline's corners, and of where that crosses the `levels`."""
        start = self._patch.outlines[cells]
        run = np.roll(start, -1, axis=1) - start
        with np.errstate(all="ignore"):
            t = np.nan_to_num((levels[:, None, None] - start[..., Y]) / run[..., Y]).clip(0, 1)
        return np.sort(np.hstack([start[..., X], *(start[..., X] + t * run[..., X])]), axis=1)
