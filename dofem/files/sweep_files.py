"""A sweep's table, picture, and the journal from which it resumes."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dofem.files.csv_table import write_csv
from dofem.files.folder import replacing, require_writable
from dofem.files.ownership import looks_ours, require_free

if TYPE_CHECKING:
    from matplotlib.figure import Figure

type Row = dict[str, Any]


def label(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def columns(rows: list[Row]) -> list[str]:
    return sorted(dict.fromkeys(key for row in rows for key in row), key=lambda key: key == "message")


def quantity(rows: list[Row]) -> str:
    """The first result that is not zero throughout, as a rigid mode's frequency is."""
    kinds = ("max_deflection", "max_displacement", "max_amplitude", "frequency_", "buckling_load_")
    results = [key for key in columns(rows) if key.startswith(kinds)]
    return next((key for key in results if any(row.get(key) for row in rows)), "max_deflection")


class SweepFiles:
    """Only the rank that `writes` touches the files."""

    def __init__(self, directory: Path, writes: bool) -> None:
        require_writable(directory)
        names = ["sweep.csv", "sweep.jsonl", "sweep.png"]
        ours = {name for name in names if looks_ours(directory, name)}
        require_free(directory, names, ours if ours != {"sweep.png"} else set())
        self.directory = directory
        self.writes = writes
        self._journal = directory / "sweep.jsonl"

    def finished(self) -> dict[str, Row]:
        rows = {}
        for line in self._journal.read_bytes().splitlines() if self.writes and self._journal.exists() else ():
            with suppress(ValueError, KeyError, TypeError):  # an interrupt may have cut a line short
                entry = json.loads(line)
                rows[entry["case"]] = entry["row"]
        return rows

    def note(self, name: str, row: Row) -> None:
        if self.writes:
            self.directory.mkdir(parents=True, exist_ok=True)
            with self._journal.open("a") as file:
                file.write("\n" + json.dumps({"case": name, "row": row}))

    def write(self, rows: list[Row]) -> None:
        if self.writes:
            with replacing(self.directory / "sweep.csv") as path:
                cells = [{k: label(v) if isinstance(v, dict | list) else v for k, v in row.items()} for row in rows]
                write_csv(path, {key: [row.get(key) for row in cells] for key in columns(rows)})

    def draw(self, figure: "Figure") -> None:
        with replacing(self.directory / "sweep.png") as path:
            figure.savefig(path)
