"""A profile through the thickness from a table: linear between rows, with a jump where a position repeats."""

import warnings
from pathlib import Path

import numpy as np

from dofem.errors import InputError, ModelWarning
from dofem.numerics.profiles import Profile, distinct
from dofem.readers.tables import read_table
from dofem.readers.units import as_it_stands

MOST_LAYERS = 1000
MOST_KINKS = 200  # a longer table is taken as smooth by the quadrature rules


def tabulated(path: Path, names: tuple[str, ...], height: float) -> Profile:
    table = read_table(path, [("eta", "y"), (*names, "value")])
    scale = height if table.names[0] == "y" else 1.0
    (eta, values), rows = table.values / [[scale], [1]], table.rows
    if eta[0] > eta[-1]:
        eta, values, rows = eta[::-1], values[::-1], rows[::-1]
    steps = np.diff(eta)
    for index in np.flatnonzero(steps < 0):
        raise InputError(f"{path}, row {rows[index + 1]}: the positions turn back; sort the rows, upward or downward")
    for index in np.flatnonzero((steps[1:] == 0) & (steps[:-1] == 0)):
        raise InputError(f"{path}, row {rows[index + 1]}: a position comes three times; a jump takes two rows")
    if eta[0] > -0.5 + 1e-6 or eta[-1] < 0.5 - 1e-6:
        raise InputError(
            f"{path}: {table.names[0]} runs from {eta[0] * scale:g} to {eta[-1] * scale:g}, which does not cover the "
            f"thickness; it must reach {-scale / 2:g} and {scale / 2:g}, measured from the centre in the case's units"
        )
    if eta[-1] - eta[0] > 5:
        raise InputError(
            f"{path}: {table.names[0]} spans {eta[-1] - eta[0]:.4g} times the thickness; use the case's units"
        )
    jumps = distinct(list(eta[1:][(steps == 0) & (np.diff(values) != 0)]))
    if len(jumps) >= MOST_LAYERS:
        raise InputError(f"{path}: has {len(jumps) + 1:,} layers, and the limit is {MOST_LAYERS}; give a position once")
    for column in table.columns:
        for note in as_it_stands(column.name, column.unit):
            warnings.warn(f"{path.name}: {note}", ModelWarning, stacklevel=1)
    kinks = distinct(list(eta)) if len(eta) <= MOST_KINKS else ()
    return Profile(lambda xi, at: np.interp(at, eta, values), jumps=jumps, kinks=kinks)
