"""The CSV files of a result."""

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dofem.numerics.quadrature import Array


def cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, and NaN is a blank."""
    if isinstance(value, float) and np.isnan(value):
        return ""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def _line(cells: Iterable[Any]) -> str:
    """Python quotes only the characters that end its lines, so it is told that both a return and a newline do."""
    csv.writer(text := io.StringIO(), lineterminator="\r\n").writerow(map(cell, cells))
    return text.getvalue().removesuffix("\r\n") + "\n"


def write_csv(path: Path, columns: Mapping[str, Iterable[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        file.write(_line(columns))
        file.writelines(map(_line, zip(*columns.values(), strict=True)))


def read_csv(path: Path) -> dict[str, Array]:
    """A table that dofem wrote. A column is numbers if it can be, with NaN for a blank."""
    with path.open(newline="", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    columns = {}
    for name, cells in zip(names, zip(*rows, strict=True), strict=True):
        try:
            columns[name] = np.array([text or "nan" for text in cells], dtype=float)
        except ValueError:
            columns[name] = np.array([text.removeprefix("'") for text in cells])
    return columns
