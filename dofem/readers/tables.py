"""The one reader of users' tables: CSV in any dialect and encoding, or .xlsx."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.numerals import Numerals
from dofem.readers.text import decode, read_bytes
from dofem.readers.units import is_named, unit_of

MAX_BYTES = 20_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 1000
HEADER_WITHIN = 200
SYMBOLS = {"\N{GREEK SMALL LETTER ETA}": "eta", "\N{GREEK SMALL LETTER ALPHA}": "alpha", "y/h": "eta"}
COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$|#+$)|%|//|!")  # but not a spreadsheet's #DIV/0! or ####
MARKS = "#%/!"
NUMERIC = re.compile(r"(?i)(?!1/)[\W_]*\d.*|#.*|\W?(nan|inf|n/a)")  # a number, or a failed attempt at one
ALIASES = {
    "position": "x",
    "location": "x",
    "distance": "x",
    "displacement": "deflection",
    "freq": "frequency",
    "f": "frequency",
    "eigenfrequency": "frequency",
    "sigma": "uncertainty",
}
FILLERS = {
    "natural",
    "resonance",
    "resonant",
    "measured",
    "vertical",
    "transverse",
    "number",
    "no",
    "nr",
    "n",
    "coordinate",
}

type Source = Path | Mapping[str, Any]  # a file, a DataFrame, or a dict of columns
type Rows = Iterator[tuple[int, Sequence[Any]]]
type Layout = Sequence[Sequence[str]]  # for each wanted column, the names that it may have


class NoHeader(InputError):
    """No row has the columns of any layout."""


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    cells: list[str | float]


@dataclass(frozen=True)
class Columns:
    """The wanted `columns` under the names asked for, the `others` under their own, and the rows' numbers."""

    source: str
    columns: list[Column]
    others: list[Column]
    rows: list[int]
    numerals: Numerals

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def units(self) -> list[str]:
        return [column.unit for column in self.columns]

    @cached_property
    def values(self) -> Array:
        return np.array([self.numbers(column) for column in self.columns])

    def numbers(self, column: Column, blanks: bool = False) -> Array:
        """With `blanks`, an empty cell is NaN."""
        values = np.empty(len(self.rows))
        for index, cell in enumerate(column.cells):
            try:
                values[index] = np.nan if blanks and cell == "" else self.numerals.read(cell)
            except ValueError as error:
                raise InputError(f"{self.source}, row {self.rows[index]}, column '{column.name}': {error}") from None
        return values


def _heading(cell: Any) -> tuple[str, str]:
    """A header cell's name and unit."""
    text = " ".join(str(cell or "").strip(MARKS + "\"' ").split())[:100]
    name = text
    unit = ""
    if found := re.fullmatch(r"(.*?)\s*[(\[{](.*)[)\]}]", text):
        name, unit = found.groups()
    else:
        for found in re.finditer(r"\s+in\s+|\s*[/,_]\s*|\s+", text):
            rest = text[found.end() :]
            if rest.lower() not in ("n", "1") and (unit_of(rest) or found[0].strip() == "in"):
                name = text[: found.start()]
                unit = rest
                break
    return SYMBOLS.get(name.lower(), name.lower()).replace(" ", "_"), unit.strip()


def _place(names: Sequence[str], choices: Sequence[str]) -> list[tuple[int, str]]:
    """The columns that have one of the names or, failing that, say the same in more words, as "Deflection w" does."""
    for choice in choices:
        if choice in names:
            return [(place, choice) for place, name in enumerate(names) if name == choice]
    found = []
    for place, name in enumerate(names):
        words = {ALIASES.get(word, SYMBOLS.get(word, word)) for word in re.findall(r"[^\W_]+", name)} - FILLERS
        if words and words <= set(choices):
            found.append((place, next(choice for choice in choices if choice in words)))
    return found


def _text_rows(text: str, delimiter: str | None, path: Path) -> Rows:
    if delimiter is None:  # a unit in brackets stays with its name
        for number, line in enumerate(text.split("\n"), 1):
            yield (
                number,
                re.findall(
                    r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]{0,30}[)\]])?', re.sub(r"^\s*([#%/!]+)\s+", r"\1", line)
                ),
            )
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error:
        raise InputError(f"{path}, row {reader.line_num}: a cell does not end; check its quotes") from None


