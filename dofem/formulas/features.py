"""Where an expression jumps, kinks or may peak along some lines, found from its structure.

Sampling the whole expression would miss a narrow patch or peak. But the argument of its `step` or `exp` is tame, so the
zeros and extrema of each argument are found in turn, from the innermost outward.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dofem.errors import InputError
from dofem.formulas.expressions import FUNCTIONS, Node, evaluate, names_in
from dofem.numerics.places import NOWHERE, Places
from dofem.numerics.quadrature import Array

type Variables = Callable[[Array, Array], Mapping[str, ArrayLike]]  # at some lines and positions on them

MOST_PLACES = 2_000_000
NARROWINGS = 13  # of a bracket, each to one or two of its 16 sections. That finds a zero to rounding, as 16^13 is 2^52
FLAT = 1e-12  # of a value: a smaller rise is rounding, and marks no extremum
SAME_EXTREMUM = 1e-7  # of the range: an extremum is found only to about half the digits
BESIDE_A_ZERO = 1e-13  # of the range: just far enough that rounding does not hide the side
FINE_SAMPLES = 2049  # on each line, to bracket the zeros and extrema
COARSE_SAMPLES = 65  # in their place on each of many lines, to bound the cost
MANY_LINES = 50
_SECTIONS = np.linspace(0, 1, 17)
_SWITCHES = {FUNCTIONS[name][0] for name in ("step", "sign", "abs", "floor", "min", "max")}
_LINEAR = {np.add, np.subtract, np.multiply, np.negative, np.positive}
_GENTLE = {np.sin, np.cos}
_GENTLE_POWERS = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0)  # low whole powers make no narrow peak


@dataclass(frozen=True)
class Features:
    """`breaks` are jumps and kinks. At `peaks` the expression may change within any short distance.

    `landmarks` are all zeros and extrema of its arguments, such as the centre of a patch that these lines miss.
    """

    breaks: Places
    peaks: Places
    landmarks: Places


def _arguments(node: Node, names: Collection[str]) -> Iterator[tuple[Callable[..., Array], Node, bool]]:
    """Each function whose argument depends on `names`, innermost first: it, the argument, and whether it is gentle."""
    if not isinstance(node, tuple):
        return
    function, operands = node
    for operand in operands:
        yield from _arguments(operand, names)
    gentle = function in _GENTLE or (function is np.power and operands[1] in _GENTLE_POWERS)
    if function in _LINEAR:
        return
    if function in (np.minimum, np.maximum):
        operands = [(np.subtract, operands)]  # they switch where the difference is zero
    elif function is np.divide:
        operands = operands[1:]  # only the divisor can make a peak
    for operand in operands:
        if names_in(operand) & set(names):
            yield function, operand, gentle


def _values(node: Node, variables: Variables, line: Array, at: Array) -> Array:
    return np.broadcast_to(evaluate(node, variables(line, at)), at.shape)


def switches(root: Node, names: Collection[str]) -> list[tuple[Callable[..., Array], Node]]:
    """The functions at which the expression jumps or kinks, each with the argument that decides it."""
    return [(function, argument) for function, argument, _ in _arguments(root, names) if function in _SWITCHES]


def is_gentle(root: Node, names: Collection[str]) -> bool:
    """Whether the expression can have no jump, kink or narrow peak as these variables change."""
    return all(gentle for _, _, gentle in _arguments(root, names))


def side_of(function: Callable[..., Array], argument: Array) -> Array:
    """Which branch of a function each value of its argument takes."""
    return np.floor(np.nan_to_num(argument)) if function is np.floor else argument > 0


def _changes(state: Callable[[Array, Array], Array], places: Places) -> Places:
    """Where `state` changes between neighbouring places, to rounding."""
    lines = places.line
    at = places.at
    states = state(lines, at)
    found = np.flatnonzero((states[1:] != states[:-1]) & (np.diff(lines) == 0))
    line = lines[found]
    low = at[found]
    high = at[found + 1]
    rows = np.arange(len(found))
    for _ in range(NARROWINGS if len(found) else 0):
        trials = low[:, None] + (high - low)[:, None] * _SECTIONS
        trials[:, -1] = high
        first = np.argmax(state(line[:, None], trials) != states[found, None], axis=1).clip(min=1)
        low = trials[rows, first - 1]
        high = trials[rows, first]
    return Places.of(line, high)


def _extrema(value: Callable[[Array, Array], Array], places: Places) -> Places:
    lines = places.line
    at = places.at
    values = value(lines, at)
    with np.errstate(invalid="ignore"):
        rise = np.diff(values)
        turns = (np.sign(rise[:-1]) * rise[1:] <= 0) & (np.abs(rise[:-1]) > FLAT * np.abs(values[1:-1]))
    found = np.flatnonzero(turns & (lines[:-2] == lines[2:]))
    line = lines[found]
    low = at[found]
    high = at[found + 2]
    rows = np.arange(len(found))
    for _ in range(NARROWINGS if len(found) else 0):
        trials = low[:, None] + (high - low)[:, None] * _SECTIONS
        best = np.argmax(np.sign(rise[found, None]) * value(line[:, None], trials), axis=1).clip(1, len(_SECTIONS) - 2)
        low = trials[rows, best - 1]
        high = trials[rows, best + 1]
    return Places.of(line, (low + high) / 2)


def _snapped(places: Places, known: Places, distance: float) -> Places:
    """An extremum is found to half the digits of a zero, so one beside a `known` place is taken to be that place."""
    line = places.line
    at = places.at
    after = known.count_before(line, at)
    for neighbour in (after.clip(max=len(known) - 1), after - 1):
        close = (known.line[neighbour] == line) & (np.abs(known.at[neighbour] - at) < distance)
        at = np.where(close, known.at[neighbour], at)
    return Places.of(line, at)


def features(root: Node, names: Collection[str], variables: Variables, lines: int, low: float, high: float) -> Features:
    """The features in (`low`, `high`) of each line, along which the variables in `names` change."""
    ends = Places.on_each(lines, [low, high])
    samples = FINE_SAMPLES if lines < MANY_LINES else COARSE_SAMPLES
    places = Places.on_each(lines, np.linspace(low, high, samples))
    breaks = NOWHERE
    peaks = NOWHERE
    landmarks = ends
    for function, argument, gentle in _arguments(root, names):

        def value(line: Array, at: Array, argument: Node = argument) -> Array:
            return _values(argument, variables, line, at)

        def state(line: Array, at: Array, function: Callable[..., Array] = function) -> Array:
            return side_of(function, value(line, at))

        extrema = _snapped(_extrema(value, places), landmarks, SAME_EXTREMUM * (high - low))
        places |= extrema
        zeros = _changes(state, places)
        # The points beside a zero show a parent both sides of a jump.
        offsets = BESIDE_A_ZERO * (high - low) * np.array([-1, 0, 1])
        places |= Places.of(zeros.line[:, None], zeros.at[:, None] + offsets)
        places = places.where((places.at >= low) & (places.at <= high))
        if len(places) > MOST_PLACES:
            raise InputError("changes too often to be integrated; simplify it")
        landmarks |= zeros | extrema
        if function in _SWITCHES:
            breaks |= zeros
        elif not gentle:
            peaks |= zeros | extrema | ends
    return Features(breaks, peaks, landmarks)
