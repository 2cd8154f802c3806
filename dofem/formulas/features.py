"""Where an expression jumps, kinks or may peak along some lines, found from its structure.

Sampling the whole expression would miss a narrow patch or peak. But the argument of its `step` or `exp` is tame, so the
zeros and extrema of each argument are found in turn, from the innermost outward.

A place is the complex number line + i * position. NumPy sorts and searches those by line, and then along it.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dofem.errors import InputError
from dofem.formulas.expressions import FUNCTIONS, Node, evaluate, names_in
from dofem.numerics.quadrature import Array

type Variables = Callable[[Array, Array], Mapping[str, ArrayLike]]  # at some lines and positions on them

MOST_PLACES = 2_000_000
_SECTIONS = np.linspace(0, 1, 17)
_SWITCHES = {FUNCTIONS[name][0] for name in ("step", "sign", "abs", "floor", "min", "max")}
_LINEAR = {np.add, np.subtract, np.multiply, np.negative, np.positive}
_GENTLE = {np.sin, np.cos}


@dataclass(frozen=True)
class Features:
    """`breaks` are jumps and kinks. At `peaks` the expression may change within any short distance.

    `landmarks` are all zeros and extrema of its arguments, such as the centre of a patch that these lines miss.
    """

    breaks: Array
    peaks: Array
    landmarks: Array


def _arguments(node: Node, names: Collection[str]) -> Iterator[tuple[Callable[..., Array], Node, bool]]:
    """Each function whose argument depends on `names`, innermost first: it, the argument, and whether it is gentle."""
    if not isinstance(node, tuple):
        return
    function, operands = node
    for operand in operands:
        yield from _arguments(operand, names)
    gentle = function in _GENTLE or (function is np.power and operands[1] in (1.0, 2.0, 3.0, 4.0, 5.0, 6.0))
    if function in (np.minimum, np.maximum):
        operands = [(np.subtract, operands)]
    for operand in () if function in _LINEAR else operands[1:] if function is np.divide else operands:
        if names_in(operand) & set(names):
            yield function, operand, gentle


def _values(node: Node, variables: Variables, line: Array, at: Array) -> Array:
    return np.broadcast_to(evaluate(node, variables(line.astype(int), at)), at.shape)


def _changes(state: Callable[[Array, Array], Array], places: Array) -> Array:
    """Where `state` changes between neighbouring places, to rounding."""
    states = state(places.real, places.imag)
    found = np.flatnonzero((states[1:] != states[:-1]) & (np.diff(places.real) == 0))
    line, low, high, rows = places.real[found], places.imag[found], places.imag[found + 1], np.arange(len(found))
    for _ in range(13 if len(found) else 0):
        trials = low[:, None] + (high - low)[:, None] * _SECTIONS
        trials[:, -1] = high
        first = np.argmax(state(line[:, None], trials) != states[found, None], axis=1).clip(min=1)
        low, high = trials[rows, first - 1], trials[rows, first]
    return line + 1j * high


def _extrema(value: Callable[[Array, Array], Array], places: Array) -> Array:
    values = value(places.real, places.imag)
    with np.errstate(invalid="ignore"):
        rise = np.diff(values)
        turns = (np.sign(rise[:-1]) * rise[1:] <= 0) & (np.abs(rise[:-1]) > 1e-12 * np.abs(values[1:-1]))
    found = np.flatnonzero(turns & (places.real[:-2] == places.real[2:]))
    line, low, high, rows = places.real[found], places.imag[found], places.imag[found + 2], np.arange(len(found))
    for _ in range(13 if len(found) else 0):
        trials = low[:, None] + (high - low)[:, None] * _SECTIONS
        best = np.argmax(np.sign(rise[found, None]) * value(line[:, None], trials), axis=1).clip(1, len(_SECTIONS) - 2)
        low, high = trials[rows, best - 1], trials[rows, best + 1]
    return line + 0.5j * (low + high)


def _snapped(places: Array, known: Array, distance: float) -> Array:
    """An extremum is found to half the digits of a zero, so one beside a `known` place is taken to be that place."""
    after = np.searchsorted(known, places)
    for neighbour in (known[after.clip(max=len(known) - 1)], known[after - 1]):
        places = np.where((neighbour.real == places.real) & (np.abs(neighbour - places) < distance), neighbour, places)
    return places


def _merged(places: Array, more: Array) -> Array:
    """The union, without sorting the many `places` again."""
    more = np.unique(more)
    before = np.searchsorted(places, more)
    new = places[before.clip(max=len(places) - 1)] != more
    return np.insert(places, before[new], more[new])


def features(root: Node, names: Collection[str], variables: Variables, lines: int, low: float, high: float) -> Features:
    """The features in (`low`, `high`) of each line, along which the variables in `names` change."""
    ends = (np.arange(lines)[:, None] + 1j * np.array([low, high])).ravel()
    places = (np.arange(lines)[:, None] + 1j * np.linspace(low, high, 2049 if lines < 50 else 65)).ravel()
    breaks, peaks, landmarks = [ends[:0]], [ends[:0]], ends
    for function, argument, gentle in _arguments(root, names):

        def value(line: Array, at: Array, argument: Node = argument) -> Array:
            return _values(argument, variables, line, at)

        def state(line: Array, at: Array, floor: bool = function is np.floor) -> Array:
            return np.floor(np.nan_to_num(value(line, at))) if floor else value(line, at) > 0

        extrema = _snapped(_extrema(value, places), landmarks, 1e-7 * (high - low))
        places = _merged(places, extrema)
        zeros = _changes(state, places)
        # The points beside a zero show a parent both sides of a jump.
        places = _merged(places, (zeros[:, None] + 1e-13j * (high - low) * np.array([-1, 0, 1])).ravel())
        places = places[(places.imag >= low) & (places.imag <= high)]
        if len(places) > MOST_PLACES:
            raise InputError("changes too often to be integrated; simplify it")
        landmarks = np.unique(np.concatenate([landmarks, zeros, extrema]))
        if function in _SWITCHES:
            breaks.append(zeros)
        elif not gentle:
            peaks += [zeros, extrema, ends]
    return Features(np.unique(np.concatenate(breaks)), np.unique(np.concatenate(peaks)), landmarks)
