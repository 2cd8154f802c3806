"""Quadrature rules for a load on any mesh. They are cut wherever the load's expression needs it."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import basix
import numpy as np

from dofem.fem.elements import Elements, determinants, lagrange_element, outward, reference_normals, shape_values
from dofem.fem.locating import pulled_back
from dofem.fem.outlines import Outlines
from dofem.formulas.formula import Formula
from dofem.formulas.integration import (
    cuts_for_curves,
    cuts_on_lines,
    cuts_on_paths,
    has_curves,
    probes,
    shared_cuts,
    sharp_points,
)
from dofem.formulas.peaks import Peaks
from dofem.models.body.curved_rules import ON_A_PATH, CurvedRules, Path, paths_along
from dofem.models.body.pieces import Pieces
from dofem.numerics.places import Places, split
from dofem.numerics.positions import SAME
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss
from dofem.readers.groups import Entities
from dofem.readers.shapes import CellShape, facet_shape

BATCH = 200_000  # points at a time
ARCS = 16  # of a side, along each of which x is taken to rise or to fall
BISECTIONS = 48  # which find a place on one to rounding
CELLS_AT_A_TIME = 100  # curved ones in which a load jumps
MOST_PLANES = 50  # along one axis, at which cells are cut exactly
MOST_HALVINGS = 7  # of a cell that a load's jump passes through
MOST_HALVINGS_AT_A_PEAK = 14
MOST_HALVED = 3_000_000  # the points that one round of halving may take
MOST_HALVED_FOR_ACCURACY = 300_000  # the same where a load is seen already. A root along a whole face would take all

type Stretch = tuple[float, float]  # of x


class Points(NamedTuple):
    """Each lies at the reference point `at` of its `cell`, and stands for a length, area or volume of `sizes`."""

    cell: Array
    at: Array
    places: Array
    sizes: Array
    normals: Array | None = None  # on facets: of unit length, and out of the cell

    @classmethod
    def joined(cls, parts: list["Points"]) -> "Points":
        """Of points within cells."""
        return cls(*(np.concatenate([part[field] for part in parts]) for field in range(4)))


def from_moments(elements: Elements, extra_degree: int) -> Array:
    """For each cell, the matrix from a polynomial's moments to its values at the quadrature points."""
    points, weights = elements.rule(extra_degree)
    shapes = shape_values(elements.element, points)
    wanted = shape_values(elements.element, elements.rule()[0])
    masses = (shapes.T * (weights * np.abs(determinants(elements.jacobians(points))))[:, None]) @ shapes
    return wanted @ np.linalg.inv(masses)


def _gauss_on(start: Array, end: Array, count: int) -> tuple[Array, Array]:
    """A rule on each range, as flat arrays."""
    t, weights = gauss(count)
    return (start[:, None] + np.outer(end - start, t)).ravel(), np.outer(end - start, weights).ravel()


class _Trial(NamedTuple):
    """Where a load is tried in a piece of a cell: at two rules, and just inside the corners, so that a jump along a
    side counts for neither neighbour. Each place is given by its shares of the piece's corners.
    """

    near_corners: Array
    shares: Array
    weights: Array
    other_shares: Array
    other_weights: Array

    @classmethod
    def of(cls, shape: CellShape, degree: int) -> "_Trial":
        linear = lagrange_element(shape, 1)
        near_corners = shape.vertices + 1e-6 * (shape.vertices.mean(axis=0) - shape.vertices)
        points, weights = basix.make_quadrature(basix.CellType[shape.name], degree)
        other_points, other_weights = basix.make_quadrature(basix.CellType[shape.name], degree + 2)
        return cls(
            shape_values(linear, near_corners),
            shape_values(linear, points),
            weights,
            shape_values(linear, other_points),
            other_weights,
        )


class _Faults(NamedTuple):
    """What a rule misses in each piece."""

    has_a_jump: Array  # or a kink, or an end of the load's stretch
    is_rough: Array
    hides_a_peak: Array


def _open_ended(stretch: Stretch, length: float) -> Stretch:
    """One that reaches an end of the body goes on, since a curved side may bulge beyond the outermost node."""
    return (-np.inf if stretch[0] <= 0 else stretch[0], np.inf if stretch[1] >= length else stretch[1])


def _within(points: Points, stretch: Stretch) -> Points:
    inside = (points.places[:, X] >= stretch[0]) & (points.places[:, X] <= stretch[1])
    return points._replace(sizes=points.sizes * inside)


