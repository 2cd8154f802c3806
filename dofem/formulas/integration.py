"""Where a load's range must be cut, so that Gauss rules integrate its expression however it jumps, kinks or peaks."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from dofem.errors import InputError
from dofem.formulas.features import Features
from dofem.formulas.formula import Formula, ordered
from dofem.numerics.places import Places, split
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss, legendre_values

ACCURACY = 1e-11  # asked of each panel, relative to the integral of the load's size
MOST_PANELS = 2_000_000
MOST_LEVELS = 40
MOST_LOST = 1e-9  # of that integral: the error that may stay in panels which are too small to halve
ROUNDING = 1e-14  # of a position: about fifty times its last digit
MOST_HALVED = MOST_PANELS / 20  # panels in one round. A load that needs more swings too fast
MOST_SHARP_POINTS = 1000  # no mesh could refine toward more, so it refines toward none
SHARP_WITHIN = 0.05  # of the length, to each side of a point: a polynomial is fitted to the load there
SMOOTH_DEGREE = 7  # of that polynomial, which is fitted at twice as many Gauss points
SMOOTH_MISFIT = 1e-5  # of the load: if the polynomial misses by more, the point is sharp
INSIDE_THE_FIT = 1e-9  # of its range: the point itself is sampled this far from an end, where the load may stop
_APPROACH = np.outer([-1, 1], 8.0 ** -np.arange(1, 13)).ravel()  # cuts that close in on a peak, in parts of the range

type Integrand = Callable[[Array, Array], Array]  # values at some lines and positions, with any further axes first


def _seeds(found: Features, lines: int, edges: Array) -> Places:
    """The places of `edges` on each line, of the features, and ever nearer to each peak."""
    low = edges[0]
    high = edges[-1]
    peaks = found.peaks
    given = found.breaks | peaks | Places.of(peaks.line[:, None], peaks.at[:, None] + (high - low) * _APPROACH)
    margin = ROUNDING * max(abs(low), abs(high))  # rounding may put an expression's own edge just inside the range
    return Places.on_each(lines, edges) | given.where((given.at > low + margin) & (given.at < high - margin))


def _bisected(integrand: Integrand, places: Places, points: int) -> Places:
    """`places`, and more between them until the rule gets each panel's integral and first moment right."""
    t, weights = gauss(points)
    finer, finer_weights = gauss(points + 3)
    rule = np.concatenate([np.array([weights, weights * t]), -np.array([finer_weights, finer_weights * finer])], axis=1)
    within = np.diff(places.line) == 0
    line = places.line[1:][within]
    start = places.at[:-1][within]
    end = places.at[1:][within]
    scale = 0.0
    lost = 0.0
    lines = places.line[-1] + 1
    smallest = ROUNDING * np.abs(places.at).max()
    while len(line):
        size = end - start
        at = start[:, None] + size[:, None] * np.append(t, finer)
        values = integrand(line[:, None], at) + 0 * at
        scale = scale or float(np.sum(np.abs(values[..., points:]) @ finer_weights * size)) / lines
        errors = np.abs(values @ rule.T).reshape(-1, len(line), 2).max(axis=(0, 2)) * size
        wrong = errors > ACCURACY * scale
        lost += errors[wrong & (size <= smallest)].sum()
        line, start, end = (array[wrong & (size > smallest)] for array in (line, start, end))
        middle = (start + end) / 2
        places |= Places.of(line, middle)
        if lost > MOST_LOST * scale * lines or len(line) > MOST_HALVED:
            raise InputError(
                f"cannot be integrated near {at[np.argmax(errors)].mean():.4g}, where it is unbounded or swings too "
                "fast; correct the expression, or use a point load"
            )
        line = np.tile(line, 2)
        start = np.append(start, middle)
        end = np.append(middle, end)
    return places


def cuts_on_lines(formula: Formula, axis: int, others: Array, edges: Array, points: int) -> Places:
    """The places that cut each line along `axis` at `others`, between the first and last of `edges`."""
    seeds = _seeds(formula.features(axis, others, edges[0], edges[-1]), len(others), edges)
    return _bisected(lambda line, at: formula(*ordered(axis, at, others[line])), seeds, points)


def shared_cuts(formula: Formula, axis: int, others: Array, edges: Array, points: int) -> Places:
    """Cuts along `axis` that suit all of `others` at once."""
    if not formula.uses(axis):
        return Places.of(0, edges)
    others = others if formula.uses(1 - axis) else others[:1]
    return cuts_on_lines(formula, axis, others, edges, points).on_one_line()


