"""Measured deflections or frequencies, from a table."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.tables import Columns, Source, read_table
from dofem.readers.units import as_it_stands, is_named, unit_of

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


def _require_one_specimen(table: Columns, is_key: Callable[[str], bool]) -> None:
    for column in table.others:
        if is_key(column.name) or (column.name in ("length", "height", "width") and len(set(column.cells)) > 1):
            raise InputError(
                f"{table.source}: the column '{column.name}' names a key of the case, but a fit takes one specimen; "
                "remove the column, and set the key in the case"
            )


def _frequencies(values: Array, written: str) -> tuple[Array, list[str]]:
    unit = unit_of(written)
    if unit and unit.kind == "angular frequency":
        return values / (2 * np.pi), [
            f"frequencies in {written} were divided by 2 pi; the case's unit of time must match"
        ]
    return values, as_it_stands("frequency", written)


def _deflections(values: Array, along: str, written: str) -> tuple[Array, list[str]]:
    """In the unit of x, if both columns name a length."""
    base, unit = unit_of(along), unit_of(written)
    if base and unit and base.kind == unit.kind == "length":
        converted = f"deflections were converted from {written} to {along}, the unit of x, which the case must use too"
        return values * (unit.size / base.size), [converted] if base != unit else as_it_stands("every length", along)
    return values, [*as_it_stands("x", along), *as_it_stands("deflection", written)]


def read_measurements(source: Source, length: float, is_key: Callable[[str], bool] = lambda _: False) -> Measurements:
    table = read_table(source, [("x",), ("deflection", "w")], [("mode",), ("frequency",)])
    _require_one_specimen(table, is_key)
    (at, values), (first, second) = table.values, table.units

    def refuse(bad: Array, message: str) -> None:
        for index in np.flatnonzero(bad):
            raise InputError(
                f"{table.source}, row {table.rows[index]}: {message.format(at=at[index], value=values[index])}"
            )

    if table.names[0] == "mode":
        refuse(
            (at < 1) | (at > MOST_MODES) | (at % 1 != 0), f"mode {{at:g}} is not a whole number from 1 to {MOST_MODES}"
        )
        refuse(values <= 0, "the frequency {value:g} is not positive; list only the modes that are not rigid")
        return Measurements(("mode", "frequency"), at.astype(int), *_frequencies(values, second))

    refuse(
        (at < 0) | (at > length * (1 + 1e-9)), f"x = {{at:g}} is off the span, 0 to {length:g}; use the case's units"
    )
    if not values.any():
        raise InputError(f"{table.source}: every deflection is 0; there is nothing to fit")
    values, notes = _deflections(values, first, second)
    cover = (
        f"the points cover {100 * at.max() / length:.2g}% of the span, so x{f' in {first}' * is_named(first)} "
        "is probably not in the case's unit of length; convert it"
    )
    if 0 < at.max() < 0.0101 * length:
        raise InputError(f"{table.source}: {cover}")
    return Measurements(("x", "deflection"), at, values, notes + [cover] * bool(0 < at.max() < 0.101 * length))
