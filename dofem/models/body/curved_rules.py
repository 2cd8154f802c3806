"""A rule for a load that jumps within curved plane cells.

Each cell is swept by lines of its reference cell. A line runs with t, and s says which line it is. A line is cut
exactly where the load jumps, and the ranges of s are halved until the integral over them has settled.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dofem.fem.elements import Elements, determinants
from dofem.fem.locating import locate
from dofem.formulas.formula import Formula
from dofem.formulas.integration import cuts_on_paths
from dofem.numerics.places import Places, split
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss

ACCURACY = 1e-9  # of the integral of the load's size, asked of each range of s
MOST_HALVINGS = 24
MOST_RANGES = 600  # in one round. More are taken as they are
WITHIN = 1e-9  # of a cell: its sides are tried this far inside, so that a jump along one counts for neither neighbour
JUST_INSIDE = 1e-4  # of a range, whose own end may be where a jump meets a side
NARROWEST = 1e-5  # range of s that is halved for a sliver which none of its lines may see
MOST_LANDMARKS = 40  # along each axis
APPROACH = np.append(0, np.outer([-1, 1], 16.0 ** -np.arange(1, 4)))  # cuts that close in on a place
ON_A_PATH = np.linspace(0, 1, 4)  # which fix a cubic

type Path = Callable[[Array, Array], tuple[Array, Array]]


def paths_along(elements: Elements, cell: Array, at: Array) -> Path:
    """Straight lines of the reference cells, with the points `at` (lines, ON_A_PATH, 2). Each becomes a cubic in t."""
    places = elements.mapped_each(np.repeat(cell, len(ON_A_PATH)), at.reshape(-1, 2))[0].reshape(at.shape)
    start = places[:, 0]
    _, b, c, d = np.moveaxis(np.linalg.inv(np.vander(ON_A_PATH, increasing=True)) @ (places - start[:, None]), 1, 0)

    def path(line: Array, t: Array) -> tuple[Array, Array]:
        x, y = (start[line, i] + t * (b[line, i] + t * (c[line, i] + t * d[line, i])) for i in (X, Y))
        return x, y

    return path


class Swept(NamedTuple):
    """Points at the reference points `at` of a `cell`, with their weights in the reference cell."""

    cell: Array
    at: Array
    weights: Array


class _Ranges(NamedTuple):
    cell: Array
    start: Array
    end: Array


class CurvedRules:
    """`switches` are further expressions whose jumps must be cuts too. Each piece gets `count` points each way."""

    def __init__(self, elements: Elements, formula: Formula, switches: list[Formula], count: int) -> None:
        self._elements = elements
        self._formula = formula
        self._switches = switches
        self._count = count
        self._is_swept_along_y = np.zeros(len(elements), dtype=bool)

    def _reference(self, cell: Array, s: Array, t: Array) -> Array:
        """A triangle's lines fan out from its first corner. A quadrilateral's run along either axis."""
        s, t = np.broadcast_arrays(s, t)
        if self._elements.shape.is_simplex:
            return np.stack([t * (1 - s), t * s], axis=-1)
        at = np.stack([t, s], axis=-1)
        return np.where(self._is_swept_along_y[cell, None], at[..., ::-1], at)

    def _breaks(self, path: Path, lines: int) -> tuple[Places, Places]:
        """And the places within the lines where the load may peak."""
        found = self._formula.features_on_paths(path, lines)
        breaks = found.breaks
        for switch in self._switches:
            breaks |= switch.features_on_paths(path, lines).breaks
        return breaks, found.peaks.where((found.peaks.at > 0) & (found.peaks.at < 1))

    def _on_the_sides(self, cells: Array) -> tuple[Places, Places]:
        """The jumps on the two sides of each cell that run with s, and on the two that run with t."""
        twice = np.repeat(cells, 2)
        fixed = np.tile([WITHIN, 1 - WITHIN], len(cells))[:, None]
        along = WITHIN + (1 - 2 * WITHIN) * ON_A_PATH
        with_s, with_t = (
            self._breaks(paths_along(self._elements, twice, at), len(twice))[0]
            for at in (self._reference(twice[:, None], along, fixed), self._reference(twice[:, None], fixed, along))
        )
        return with_s, with_t

    def marks(self, cells: Array) -> Places:
        """The s at which a jump meets a side of each cell. The places' lines are the cells' indices."""
        with_s, with_t = self._on_the_sides(cells)
        return Places.of(with_s.line // 2, with_s.at) | Places.of(with_t.line // 2, with_t.line % 2)

    def _sweep_across_the_jumps(self, cells: Array) -> None:
        """Lines that run beside a jump would take many halvings to close in on it."""
        beside, across = (np.bincount(one.line // 2, minlength=len(cells)) for one in self._on_the_sides(cells))
        self._is_swept_along_y[cells] ^= beside > across

    def _first_ranges(self, cells: Array) -> _Ranges:
        """They close in on the marks, and on the centre of any patch. A sliver beside one would else be missed."""
        inner = (self._formula.landmarks(axis)[1:-1][:MOST_LANDMARKS] for axis in (X, Y))
        _, cell, at = locate(self._elements, *inner)
        if self._elements.shape.is_simplex:
            s = at[:, Y] / at.sum(axis=1).clip(min=WITHIN)
        else:
            s = np.where(self._is_swept_along_y[cell], at[:, X], at[:, Y])
        is_ours = np.isin(cell, cells)
        marks = self.marks(cells) | Places.of(np.searchsorted(cells, cell[is_ours]), s[is_ours])
        cuts = Places.of(marks.line[:, None], marks.at[:, None] + APPROACH)
        line, start, end = split(np.zeros(len(cells)), np.ones(len(cells)), cuts, np.arange(len(cells)))
        return _Ranges(cells[line], start, end)

    def _swept(self, ranges: _Ranges) -> tuple[Swept, Array, Array]:
        """With the range of each point, and for each range the integrals of the load and of its size."""
        points, weights = gauss(self._count)
        owner = np.repeat(np.arange(len(ranges.cell)), self._count)
        lengths = ranges.end - ranges.start
        s = (ranges.start[:, None] + np.outer(lengths, points)).ravel()
        ds = np.outer(lengths, weights).ravel()

        cell = ranges.cell[owner]
        path = paths_along(self._elements, cell, self._reference(cell[:, None], s[:, None], ON_A_PATH))
        cuts, peaks = self._breaks(path, len(s))
        cuts |= Places.on_each(len(s), [0, 1])
        if len(peaks):
            cuts = cuts_on_paths(self._formula, path, cuts, self._count)
        line, low, high = split(np.zeros(len(s)), np.ones(len(s)), cuts, np.arange(len(s)))
        t = (low[:, None] + np.outer(high - low, points)).ravel()
        dt = np.outer(high - low, weights).ravel() * (t if self._elements.shape.is_simplex else 1)
        line = np.repeat(line, self._count)

        swept = Swept(cell[line], self._reference(cell[line], s[line], t), ds[line] * dt)
        places, jacobians = self._elements.mapped_each(swept.cell, swept.at)
        amounts = self._formula(*places.T) * swept.weights * np.abs(determinants(jacobians))
        for switch in self._switches:
            amounts *= switch(*places.T)
        sums = [np.bincount(owner[line], one, len(lengths)) for one in (amounts, np.abs(amounts))]
        return swept, owner[line], np.transpose(sums)

    def _hide_an_edge(self, ranges: _Ranges) -> Array:
        """A mask of those whose first and last lines cross unequal counts of jumps, as at the edge of a patch."""
        lengths = ranges.end - ranges.start
        s = np.concatenate([ranges.start + JUST_INSIDE * lengths, ranges.end - JUST_INSIDE * lengths])
        cell = np.tile(ranges.cell, 2)
        path = paths_along(self._elements, cell, self._reference(cell[:, None], s[:, None], ON_A_PATH))
        first, last = np.bincount(self._breaks(path, len(s))[0].line, minlength=len(s)).reshape(2, -1)
        return (first != last) & (lengths > NARROWEST)

    def on(self, cells: Array) -> Iterator[Swept]:
        """For sorted `cells`."""
        self._sweep_across_the_jumps(cells)
        ranges = self._first_ranges(cells)
        integrals = self._swept(ranges)[2]
        scale = integrals[:, 1].sum()
        for halvings in range(1, MOST_HALVINGS + 1):
            middle = (ranges.start + ranges.end) / 2
            halves = _Ranges(np.tile(ranges.cell, 2), np.append(ranges.start, middle), np.append(middle, ranges.end))
            swept, owner, finer = self._swept(halves)
            scale = max(scale, finer[:, 1].sum())
            changes = np.abs(finer[:, 0].reshape(2, -1).sum(axis=0) - integrals[:, 0])
            is_open = np.tile(changes > ACCURACY * scale, 2) | self._hide_an_edge(halves)
            is_open &= halvings < MOST_HALVINGS and is_open.sum() <= MOST_RANGES
            yield Swept(*(column[~is_open[owner]] for column in swept))
            if not is_open.any():
                return
            ranges = _Ranges(*(column[is_open] for column in halves))
            integrals = finer[is_open]
