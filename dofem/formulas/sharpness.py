"""Where a profile changes too sharply for a polynomial on a tenth of the body, along each axis in turn.

An expression's structure says where it breaks and where it may peak, however narrowly. A Python function is sampled.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from dofem.formulas.expressions import FUNCTIONS, Node, names_in
from dofem.formulas.features import features, is_gentle, switches
from dofem.numerics.profiles import SAME_LEVEL, Profile, Sharp, X
from dofem.numerics.quadrature import Array, gauss, legendre_values

PANELS = 5  # that are tried first. A cell of a geometric mesh is about as long, and so is a panel of a plate's layers
DEGREE = 5  # of the polynomial on a panel. A Gauss rule that is exact for its square then errs by the square of this:
MISFIT = 1e-3  # of the profile's largest value
MOST_HALVINGS = 14
HALVINGS_AT_A_ROOT = 5  # a panel at an end that is still rough after these has a root there, as in a power law
MOST_PANELS = 2000  # in one round. A profile that needs more is followed no further
BESIDE = 1e-6  # of a panel: its ends are sampled this far within it, since the profile may jump there
SAMPLES = 2001  # of a function, among which its extrema are looked for
MOST_LINES = 7  # along one axis, through the landmarks of each other one
JUMPING = {FUNCTIONS[name][0] for name in ("step", "sign", "floor")}

type Variables = Callable[..., Mapping[str, Any]]  # at some xi, eta and zeta


def _range(axis: int) -> tuple[float, float]:
    return (0.0, 1.0) if axis == X else (-0.5, 0.5)


def _on_lines(lines: Array, axis: int, line: Array, at: Array) -> list[Array]:
    """xi, eta and zeta. Each of the `lines` runs along the axis, through its own three coordinates."""
    return [at if other == axis else lines[line, other] for other in range(3)]


def _misfits(values: Callable[[Array], Array], start: Array, end: Array, peaks: Array) -> tuple[Array, float]:
    """Of a polynomial on each panel, and the largest value seen. Any of the `peaks` within one is tried too."""
    t = np.concatenate([gauss(2 * DEGREE)[0], [BESIDE, 1 - BESIDE]])
    sampled = values(start[:, None] + (end - start)[:, None] * t)
    polynomials = legendre_values(t, DEGREE)
    coefficients = sampled @ np.linalg.pinv(polynomials).T
    misfits = np.abs(coefficients @ polynomials.T - sampled).max(axis=(0, 2))
    panel, peak = np.nonzero((start[:, None] < peaks) & (peaks < end[:, None]))
    at_peaks = values(peaks[peak, None])[..., 0]
    fitted = np.vecdot(
        coefficients[:, panel], legendre_values((peaks[peak] - start[panel]) / (end - start)[panel], DEGREE)
    )
    np.maximum.at(misfits, panel, np.abs(fitted - at_peaks).max(axis=0))
    return misfits, float(max(np.abs(sampled).max(), np.abs(at_peaks).max(initial=0)))


def _narrow_panels(values: Callable[[Array], Array], axis: int, breaks: Array, peaks: Array) -> Iterator[Sharp]:
    """`values` gives the profile on every line, along a first axis.

    A panel at an end of the range is halved without a record, since every mesh is finer there anyway. If that goes on
    for long, the end itself is recorded.
    """
    low, high = _range(axis)
    edges = np.union1d(np.linspace(low, high, PANELS + 1), breaks)
    edges = edges[np.diff(edges, prepend=-np.inf) > SAME_LEVEL]
    start = edges[:-1]
    end = edges[1:]
    is_recorded = np.zeros(len(start), dtype=bool)
    scale = 0.0
    for halvings in range(MOST_HALVINGS + 1):
        misfits, largest = _misfits(values, start, end, peaks)
        scale = max(scale, largest)
        is_rough = (misfits > MISFIT * scale) & (halvings < MOST_HALVINGS) & (len(start) < MOST_PANELS)
        done = is_recorded & ~is_rough
        yield from map(partial(Sharp, axis), start[done].tolist(), end[done].tolist())
        if not is_rough.any():
            return
        if halvings == HALVINGS_AT_A_ROOT:
            yield from (Sharp(axis, at, at) for at in (low, high) if at in start[is_rough] or at in end[is_rough])
        start = start[is_rough]
        end = end[is_rough]
        is_recorded = np.tile((start > low) & (end < high), 2)
        middle = (start + end) / 2
        start = np.append(start, middle)
        end = np.append(middle, end)


def _values(profile: Profile, lines: Array, axis: int, at: Array) -> Array:
    """Outside the body, a profile need not be finite."""
    with np.errstate(all="ignore"):
        values = profile(*_on_lines(lines, axis, np.arange(len(lines))[:, None, None], at))
    values = np.broadcast_to(values, (len(lines), *at.shape))
    return np.where(np.isfinite(values), values, 0)


def sharp_in_function(profile: Profile) -> frozenset[Sharp]:
    """For a function along one axis, whose jumps are known."""
    (axis,) = profile.axes
    at = np.linspace(*_range(axis), SAMPLES)
    values = partial(_values, profile, np.array([[0.5, 0.0, 0.0]]), axis)
    rises = np.diff(values(at[None]).ravel())
    extrema = at[1:-1][rises[1:] * rises[:-1] < 0]
    return frozenset(_narrow_panels(values, axis, np.array(profile.jumps), extrema))


def sharp_in_expression(
    profile: Profile, root: Node, names: Mapping[int, tuple[str, ...]], variables: Variables
) -> frozenset[Sharp]:
    """`names` are those of the coordinates along each axis."""

    def found_on(lines: Array, axis: int) -> Any:
        def on_lines(line: Array, at: Array) -> Mapping[str, Any]:
            return variables(*_on_lines(lines, axis, line, at))

        return features(root, names[axis], on_lines, len(lines), *_range(axis))

    anywhere = np.array([[1 / 3, -1 / 6, -1 / 6]])
    through = [anywhere[:, axis] for axis in range(3)]
    for axis in profile.axes if len(profile.axes) > 1 else ():
        marks = found_on(anywhere, axis).landmarks.at
        marks = np.union1d(marks[1:-1], (marks[1:] + marks[:-1]) / 2)
        through[axis] = marks[:: 1 + len(marks) // MOST_LINES]

    sharp = set[Sharp]()
    for function, argument in switches(root, [name for axis in profile.axes for name in names[axis]]):
        if sum(bool(names_in(argument) & set(names[axis])) for axis in profile.axes) > 1:
            return frozenset([Sharp(None, 0.0, 0.0)] if function in JUMPING else [])
    for axis in profile.axes:
        lines = np.array(list(product(*(at[:1] if other == axis else at for other, at in enumerate(through)))))
        breaks = peaks = np.empty(0)
        if not is_gentle(root, names[axis]):
            found = found_on(lines, axis)
            breaks = np.unique(found.breaks.at.round(12))[:MOST_PANELS]
            peaks = np.unique(found.peaks.at.round(12))[:MOST_PANELS]
        low, high = _range(axis)
        sharp.update(Sharp(axis, at, at) for at in breaks.tolist() if low + SAME_LEVEL < at < high - SAME_LEVEL)
        sharp.update(_narrow_panels(partial(_values, profile, lines, axis), axis, breaks, peaks))
    return frozenset(sharp)
