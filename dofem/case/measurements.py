"""Measured deflections or frequencies, from a table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dofem.case.tables import read_table
from dofem.errors import InputError
from dofem.fractional.quadrature import Array

METRES = {"nm": 1e-9, "um": 1e-6, "\xb5m": 1e-6, "\u03bcm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254}
MOST_MODES = 200


@dataclass(frozen=True)
class Measurements:
    """`values` at the positions or mode numbers `at`. `notes` say what was made of the header's units."""

    columns: tuple[str, str]
    at: Array
    values: Array
    notes: list[str]

    @property
    def modal(self) -> bool:
        return self.columns[0] == "mode"


def read_measurements(path: Path, length: float) -> Measurements:
    table = read_table(path, [("x",), ("deflection", "w")], [("mode",), ("frequency",)])
    (at, values), (first, second), notes = table.values, table.units, []

    def refuse(bad: Array, message: str) -> None:
        for index in np.flatnonzero(bad):
            raise InputError(f"{path}, row {table.rows[index]}: {message.format(at=at[index], value=values[index])}")

    if table.names[0] == "mode":
        refuse(
            (at < 1) | (at > MOST_MODES) | (at % 1 != 0), f"mode {{at:g}} is not a whole number from 1 to {MOST_MODES}"
        )
        refuse(values <= 0, "the frequency {value:g} is not positive; list only the modes that are not rigid")
        if second == "rad/s":
            values, notes = values / (2 * np.pi), ["frequencies in rad/s were divided by 2 pi"]
        elif second in ("khz", "mhz", "ghz"):
            notes = [f"frequencies in {second} were taken as they stand, so the case's unit of time must match"]
        return Measurements(("mode", "frequency"), at.astype(int), values, notes)

    refuse(
        (at < 0) | (at > length * (1 + 1e-9)), f"x = {{at:g}} is off the span, 0 to {length:g}; use the case's units"
    )
    if not values.any():
        raise InputError(f"{path}: every deflection is 0; there is nothing to fit")
    if second in METRES and first in METRES and METRES[first] != METRES[second]:
        values = values * METRES[second] / METRES[first]
        notes = [f"deflections were converted from {second} to {first}, the unit of x"]
    elif second in METRES and second != "m" and first not in METRES:
        notes = [f"deflections in {second} were taken as they stand, so the case's unit of length must match"]
    return Measurements(("x", "deflection"), at, values, notes)
