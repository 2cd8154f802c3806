"""Which files in a folder dofem wrote. All others are the user's, and are never replaced or removed."""

import json
import os
import re
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from dofem.errors import InputError

PLAIN_NAME = re.compile(r"(\w+/)?\w[\w.]*")
# How each file starts. This stands in where there is no list of files: in format 1, and for a sweep.
OPENINGS = {
    "beam.csv": rb"x,w(,phi,M,Q|_1,phi_1.*)\r?\n",
    "modes.csv": rb"mode,(frequency|buckling_load)\r?\n1,",
    "history.csv": rb"t,(w_at_.*,)?kinetic_energy,strain_energy\r?\n",
    "fields.pvd": rb'(?s)<\?xml.*file="fields_data/step',
    "fit.csv": rb"(x,deflection|mode,frequency),model,residual\r?\n",
    "sweep.csv": rb".*,status(,.*)?,message\r?\n",
    "sweep.jsonl": rb'\n\{"case": "',
    ".png": rb"(?s)\x89PNG.*Matplotlib",
    ".vtu": rb"(?s)<\?xml.*meshio",
    ".pvtu": rb"(?s)<\?xml.*PUnstructuredGrid",
}
TABLES = {"static": ["beam.csv"], "nonlinear": ["beam.csv", "path.csv"], "transient": ["history.csv"]} | {
    analysis: ["beam.csv", "modes.csv"] for analysis in ("modal", "buckling")
}


def files_of_analysis(analysis: str, directory: Path) -> list[str]:
    """What an analysis writes, with the steps that `directory` has now."""
    steps = [f"fields_data/{path.name}" for path in directory.glob("fields_data/step" + "[0-9]" * 6 + "[._]*vtu")]
    steps += [f"fields_data/{path.name}" for path in directory.glob("fields_data/arrays_[0-9]*.npz")]
    return ["summary.json", "overview.png", "fields.pvd", *TABLES.get(analysis, ()), *steps]


def checksum(path: Path) -> str:
    value = 0
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            value = zlib.crc32(block, value)
    return f"{value:08x}"


def listing(folder: Path) -> dict[str, str]:
    """Every file below a folder, with its checksum."""
    return {path.relative_to(folder).as_posix(): checksum(path) for path in sorted(folder.rglob("*")) if path.is_file()}


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def looks_ours(path: Path) -> bool:
    if not _is_plain_file(path):
        return False
    with path.open("rb") as file:
        return bool(re.match(OPENINGS.get(path.name) or OPENINGS.get(path.suffix, b"(?!)"), file.read(100_000)))


def _record(path: Path) -> dict[str, Any] | None:
    with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
        if _is_plain_file(path) and "dofem" in (record := json.loads(path.read_text()))["versions"]:
            return dict(record)
    return None


def owned(directory: Path, record_name: str) -> set[str]:
    """The files that summary.json or fit.json stands for, if they are still as dofem wrote them."""
    if (record := _record(directory / record_name)) is None:
        return set()
    if isinstance(listed := record.get("files"), dict):
        present = (name for name in listed if PLAIN_NAME.fullmatch(name) and _is_plain_file(directory / name))
        return {record_name, *(name for name in present if checksum(directory / name) == listed[name])}
    fitted = record_name == "fit.json"
    implied = ["fit.csv", "fit.png"] if fitted else files_of_analysis(str(record.get("analysis")), directory)
    return {record_name, *(name for name in implied if looks_ours(directory / name))}


def require_free(directory: Path, names: Iterable[str], ours: set[str]) -> None:
    for name in names:
        path = directory / name
        in_the_way = path.parent if os.path.lexists(path.parent) and not path.parent.is_dir() else path
        if name not in ours and os.path.lexists(in_the_way):
            raise InputError(
                f"{in_the_way}: would be replaced, but dofem did not write it, or it has been edited since; "
                "move it, or choose another folder"
            )
