"""Where a load's range must be cut, so that Gauss rules integrate its expression however it jumps, kinks or peaks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from dofem.errors import InputError
from dofem.formulas.expressions import parse
from dofem.formulas.features import Features, features
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss, legendre_values

NAMES = {X: ("x", "xi"), Y: ("y", "eta")}
ACCURACY = 1e-11  # asked of each panel, relative to the integral of the load's size
MOST_PANELS, MOST_LEVELS = 2_000_000, 40
_APPROACH = np.outer([-1, 1], 8.0 ** -np.arange(1, 13)).ravel()  # cuts that close in on a peak, in parts of the range

type Integrand = Callable[[Array, Array], Array]  # values at some lines and positions, with any further axes first


@dataclass(frozen=True)
class Formula:
    """A load's expression, on a beam of this length and height, at one time."""

    text: str
    length: float
    height: float
    time: float

    def variables(self, x: Array, y: Array) -> dict[str, Array | float]:
        scaled = {"xi": x / self.length, "eta": y / self.height}
        return {"x": x, "y": y, "l": self.length, "h": self.height, "t": self.time, **scaled}

    def uses(self, axis: int) -> bool:
        return bool(parse(self.text).names & set(NAMES[axis]))

    def unchecked(self, x: Array, y: Array) -> Array:
        return parse(self.text)(**self.variables(x, y))

    def __call__(self, x: Array, y: Array) -> Array:
        values = self.unchecked(x, y)
        if not (finite := np.abs(values) < 1e150).all():
            x, finite = np.broadcast_arrays(x, finite)
            when = f", t = {self.time:g}" if "t" in parse(self.text).names else ""
            raise InputError(
                f"{self.text[:60]!r} is not finite at x = {x[~finite][0]:.4g}{when}; correct the expression"
            )
        return values

    def features(self, axis: int, others: Array, low: float, high: float) -> Features:
        """Along `axis`, on the lines where the other coordinate is each of `others`."""

        def variables(line: Array, at: Array) -> dict[str, Array | float]:
            return self.variables(*_ordered(axis, at, others[line]))

        return features(parse(self.text).root, NAMES[axis], variables, len(others), low, high)


@dataclass(frozen=True)
class TableFormula(Formula):
    """A load that is linear between the `rows` of (x, value), and zero beyond them."""

    rows: tuple[tuple[float, float], ...]

    @cached_property
    def _columns(self) -> Array:
        return np.transpose(self.rows)

    def uses(self, axis: int) -> bool:
        return axis == X

    def unchecked(self, x: Array, y: Array) -> Array:
        return np.interp(x, self._columns[0], self._columns[1], left=0, right=0)

    def features(self, axis: int, others: Array, low: float, high: float) -> Features:
        breaks = (np.arange(len(others))[:, None] + 1j * self._columns[0][: None if axis == X else 0]).ravel()
        return Features(breaks, breaks[:0], breaks[:0])


def _ordered(axis: int, along: Array, other: Array) -> tuple[Array, Array]:
    return (along, other) if axis == X else (other, along)


def split(low: Array, high: Array, cuts: Array, line: Array | int = 0) -> tuple[Array, Array, Array]:
    """The ranges from `low` to `high`, cut at the sorted places `cuts` of their `line`: each piece's range and ends."""
    first = np.searchsorted(cuts, line + 1j * low, side="right")
    counts = np.where(high > low, np.searchsorted(cuts, line + 1j * high) - first + 1, 0)
    owner = np.repeat(np.arange(len(low)), counts)
    index = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
    positions = np.append(cuts.imag, np.nan)
    start = np.where(index == 0, low[owner], positions[first[owner] + index - 1])
    return owner, start, np.where(index == counts[owner] - 1, high[owner], positions[first[owner] + index])


def _seeds(found: Features, lines: int, edges: Array) -> Array:
    """The places of `edges` on each line, of the features, and ever nearer to each peak."""
    low, high = edges[0], edges[-1]
    given = np.concatenate([found.breaks, found.peaks, (found.peaks[:, None] + 1j * (high - low) * _APPROACH).ravel()])
    margin = 1e-14 * max(abs(low), abs(high))  # rounding may put an expression's own edge just inside the range
    inside = given[(given.imag > low + margin) & (given.imag < high - margin)]
    return np.union1d(inside, (np.arange(lines)[:, None] + 1j * edges).ravel())


def _bisected(integrand: Integrand, places: Array, points: int) -> Array:
    """`places`, and more between them until the rule gets each panel's integral and first moment right."""
    (t, weights), (finer, finer_weights) = gauss(points), gauss(points + 3)
    rule = np.concatenate([np.array([weights, weights * t]), -np.array([finer_weights, finer_weights * finer])], axis=1)
    within = np.diff(places.real) == 0
    line, start, end = places.real[1:][within], places.imag[:-1][within], places.imag[1:][within]
    found, scale, lost, lines = [places], 0.0, 0.0, places.real[-1] + 1
    smallest = 1e-14 * np.abs(places.imag).max()
    while len(line):
        size = end - start
        at = start[:, None] + size[:, None] * np.append(t, finer)
        values = integrand(line.astype(int)[:, None], at) + 0 * at
        scale = scale or float(np.sum(np.abs(values[..., points:]) @ finer_weights * size)) / lines
        errors = np.abs(values @ rule.T).reshape(-1, len(line), 2).max(axis=(0, 2)) * size
        wrong = errors > ACCURACY * scale
        lost += errors[wrong & (size <= smallest)].sum()
        line, start, end = (array[wrong & (size > smallest)] for array in (line, start, end))
        found.append(line + 0.5j * (start + end))
        if lost > 1e-9 * scale * lines or len(line) > MOST_PANELS / 20:
            raise InputError(
                f"cannot be integrated near {at[np.argmax(errors)].mean():.4g}, where it is unbounded or swings too "
                "fast; correct the expression, or use a point load"
            )
        line, start, end = np.tile(line, 2), np.append(start, found[-1].imag), np.append(found[-1].imag, end)
    return np.unique(np.concatenate(found))