def _sheets(data: bytes, path: Path) -> list[Rows]:
    import openpyxl

    try:
        if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 10 * MAX_BYTES:
            raise ValueError("it unpacks to more than the limit of 200 MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
            rows = (islice(sheet.iter_rows(values_only=True), 2 * MAX_ROWS) for sheet in book.worksheets)
            return [enumerate([cells[:MAX_COLUMNS] for cells in sheet], 1) for sheet in rows]
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(f"{path}: cannot be read as .xlsx ({str(error)[:80]}); save it as .xlsx or CSV") from None


def _given_cell(cell: Any) -> Any:
    """pandas has NaN for an empty cell."""
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return None if isinstance(cell, float) and np.isnan(cell) else cell


def _given_rows(columns: Mapping[str, Any]) -> Rows:
    """A DataFrame or a dict of columns, with its header as row 0."""
    try:
        names = list(columns.keys())
        cells = [np.asarray(columns[name], dtype=object).tolist() for name in names]
        rows = [[_given_cell(cell) for cell in row] for row in zip(*cells, strict=True)]
    except (AttributeError, TypeError, ValueError):
        raise InputError("the table: must be a path, a DataFrame, or a dict of columns of one length") from None
    return enumerate([names, *rows])


def read_table(path: Source, *layouts: Layout, optional: Layout = ()) -> Columns:
    """The columns of the first of `layouts` that a header row has. Titles, blank rows and other columns are skipped.

    Those of the `optional` columns that the header has come after the layout's.
    """
    if not isinstance(path, Path):
        return _first_table("the table", [("", _given_rows(path))], layouts, optional)
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is in the old .xls format; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        readings: list[tuple[str | None, Rows]] = [("", rows) for rows in _sheets(data, path)]
    else:
        text = decode(data, path)
        readings = [(delimiter, _text_rows(text, delimiter, path)) for delimiter in ("\t", ";", ",", "|", None)]
    return _first_table(str(path), readings, layouts, optional)


def _first_table(
    source: str, readings: list[tuple[str | None, Rows]], layouts: Sequence[Layout], optional: Layout
) -> Columns:
    for delimiter, rows in readings:
        for number, cells in islice(rows, HEADER_WITHIN):
            header = [Column(*_heading(cell), []) for cell in cells[:MAX_COLUMNS]]
            for layout in layouts:
                found = [_place([column.name for column in header], choices) for choices in layout]
                if all(found) and not (delimiter is None and _is_prose(cells)):
                    found += filter(None, (_place([column.name for column in header], choices) for choices in optional))
                    if twice := [matches[0][1] for matches in found if len(matches) > 1]:
                        raise InputError(f"{source}, row {number}: two columns are named '{twice[0]}'; rename one")
                    return _body(source, rows, delimiter, header, dict(matches[0] for matches in found))
    wanted = ", or ".join(" and ".join("/".join(f"'{name}'" for name in c) for c in layout) for layout in layouts)
    raise NoHeader(f"{source}: no header row has the columns {wanted}; name them in the row above the numbers")


def _is_prose(cells: Sequence[Any]) -> bool:
    return bool({"of", "vs", "vs.", "versus", "against", "and", "over"} & {str(cell).lower() for cell in cells})


def _units_in(texts: list[str], wanted: Collection[int], commented: bool) -> list[str] | None:
    """The units in a row of text between the header and the numbers, or None if the row is a comment."""
    units = [text.lstrip(MARKS).strip("[](){} ") for text in texts]
    named = [units[place] for place in wanted if units[place]]
    bracketed = any(
        texts[place].endswith((")", "]")) and texts[place].lstrip(MARKS + " ")[0] in "([" for place in wanted
    )
    lone_words = len(named) == len(wanted) and not commented and not any(" " in unit for unit in named)
    return units if bracketed or lone_words or any(map(unit_of, named)) else None


def _body(source: str, rows: Rows, delimiter: str | None, header: list[Column], wanted: dict[int, str]) -> Columns:
    units = [column.unit for column in header]
    numbers = list[int]()
    for number, cells in rows:
        texts = ["" if cell is None else str(cell).strip() for cell in cells]
        texts += [""] * (len(header) - len(texts))
        chosen = [texts[place] for place in wanted]
        commented = bool(COMMENT.match(texts[0]))
        repeated = not any(map(NUMERIC.fullmatch, chosen)) and all(
            _heading(texts[p])[0] == header[p].name for p in wanted
        )
        if not any(chosen) or repeated:
            continue
        if not numbers and (commented or not any(NUMERIC.fullmatch(text) for text in chosen)):
            for place, unit in enumerate((_units_in(texts, wanted, commented) or [])[: len(header)]):
                if unit and not (is_named(units[place]) and (unit_of(units[place]) or not unit_of(unit))):
                    units[place] = unit
            continue
        if commented:
            continue
        if delimiter in (",", None) and any(texts[len(header) :]):
            raise InputError(
                f"{source}, row {number}: has more cells than the header, so its columns are ambiguous; "
                "with decimal commas, separate the cells by semicolons or tabs"
            )
        if len(numbers) == MAX_ROWS:
            raise InputError(f"{source}: has more than the limit of {MAX_ROWS:,} rows; thin it out")
        numbers.append(number)
        for place, (column, text) in enumerate(zip(header, texts, strict=False)):
            column.cells.append(cells[place] if text and type(cells[place]) in (int, float) else text)
    if not numbers:
        raise InputError(f"{source}: has no numbers under its header; add at least one row")

    columns = [Column(wanted.get(n, column.name), units[n], column.cells) for n, column in enumerate(header)]
    others = [column for place, column in enumerate(columns) if place not in wanted and column.name]
    numerals = Numerals(
        [
            cell
            for place, column in enumerate(columns)
            if place in wanted or "." in column.name
            for cell in column.cells
        ],
        delimiter,
    )
    return Columns(source, [columns[place] for place in wanted], others, numbers, numerals)
