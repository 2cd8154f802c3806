"""Measured deflections, frequencies and buckling loads, of one specimen or of several, from a table."""

import re
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.tables import Column, Columns, NoHeader, Source, read_table
from dofem.readers.units import as_it_stands, is_named, unit_of

MOST_MODES = 200
MOST_SPECIMENS = 1000
POSITION = ("x",)
MODE = ("mode",)
UNCERTAINTY = ("uncertainty",)
QUANTITIES = {"deflection": ("deflection", "w"), "frequency": ("frequency",), "buckling_load": ("buckling_load",)}


LENGTHS = ("length", "height", "width", "wall", "diameter", "length_scale", "couple_stress_length", "at")
SIZES = (
    dict.fromkeys(("length", "l", "span"), "geometry.length")
    | dict.fromkeys(("height", "thickness", "depth", "diameter", "radius", "h", "t", "d"), "geometry.height")
    | dict.fromkeys(("width", "breadth", "b"), "geometry.width")
    | dict.fromkeys(("load", "force"), "loads.0.value")
    | {"e": "material.young_modulus", "nu": "material.poisson_ratio", "rho": "material.density"}
)
TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum|means?|averages?|avg|median|std|stdev|s\.?d)( values?)?\W*|\u03a3")


@dataclass(frozen=True)
class Measurements:
    """One entry for each value. `at` is its x, or NaN for the largest deflection, or its mode's number.

    `keys` are the columns that set keys of the case, and `notes` say what was made of units and totals.
    `unused` names the other columns.
    """

    source: str
    rows: Array
    quantities: Array
    at: Array
    values: Array
    uncertainties: Array | None
    keys: dict[str, list[float | str]]
    notes: list[str]
    unused: list[str]

    def specimens(self) -> list[tuple[dict[str, float | str], Array]]:
        """Each distinct setting of the keys, and its entries."""
        entries = defaultdict(list)
        for index in range(len(self.values)):
            entries[tuple(cells[index] for cells in self.keys.values())].append(index)
        return [(dict(zip(self.keys, setting, strict=True)), np.array(found)) for setting, found in entries.items()]

    def refuse(self, bad: Array, message: str) -> None:
        if bad.any():
            index = bad.argmax()
            cause = message.format(at=self.at[index], value=self.values[index])
            raise InputError(f"{self.source}, row {self.rows[index]}: {cause}")


class _Units:
    """Lengths go to the first unit of length among `bases`, and angular frequencies to cycles."""

    def __init__(self, bases: list[Column]) -> None:
        lengths = [(column, unit) for column in bases if (unit := unit_of(column.unit)) and unit.kind == "length"]
        self._base = lengths[0] if lengths else None
        self.notes: list[str] = []

    def factor(self, column: Column) -> float:
        unit = unit_of(column.unit)
        if unit and unit.kind == "angular frequency":
            self.notes.append(f"{column.name} in {column.unit} was divided by 2 pi; the case's unit of time must match")
            return 1 / (2 * np.pi)
        if unit and self._base and unit.kind == "length" and unit != self._base[1]:
            base = self._base[0]
            self.notes.append(f"{column.name} was converted from {column.unit} to {base.unit}, the unit of {base.name}")
            return unit.size / self._base[1].size
        self.notes += as_it_stands(column.name, column.unit)
        return 1.0


def _table(source: Source) -> Columns:
    """A header with x or a mode is looked for first, since a title may well be the one word "Deflection"."""
    optional = [*QUANTITIES.values(), POSITION, MODE, UNCERTAINTY]
    try:
        return read_table(
            source, [POSITION, QUANTITIES["deflection"]], [MODE, QUANTITIES["frequency"]], optional=optional
        )
    except NoHeader as error:
        with suppress(NoHeader):
            return read_table(source, *([names] for names in QUANTITIES.values()), optional=optional)
        raise InputError(f"{error}. A column 'buckling_load' does too") from None


def _settings(table: Columns, column: Column, factor: float) -> list[float | str]:
    """A key's cells: numbers, and else words or expressions."""
    settings: list[float | str] = []
    for row, cell in zip(table.rows, column.cells, strict=True):
        try:
            settings.append(table.numerals.read(cell) * factor)
        except ValueError as error:
            if not re.search("[a-zA-Z]", str(cell)):
                raise InputError(f"{table.source}, row {row}, column '{column.name}': {error}") from None
            settings.append(cell)
    return settings


def _uncertainty_factor(column: Column, quantity: Column, factor: float, source: str) -> float:
    """An uncertainty is in its value's unit, unless it names another of the same kind."""
    own = unit_of(column.unit)
    other = unit_of(quantity.unit)
    if not is_named(column.unit) or column.unit == quantity.unit:
        return factor
    if own and other and own.kind == other.kind:
        return factor * own.size / other.size
    raise InputError(
        f"{source}: the uncertainty is in {column.unit}, unlike the {quantity.name}; use one unit for both"
    )