def cuts_on_lines(formula: Formula, axis: int, others: Array, edges: Array, points: int) -> Array:
    """The places that cut each line along `axis` at `others`, between the first and last of `edges`."""
    seeds = _seeds(formula.features(axis, others, edges[0], edges[-1]), len(others), edges)
    return _bisected(lambda line, at: formula(*_ordered(axis, at, others[line])), seeds, points)


def shared_cuts(formula: Formula, axis: int, others: Array, edges: Array, points: int) -> Array:
    """Cuts along `axis` that suit all of `others` at once."""
    if not formula.uses(axis):
        return 1j * edges
    others = others if formula.uses(1 - axis) else others[:1]
    return 1j * np.unique(cuts_on_lines(formula, axis, others, edges, points).imag)


def probes(formula: Formula, axis: int, edges: Array) -> Array:
    """Positions along `axis` at which an area load shows all its behaviour: on its landmarks, and between them."""
    others = formula.height * np.array([-1, 1]) / 6 if axis == X else formula.length * np.array([1, 2]) / 3
    landmarks = formula.features(axis, others, edges[0], edges[-1]).landmarks.imag
    marks = np.union1d(np.linspace(edges[0], edges[-1], 5), landmarks)
    return np.union1d(marks[1:-1], (marks[1:] + marks[:-1]) / 2)


def has_curves(formula: Formula, edges: Array, levels: Array) -> bool:
    """Whether an area load's features lie at different heights for different x, as on a circle."""
    if not (formula.uses(X) and formula.uses(Y)):
        return False
    columns = probes(formula, X, edges)
    found = formula.features(Y, columns, levels[0], levels[-1])
    places = np.append(found.breaks, found.peaks)
    heights = np.round(places.imag / formula.height, 10)
    return len(np.unique(places.real + 1j * heights)) != len(columns) * len(np.unique(heights))


def cuts_for_curves(formula: Formula, edges: Array, levels: Array, points: int) -> Array:
    """Cuts along x for an area load with curved features, from the integral across the height at each x."""
    t, weights = gauss(points)

    def across(_: Array, x: Array) -> Array:
        cuts, flat = cuts_on_lines(formula, Y, x.ravel(), levels[[0, -1]], points), x.ravel()
        line, start, end = split(np.full(x.size, levels[0]), np.full(x.size, levels[-1]), cuts, np.arange(x.size))
        y = start[:, None] + (end - start)[:, None] * t
        forces = formula(flat[line, None], y) * (end - start)[:, None] * weights
        moments = forces * y / formula.height
        return np.array([np.bincount(line, part.sum(axis=1), x.size).reshape(x.shape) for part in (forces, moments)])

    rows = np.union1d(probes(formula, Y, levels), levels[:: len(levels) // 20 + 1])
    found = formula.features(X, rows, edges[0], edges[-1])
    merged = Features(*(1j * np.unique(places.imag) for places in (found.breaks, found.peaks, found.landmarks)))
    return _bisected(across, _seeds(merged, 1, edges), points)


@lru_cache(maxsize=256)
def sharp_points(formula: Formula, start: float, end: float) -> tuple[float, ...]:
    """The x where a load jumps, kinks or has a narrow peak, which a mesh should refine toward."""
    half = formula.height / 2
    levels = probes(formula, Y, np.array([-half, half]))[:MOST_LEVELS] if formula.uses(Y) else np.zeros(1)
    found = formula.features(X, levels, start, end)
    places = np.append(found.breaks.imag, found.peaks.imag)
    places = np.unique(places[(places >= start) & (places <= end)])
    return tuple(float(x) for x in places if len(places) <= 1000 and _is_sharp(formula, x, levels, start, end))


def _is_sharp(formula: Formula, x: float, levels: Array, start: float, end: float) -> bool:
    """Whether no polynomial follows the load around `x`."""
    low, high = max(start, x - 0.05 * formula.length), min(end, x + 0.05 * formula.length)
    t = np.append(gauss(14)[0], np.clip((x - low) / (high - low), 1e-9, 1 - 1e-9))
    at = low + (high - low) * t[:, None]
    values = np.nan_to_num(formula.unchecked(at, levels) + 0 * at)
    polynomials = legendre_values(t, 7)
    misfit = polynomials @ np.linalg.lstsq(polynomials, values)[0] - values
    return bool(np.abs(misfit).max() > 1e-5 * np.abs(values).max())


def cuts_on_paths(
    formula: Formula, path: Callable[[Array, Array], tuple[Array, Array]], seeds: Array, points: int
) -> Array:
    """The places that cut paths of any shape. `path(line, t)` gives x and y for t in [0, 1]; `seeds` are cut anyway."""
    lines, ends = int(seeds.real.max()) + 1, np.array([0.0, 1.0])
    if not (formula.uses(X) or formula.uses(Y)):
        return seeds
    found = features(
        parse(formula.text).root, (*NAMES[X], *NAMES[Y]), lambda line, t: formula.variables(*path(line, t)), lines, 0, 1
    )
    # A path's own ends are seldom peaks, and there are too many of them to close in on.
    inner = found.peaks[(found.peaks.imag > 0) & (found.peaks.imag < 1)]
    return _bisected(
        lambda line, t: formula(*path(line, t)),
        np.union1d(seeds, _seeds(replace(found, peaks=inner), lines, ends)),
        points,
    )