def _passing(path: Path, count: int, marks: Places) -> Places:
    """Where each of `count` paths passes an x among the `marks`. A curved one may pass it twice."""
    t = np.linspace(0, 1, ARCS + 1)
    x = path(np.arange(count)[:, None], t)[X]
    least = np.minimum(x[:, :-1], x[:, 1:]).ravel()
    most = np.maximum(x[:, :-1], x[:, 1:]).ravel()
    arc, mark, _ = split(least, most, marks)
    is_passed = np.isin(mark, marks.at)  # the others are an arc's own end
    mark = mark[is_passed]
    line, step = np.divmod(arc[is_passed], ARCS)
    rises = x[line, step + 1] > x[line, step]
    low = t[step]
    high = t[step + 1]
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        is_beyond = (path(line, middle)[X] > mark) == rises
        low = np.where(is_beyond, low, middle)
        high = np.where(is_beyond, middle, high)
    return Places.of(line, (low + high) / 2)


def _jumps_between(formula: Formula, stretch: Stretch, places: Array) -> Array:
    """For each piece's `places` (pieces, points, axes)."""
    x = places[..., X]
    sides = (*formula.branches(*np.moveaxis(places, -1, 0)), x > stretch[0], x < stretch[1])
    return np.any([np.ptp(side + 0 * x, axis=1) > 0 for side in sides], axis=0)