def _without_totals(table: Columns) -> tuple[Columns, list[str]]:
    """A spreadsheet often ends on a row of sums or means, which is no specimen."""
    labels = {}
    for column in (*table.others, *table.columns):
        for row, cell in zip(table.rows, column.cells, strict=True):
            if isinstance(cell, str) and TOTAL.fullmatch(cell.strip()):
                labels[row] = cell
    kept = [index for index, row in enumerate(table.rows) if row not in labels]

    def cut(columns: list[Column]) -> list[Column]:
        return [replace(column, cells=[column.cells[index] for index in kept]) for column in columns]

    notes = [f"row {row} is labelled '{label}', so it was left out" for row, label in sorted(labels.items())]
    rows = [table.rows[index] for index in kept]
    return replace(table, columns=cut(table.columns), others=cut(table.others), rows=rows), notes


def _require_no_lost_key(source: str, unused: list[Column], given: list[str], all_keys: Collection[str]) -> None:
    """A size that varies between the rows, and that the fit passed over, would give a wrong value with no sign."""
    spellings = {key.replace(".", "_"): key for key in all_keys} | {key.rpartition(".")[2]: key for key in all_keys}
    spellings |= SIZES
    for column in unused:
        words = [column.name, *(word for word in re.split(r"[\W_]+", column.name) if len(word) > 3 and word in SIZES)]
        key = next((spellings[word] for word in words if word in spellings), None)
        if key and key not in given and len(set(column.cells) - {""}) > 1:
            raise InputError(
                f"{source}: the column '{column.name}' varies, but names no key; name it {key}, or remove it"
            )


def _require_readable_units(source: str, lengths: list[Column]) -> None:
    """Lengths are converted to one unit, which cannot be done by halves."""
    readable = [column for column in lengths if (unit := unit_of(column.unit)) and unit.kind == "length"]
    for column in lengths:
        if readable and unit_of(column.unit) is None:
            raise InputError(
                f"{source}: the unit '{column.unit}' of {column.name} is unknown, so it cannot be compared with the "
                f"{readable[0].unit} of {readable[0].name}; write it as one of m, mm, um, nm, in, ..."
            )


def read_measurements(source: Source, all_keys: Collection[str] = ()) -> Measurements:
    """`all_keys` are the dotted keys of a case that hold numbers. A column within any of their tables sets a key."""
    tables = {key.partition(".")[0] for key in all_keys}

    def is_key(name: str) -> bool:
        return "." in name and name.partition(".")[0] in tables

    table, notes = _without_totals(_table(source))
    named = {"deflection" if column.name == "w" else column.name: column for column in table.columns}
    keys = [column for column in table.others if is_key(column.name)]
    unused = [column for column in table.others if column not in keys and any(cell != "" for cell in column.cells)]
    _require_no_lost_key(table.source, unused, [column.name for column in keys], all_keys)
    lengths = [column for column in keys if column.name.rpartition(".")[2] in LENGTHS]
    _require_readable_units(table.source, [*lengths, *(named[name] for name in ("x", "deflection") if name in named)])
    units = _Units([*keys, *([named["x"]] if "x" in named else [])])
    measured = [name for name in QUANTITIES if name in named]

    def numbers(name: str, default: float) -> Array:
        return (
            table.numbers(named[name], blanks=len(measured) > 1) if name in named else np.full(len(table.rows), default)
        )

    x = numbers("x", np.nan) * (units.factor(named["x"]) if "x" in named else 1)
    modes = np.nan_to_num(numbers("mode", 1), nan=1)
    spread = numbers("uncertainty", 1)
    entries = []
    for name in measured:
        factor = units.factor(named[name])
        scale = (
            _uncertainty_factor(named["uncertainty"], named[name], factor, table.source)
            if "uncertainty" in named
            else 1
        )
        columns = [
            np.arange(len(x)),
            x if name == "deflection" else modes,
            factor * numbers(name, np.nan),
            scale * spread,
        ]
        entries += [(name, *entry) for entry in zip(*columns, strict=True) if not np.isnan(entry[2])]
    if not entries:
        raise InputError(f"{table.source}: has no measured values; add at least one")
    quantities, index, at, values, spread = map(
        np.array, zip(*sorted(entries, key=lambda entry: entry[1]), strict=True)
    )
    settings = {column.name: _settings(table, column, units.factor(column)) for column in keys}
    data = Measurements(
        table.source,
        np.array(table.rows)[index],
        quantities,
        at,
        values,
        spread if "uncertainty" in named else None,
        {key: [cells[row] for row in index] for key, cells in settings.items()},
        [*notes, *units.notes],
        [column.name for column in unused],
    )
    modal = quantities != "deflection"
    data.refuse(
        modal & ((at < 1) | (at > MOST_MODES) | (at % 1 != 0)),
        f"mode {{at:g}} is not a whole number from 1 to {MOST_MODES}",
    )
    data.refuse(modal & (values <= 0), "the value {value:g} is not positive; list only the modes that are not rigid")
    data.refuse(~(spread > 0), "the uncertainty is not positive; give one for every row, or remove the column")
    if "uncertainty" in named:
        data.refuse(np.append(False, np.diff(index) == 0), "has two values for one uncertainty; give each a row")
    if len(data.specimens()) > MOST_SPECIMENS:
        raise InputError(f"{table.source}: has more than the limit of {MOST_SPECIMENS} specimens; fit fewer")
    return data
