"""A profile or a load from a table: linear between rows, with a jump where a position repeats."""

import warnings
from pathlib import Path

import numpy as np

from dofem.errors import InputError, ModelWarning
from dofem.numerics.positions import SAME_IN_A_FILE
from dofem.numerics.profiles import Profile, distinct
from dofem.numerics.quadrature import Array
from dofem.readers.tables import Columns, read_table
from dofem.readers.units import as_it_stands

MOST_LAYERS = 1000
MOST_KINKS = 200  # a longer table is taken as smooth by the quadrature rules
SHORT_OF_A_FACE = 1e-6  # of the thickness: a table that is written with six digits may end this far within it
MOST_THICKNESSES = 5  # a table that spans more is in another unit


def _in_order(path: Path, table: Columns, factor: float) -> tuple[Array, Array]:
    """The rising positions, times `factor`, and their values. Warns of any named unit."""
    at, values = table.values * [[factor], [1]]
    rows = table.rows
    if at[0] > at[-1]:
        at = at[::-1]
        values = values[::-1]
        rows = rows[::-1]
    steps = np.diff(at)
    for fault, cause in (
        (steps < 0, "the positions turn back; sort the rows, upward or downward"),
        ((steps[1:] == 0) & (steps[:-1] == 0), "a position comes three times; a jump takes two rows"),
    ):
        if fault.any():
            raise InputError(f"{path}, row {rows[fault.argmax() + 1]}: {cause}")
    for column in table.columns:
        for note in as_it_stands(column.name, column.unit):
            warnings.warn(f"{path.name}: {note}", ModelWarning, stacklevel=1)
    return at, values


def tabulated(path: Path, names: tuple[str, ...], height: float, across: str = "y", middle: float = 0.0) -> Profile:
    """The positions are eta, or the coordinate `across` the layers, whose mid-height is at `middle`."""
    table = read_table(path, [("eta", across), (*names, "value")])
    scale, middle = (height, middle) if table.names[0] == across else (1.0, 0.0)
    eta, values = _in_order(path, table, 1 / scale)
    eta = eta - middle / scale
    if eta[0] > -0.5 + SHORT_OF_A_FACE or eta[-1] < 0.5 - SHORT_OF_A_FACE:
        first, last, low, high = middle + scale * np.array([eta[0], eta[-1], -0.5, 0.5])
        raise InputError(
            f"{path}: {table.names[0]} runs from {first:g} to {last:g}, which does not cover the thickness; it must "
            f"reach {low:g} and {high:g}, in the case's units"
        )
    if eta[-1] - eta[0] > MOST_THICKNESSES:
        raise InputError(
            f"{path}: {table.names[0]} spans {eta[-1] - eta[0]:.4g} times the thickness; use the case's units"
        )
    jumps = distinct(list(eta[1:][(np.diff(eta) == 0) & (np.diff(values) != 0)]))
    if len(jumps) >= MOST_LAYERS:
        raise InputError(f"{path}: has {len(jumps) + 1:,} layers, and the limit is {MOST_LAYERS}; give a position once")
    kinks = distinct(list(eta)) if len(eta) <= MOST_KINKS else ()
    return Profile(lambda xi, at, zeta: np.interp(at, eta, values), jumps=jumps, kinks=kinks)


def tabulated_load(
    path: Path, length: float, left: float, names: tuple[str, ...] = ("load", "q", "value")
) -> tuple[Array, Array]:
    """The x and values of a load or a factor along the span, whose left end the table has at `left`."""
    table = read_table(path, [("x", "xi"), names])
    x, values = _in_order(path, table, length if table.names[0] == "xi" else 1.0)
    x = x if table.names[0] == "xi" else x - left
    if x[0] < -SAME_IN_A_FILE * length or x[-1] > length * (1 + SAME_IN_A_FILE) or x[0] == x[-1]:
        span = f"{left:g} to {left + length:g}"
        raise InputError(
            f"{path}: x runs from {left + x[0]:g} to {left + x[-1]:g}; it must cover part of the span, {span}"
        )
    return x, values
