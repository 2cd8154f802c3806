"""The CSV files of a result."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dofem.numerics.quadrature import Array


def cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def write_csv(path: Path, columns: Mapping[str, Iterable[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(cell, columns))
        writer.writerows(map(cell, row) for row in zip(*columns.values(), strict=True))


def read_csv(path: Path) -> dict[str, Array]:
    """A table of numbers that dofem wrote."""
    with path.open(encoding="utf-8") as file:
        return dict(zip(next(csv.reader(file)), np.loadtxt(file, delimiter=",", ndmin=2).T, strict=True))
