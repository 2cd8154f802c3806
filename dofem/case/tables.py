"""The one reader of users' tables: CSV in any dialect and encoding, or .xlsx."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from dofem.case.numerals import Numerals
from dofem.case.text import decode, read_bytes
from dofem.errors import InputError
from dofem.fractional.quadrature import Array

MAX_BYTES, MAX_ROWS, MAX_COLUMNS, HEADER_WITHIN = 20_000_000, 100_000, 1000, 200
SYMBOLS = {"\N{GREEK SMALL LETTER ETA}": "eta", "\N{GREEK SMALL LETTER ALPHA}": "alpha", "y/h": "eta"}
COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$|#+$)")  # but not a spreadsheet's #DIV/0! or ####
UNIT = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]]|(?:/|,|_| in | )\s*([nuµμmck]?m|in|[kmg]?hz|[kmg]?pa|rad/s|-))")

type Rows = Iterator[tuple[int, Sequence[Any]]]
type Layout = Sequence[Sequence[str]]  # for each wanted column, the names that it may have


@dataclass(frozen=True)
class Columns:
    """The wanted columns: their `names` and `units` as found, their `values`, and each value's row in the file."""

    names: list[str]
    units: list[str]
    values: Array
    rows: list[int]


def _heading(cell: Any) -> tuple[str, str]:
    """A header cell's name and unit."""
    text = " ".join(str(cell or "").lower().strip("#%\"' ").split())[:100]
    found = UNIT.fullmatch(text)
    name, unit = (found[1], found[2] or found[3] or "") if found else (text, "")
    return SYMBOLS.get(name, name).replace(" ", "_"), unit.strip()


def _text_rows(text: str, delimiter: str | None, path: Path) -> Rows:
    if delimiter is None:  # a unit in brackets stays with its name
        for number, line in enumerate(text.split("\n"), 1):
            yield number, re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]{0,30}[)\]])?', re.sub(r"^\s*#\s+", "#", line))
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


def read_table(path: Path, *layouts: Layout) -> Columns:
    """The columns of the first of `layouts` that a header row has. Titles, blank rows and other columns are skipped."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is in the old .xls format; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        readings: list[tuple[str | None, Rows]] = [("", rows) for rows in _sheets(data, path)]
    else:
        text = decode(data, path)
        readings = [(delimiter, _text_rows(text, delimiter, path)) for delimiter in ("\t", ";", ",", "|", None)]
    for delimiter, rows in readings:
        for number, cells in islice(rows, HEADER_WITHIN):
            names, units = zip(*map(_heading, [*cells[:MAX_COLUMNS], ""]), strict=True)
            for layout in layouts:
                found = [next((name for name in choices if name in names), "") for choices in layout]
                if all(found) and not (delimiter is None and _is_prose(cells)):
                    for name in (name for name in found if names.count(name) > 1):
                        raise InputError(f"{path}, row {number}: two columns are named '{name}'; rename one")
                    places = [names.index(name) for name in found]
                    return _body(
                        path,
                        rows,
                        delimiter,
                        cells,
                        places,
                        Columns(found, [units[p] for p in places], np.empty(0), []),
                    )
    wanted = ", or ".join(" and ".join("/".join(f"'{name}'" for name in c) for c in layout) for layout in layouts)
    raise InputError(f"{path}: no header row has the columns {wanted}; name them in the row above the numbers")


def _is_prose(cells: Sequence[Any]) -> bool:
    return bool({"of", "vs", "vs.", "versus", "against", "and", "over"} & {str(cell).lower() for cell in cells})


def _body(
    path: Path, rows: Rows, delimiter: str | None, header: Sequence[Any], places: list[int], found: Columns
) -> Columns:
    table: list[list[str | float]] = []
    for number, cells in rows:
        texts = ["" if cell is None else str(cell).strip() for cell in cells]
        mine = [texts[place] if place < len(texts) else "" for place in places]
        if not any(mine) or COMMENT.match(texts[0]) or [_heading(text)[0] for text in mine] == found.names:
            continue
        if not table and not any(re.search(r"[\d#]|nan|inf|n/a", text.lower()) for text in mine):
            found.units[:] = [text.lower().strip("[]() ") for text in mine]  # a row of units under the header
            continue
        if delimiter in (",", None) and any(texts[len(header) :]):
            raise InputError(
                f"{path}, row {number}: has more cells than the header, so its columns are ambiguous; "
                "with decimal commas, separate the cells by semicolons or tabs"
            )
        if len(table) == MAX_ROWS:
            raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows; thin it out")
        found.rows.append(number)
        table.append(
            [
                cells[p] if text and type(cells[p]) in (int, float) else text
                for p, text in zip(places, mine, strict=True)
            ]
        )
    if not table:
        raise InputError(f"{path}: has no numbers under its header; add at least one row")

    numerals, values = Numerals([cell for row in table for cell in row], delimiter), np.empty((len(places), len(table)))
    for column, row in np.ndindex(values.shape):
        try:
            values[column, row] = numerals.read(table[row][column])
        except ValueError as error:
            raise InputError(f"{path}, row {found.rows[row]}, column '{found.names[column]}': {error}") from None
    return Columns(found.names, found.units, values, found.rows)