class Rules:
    """In the plane, they are also cut at the `stations` if there are any, so that a span's statics are exact."""

    def __init__(self, elements: Elements, stations: Array | None, points: int) -> None:
        self._elements = elements
        self._stations = stations
        self._points = points
        self.extra_degree = 6 if elements.dimension == 2 else 2  # of the rule on whole cells

    @cached_property
    def _outlines(self) -> Outlines:
        return Outlines(self._elements)

    def on(self, entities: Entities, formula: Formula, stretch: Stretch) -> Iterator[Points]:
        elements = self._elements
        if not len(entities.cells):
            return
        if entities.dimension == 0:
            at = elements.shape.nodes[entities.parts]
            yield Points(entities.cells, at, elements.mapped_each(entities.cells, at)[0], np.ones(len(at)))
        elif elements.dimension == 3 or (entities.dimension == 2 and self._needs_no_cuts(formula, stretch)):
            yield from self.by_halving(entities, formula, stretch)
        elif entities.dimension == 1:
            yield self._on_sides(entities, formula, stretch)
        elif elements.curved:
            yield from self._in_curved_cells(entities, formula, stretch)
        else:
            yield from self._in_polygons(entities.cells, formula, stretch)

    def _needs_no_cuts(self, formula: Formula, stretch: Stretch) -> bool:
        """Curved cells are not cut at the stations. On a span, a peak must be integrated to more digits."""
        if stretch != (0, formula.box.length):
            return False
        if self._elements.curved:
            peaks_on_a_span = self._stations is not None and sharp_points(formula, *stretch)
            return not (formula.branches(np.zeros(1), np.zeros(1)) or peaks_on_a_span)
        return formula.is_even and self._stations is None

    def _at(self, cell: Array, at: Array, weights: Array, facets: Array | None) -> Points:
        places, jacobians = self._elements.mapped_each(cell, at)
        if facets is None:
            return Points(cell, at, places, weights * np.abs(determinants(jacobians)))
        normals = outward(jacobians, reference_normals(self._elements.shape)[facets])
        sizes = np.linalg.norm(normals, axis=1)
        return Points(cell, at, places, weights * sizes, normals / sizes[:, None])

    def _places(self, cells: Array, at: Array) -> Array:
        """Of the reference points `at` (cells, points, axes)."""
        places = self._elements.mapped_each(np.repeat(cells, at.shape[1]), at.reshape(-1, at.shape[2]))[0]
        return places.reshape(at.shape)

    def _faults(
        self, trial: _Trial, pieces: Pieces, formula: Formula, stretch: Stretch, peaks: Peaks | None
    ) -> _Faults:
        places = self._places(pieces.cells, np.vstack([trial.near_corners, trial.shares]) @ pieces.corners)
        has_a_jump = _jumps_between(formula, stretch, places)
        is_rough = np.zeros_like(has_a_jump)
        hides_a_peak = np.zeros_like(has_a_jump)
        if peaks:
            smooth = pieces.only(~has_a_jump)
            own_rule = places[~has_a_jump, len(trial.near_corners) :], trial.weights
            other_rule = self._places(smooth.cells, trial.other_shares @ smooth.corners), trial.other_weights
            is_rough[~has_a_jump] = peaks.are_rough([own_rule, other_rule], smooth.cells, smooth.shares)
            hides_a_peak[~has_a_jump] = peaks.are_hidden(places[~has_a_jump])
        return _Faults(has_a_jump, is_rough, hides_a_peak)

    def _whole(self, entities: Entities) -> Pieces:
        shape = self._elements.shape
        corners = shape.vertices[shape.parts(entities.dimension)[entities.parts]]
        return Pieces(entities.cells, entities.parts, corners, np.ones(len(corners)))

    def unresolved(self, formula: Formula) -> Entities:
        """The cells in which the weak forms' own quadrature points miss a jump or a peak."""
        elements = self._elements
        cells = Entities.whole(elements.dimension, np.arange(len(elements)))
        trial = _Trial.of(elements.shape, 2 * elements.degree)
        peaks = Peaks(formula, elements.dimension, len(elements))
        return cells.only(np.any(self._faults(trial, self._whole(cells), formula, (-np.inf, np.inf), peaks), axis=0))

    def _cut_at_planes(self, pieces: Pieces, shape: CellShape, formula: Formula, stretch: Stretch) -> Pieces:
        """Most jumps are planes normal to an axis. Halving would take millions of points to close in on one."""

        def heights(axis: int, plane: float, pieces: Pieces) -> Array:
            return self._places(pieces.cells, pieces.corners)[..., axis] - plane

        for axis in range(self._elements.dimension):
            planes = [*formula.breaks(axis), *(x for x in stretch if axis == X and np.isfinite(x))]
            for plane in planes if len(planes) <= MOST_PLANES else ():
                pieces = pieces.cut(shape, partial(heights, axis, plane))
        return pieces

    def by_halving(self, entities: Entities, formula: Formula, stretch: Stretch) -> Iterator[Points]:
        """A Gauss rule on each cell or facet. One with a jump, a kink or a narrow peak is halved, again and again."""
        elements = self._elements
        whole = entities.dimension == elements.dimension
        shape = elements.shape if whole else facet_shape(elements.shape)
        trial = _Trial.of(shape, 2 * elements.degree + self.extra_degree)
        count = len(trial.weights)
        cost = 2**shape.dimension * (shape.corners + count)  # of halving one piece
        may_jump = stretch != (0, formula.box.length) or formula.branches(*np.zeros((elements.dimension, 1)))
        stretch = _open_ended(stretch, formula.box.length)
        peaks = Peaks(formula, elements.dimension, len(elements)) if formula.may_be_sharp else None
        pieces = self._whole(entities)
        if may_jump:
            pieces = self._cut_at_planes(pieces, shape, formula, stretch)
        for halvings in range(MOST_HALVINGS_AT_A_PEAK + 1):
            crossed = np.zeros(len(pieces.cells), dtype=bool)
            if (may_jump or peaks) and halvings < MOST_HALVINGS_AT_A_PEAK:
                faults = self._faults(trial, pieces, formula, stretch, peaks)
                crossed |= faults.has_a_jump & (halvings < MOST_HALVINGS)
                crossed |= faults.is_rough & (faults.is_rough.sum() * cost <= MOST_HALVED_FOR_ACCURACY)
                crossed |= faults.hides_a_peak
            crossed &= crossed.sum() * cost <= MOST_HALVED
            done = np.flatnonzero(~crossed)
            for batch in map(pieces.only, np.array_split(done, 1 + len(done) * count // BATCH)):
                at = (trial.shares @ batch.corners).reshape(-1, elements.dimension)
                weights = np.outer(batch.shares, trial.weights).ravel()
                facets = None if whole else np.repeat(batch.parts, count)
                found = self._at(np.repeat(batch.cells, count), at, weights, facets)
                yield _within(found, stretch)
            if not crossed.any():
                return
            pieces = pieces.only(crossed).halved(shape)

    def _edges(self, stretch: Stretch) -> Array:
        return np.array(stretch) if self._stations is None else np.unique(self._stations.clip(*stretch))

    def _on_sides(self, sides: Entities, formula: Formula, stretch: Stretch) -> Points:
        elements = self._elements
        count = len(sides.cells)
        first, last = elements.shape.vertices[elements.shape.facets[sides.parts]].swapaxes(0, 1)
        path = paths_along(elements, sides.cells, first[:, None] + ON_A_PATH[:, None] * (last - first)[:, None])
        marks = Places.of(0, self._edges(stretch))
        if not formula.uses(Y):
            marks = shared_cuts(formula, X, np.zeros(1), marks.at, self._points)
        cuts = Places.on_each(count, [0, 1]) | _passing(path, count, marks)
        if formula.uses(Y):
            cuts = cuts_on_paths(formula, path, cuts, self._points)
        line, low, high = split(np.zeros(count), np.ones(count), cuts, np.arange(count))
        centres = path(line, (low + high) / 2)[X]
        slack = SAME * formula.box.length
        first_x, last_x = _open_ended(stretch, formula.box.length)
        inside = (centres >= first_x - slack) & (centres <= last_x + slack)
        line = np.repeat(line[inside], self._points)
        t, dt = _gauss_on(low[inside], high[inside], self._points)
        return self._at(sides.cells[line], first[line] + t[:, None] * (last - first)[line], dt, sides.parts[line])

    def _in_curved_cells(self, entities: Entities, formula: Formula, stretch: Stretch) -> Iterator[Points]:
        left = formula.box.origin[X]
        first, last = (float(x + left) for x in _open_ended(stretch, formula.box.length))
        texts = [f"step({sign}(x - ({x!r})))" for sign, x in (("+", first), ("-", last)) if np.isfinite(x)]
        rules = CurvedRules(self._elements, formula, [Formula(text, formula.box) for text in texts], self._points + 2)

        cells = np.unique(entities.cells)
        is_sharp = np.isin(cells, np.append(cells[rules.marks(cells).line], self.unresolved(formula).cells))
        if not is_sharp.all():
            yield from self.by_halving(Entities.whole(2, cells[~is_sharp]), formula, stretch)
        for batch in np.array_split(cells[is_sharp], range(CELLS_AT_A_TIME, is_sharp.sum(), CELLS_AT_A_TIME)):
            for swept in rules.on(batch) if len(batch) else ():
                yield _within(self._at(*swept, None), _open_ended(stretch, formula.box.length))

    def _crossings(self, cells: Array, formula: Formula) -> Places:
        """For each cell, the x at which a curve where the load jumps crosses its outline."""
        corners = self._outlines.points[cells]
        start = corners.reshape(-1, 2)
        run = (np.roll(corners, -1, axis=1) - corners).reshape(-1, 2)

        def path(line: Array, at: Array) -> tuple[Array, Array]:
            return start[line, X] + at * run[line, X], start[line, Y] + at * run[line, Y]

        found = formula.features_on_paths(path, len(start)).breaks
        return Places.of(found.line // corners.shape[1], path(found.line, found.at)[X])

    def _in_polygons(self, cells: Array, formula: Formula, stretch: Stretch) -> Iterator[Points]:
        """Upright strips of each cell, with a Gauss rule along x and another up each of its lines."""
        outlines = self._outlines
        count = self._points
        edges = self._edges(stretch)
        levels = formula.box.height * np.array([-0.5, 0.5])
        if has_curves(formula, edges, levels):
            cuts = cuts_for_curves(formula, edges, levels, count)
            across = None
        else:
            cuts = shared_cuts(formula, X, probes(formula, Y, levels), edges, count)
            across = shared_cuts(formula, Y, probes(formula, X, edges), levels, count)
        for batch in np.array_split(cells, 1 + len(cells) // 2000):
            breaks = outlines.breaks(batch, np.empty(0) if across is None else across.at[1:-1]).clip(*stretch)
            own = Places.of(np.arange(len(batch))[:, None], breaks)
            if across is None:
                own |= self._crossings(batch, formula)
            owner, start, end = split(breaks[:, 0], breaks[:, -1], own, np.arange(len(batch)))
            strip, start, end = split(start, end, cuts)
            cell = np.repeat(batch[owner[strip]], count)
            x, dx = _gauss_on(start, end, count)
            if not len(x):
                continue
            if across is None:
                own_cuts = cuts_on_lines(formula, Y, x, levels, count)
                column, low, high = split(*outlines.heights(cell, x), own_cuts, np.arange(len(x)))
            else:
                column, low, high = split(*outlines.heights(cell, x), across)
            column = np.repeat(column, count)
            y, dy = _gauss_on(low, high, count)
            places = np.column_stack([x[column], y])
            yield Points(cell[column], pulled_back(self._elements, cell[column], places), places, dx[column] * dy)