def probes(formula: Formula, axis: int, edges: Array) -> Array:
    """Positions along `axis` at which an area load shows all its behaviour: on its landmarks, and between them."""
    others = formula.box.height * np.array([-1, 1]) / 6 if axis == X else formula.box.length * np.array([1, 2]) / 3
    landmarks = formula.features(axis, others, edges[0], edges[-1]).landmarks.at
    marks = np.union1d(np.linspace(edges[0], edges[-1], 5), landmarks)
    return np.union1d(marks[1:-1], (marks[1:] + marks[:-1]) / 2)


def has_curves(formula: Formula, edges: Array, levels: Array) -> bool:
    """Whether an area load's features lie at different heights for different x, as on a circle."""
    if not (formula.uses(X) and formula.uses(Y)):
        return False
    columns = probes(formula, X, edges)
    found = formula.features(Y, columns, levels[0], levels[-1])
    places = found.breaks | found.peaks
    heights = np.round(places.at / formula.box.height, 10)
    return len(Places.of(places.line, heights)) != len(columns) * len(np.unique(heights))


def cuts_for_curves(formula: Formula, edges: Array, levels: Array, points: int) -> Places:
    """Cuts along x for an area load with curved features, from the integral across the height at each x."""
    t, weights = gauss(points)

    def across(_: Array, x: Array) -> Array:
        cuts = cuts_on_lines(formula, Y, x.ravel(), levels[[0, -1]], points)
        flat = x.ravel()
        line, start, end = split(np.full(x.size, levels[0]), np.full(x.size, levels[-1]), cuts, np.arange(x.size))
        y = start[:, None] + (end - start)[:, None] * t
        forces = formula(flat[line, None], y) * (end - start)[:, None] * weights
        moments = forces * y / formula.box.height
        return np.array([np.bincount(line, part.sum(axis=1), x.size).reshape(x.shape) for part in (forces, moments)])

    rows = np.union1d(probes(formula, Y, levels), levels[:: len(levels) // 20 + 1])
    found = formula.features(X, rows, edges[0], edges[-1])
    merged = Features(found.breaks.on_one_line(), found.peaks.on_one_line(), found.landmarks.on_one_line())
    return _bisected(across, _seeds(merged, 1, edges), points)


@lru_cache(maxsize=256)
def sharp_points(formula: Formula, start: float, end: float) -> tuple[float, ...]:
    """The x where a load jumps, kinks or has a narrow peak, which a mesh should refine toward."""
    half = formula.box.height / 2
    levels = probes(formula, Y, np.array([-half, half]))[:MOST_LEVELS] if formula.uses(Y) else np.zeros(1)
    found = formula.features(X, levels, start, end)
    places = (found.breaks | found.peaks).at
    places = np.unique(places[(places >= start) & (places <= end)])
    if len(places) > MOST_SHARP_POINTS:
        return ()
    return tuple(float(x) for x in places if _is_sharp(formula, x, levels, start, end))


def _is_sharp(formula: Formula, x: float, levels: Array, start: float, end: float) -> bool:
    """Whether no polynomial follows the load around `x`."""
    low = max(start, x - SHARP_WITHIN * formula.box.length)
    high = min(end, x + SHARP_WITHIN * formula.box.length)
    at_the_point = np.clip((x - low) / (high - low), INSIDE_THE_FIT, 1 - INSIDE_THE_FIT)
    t = np.append(gauss(2 * SMOOTH_DEGREE)[0], at_the_point)
    at = low + (high - low) * t[:, None]
    values = np.nan_to_num(formula.unchecked(at, levels) + 0 * at)
    polynomials = legendre_values(t, SMOOTH_DEGREE)
    misfit = polynomials @ np.linalg.lstsq(polynomials, values)[0] - values
    return bool(np.abs(misfit).max() > SMOOTH_MISFIT * np.abs(values).max())


def cuts_on_paths(
    formula: Formula, path: Callable[[Array, Array], tuple[Array, Array]], seeds: Places, points: int
) -> Places:
    """The places that cut paths of any shape. `path(line, t)` gives x and y for t in [0, 1]; `seeds` are cut anyway."""
    lines = int(seeds.line.max()) + 1
    ends = np.array([0.0, 1.0])
    if not (formula.uses(X) or formula.uses(Y)):
        return seeds
    found = formula.features_on_paths(path, lines)
    # A path's own ends are seldom peaks, and there are too many of them to close in on.
    inner = found.peaks.where((found.peaks.at > 0) & (found.peaks.at < 1))
    return _bisected(
        lambda line, t: formula(*path(line, t)),
        seeds | _seeds(replace(found, peaks=inner), lines, ends),
        points,
    )
