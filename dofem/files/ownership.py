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
TABLES = {
    "harmonic": ["response.csv"],
    "static": ["beam.csv"],
    "nonlinear": ["beam.csv", "path.csv"],
    "transient": ["history.csv"],
} | {analysis: ["beam.csv", "modes.csv"] for analysis in ("modal", "buckling")}


def files_of_analysis(analysis: str, directory: Path) -> list[str]:
    """What an analysis writes, with the steps that `directory` has now."""
    steps = [f"fields_data/{path.name}" for path in directory.glob("fields_data/step" + "[0-9]" * 6 + "[._]*vtu")]
    steps += [f"fields_data/{path.name}" for path in directory.glob("fields_data/arrays_[0-9]*.npz")]
    return ["summary.json", "overview.png", "fields.pvd", "fields_data/arrays_0.npz", *TABLES.get(analysis, ()), *steps]


def checksum(path: Path) -> str:
    value = 0
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            value = zlib.crc32(block, value)
    return f"{value:08x}"


def listing(folder: Path) -> dict[str, str]:
    """Every file below a folder, with its checksum."""
    return {path.relative_to(folder).as_posix(): checksum(path) for path in sorted(folder.rglob("*")) if path.is_file()}


def _is_plain_file(directory: Path, name: str) -> bool:
    """Whether it is an ordinary file that truly lies in the folder: no link leads to it or to its subfolder."""
    path = directory / name
    return path.is_file() and path.resolve() == directory.resolve() / name


def inside(directory: Path, name: str) -> Path:
    """A file of a results folder, to read. The folder may be a stranger's, so nothing is read through a link."""
    path = directory / name
    if not PLAIN_NAME.fullmatch(name) or (os.path.lexists(path) and not _is_plain_file(directory, name)):
        raise InputError(f"{path}: is a link, or is not a plain file in the folder; put the file itself there")
    return path


def looks_ours(directory: Path, name: str) -> bool:
    path = directory / name
    if not _is_plain_file(directory, name):
        return False
    with path.open("rb") as file:
        return bool(re.match(OPENINGS.get(path.name) or OPENINGS.get(path.suffix, b"(?!)"), file.read(100_000)))


def _record(path: Path) -> dict[str, Any] | None:
    with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
        if _is_plain_file(path.parent, path.name) and "dofem" in (record := json.loads(path.read_text()))["versions"]:
            return dict(record)
    return None


def owned(directory: Path, record_name: str) -> set[str]:
    """The files that summary.json or fit.json stands for, if they are still as dofem wrote them."""
    if (record := _record(directory / record_name)) is None:
        return set()
    if isinstance(listed := record.get("files"), dict):
        present = (name for name in listed if PLAIN_NAME.fullmatch(name) and _is_plain_file(directory, name))
        return {record_name, *(name for name in present if checksum(directory / name) == listed[name])}
    fitted = record_name == "fit.json"
    implied = ["fit.csv", "fit.png"] if fitted else files_of_analysis(str(record.get("analysis")), directory)
    return {record_name, *(name for name in implied if looks_ours(directory, name))}


def require_free(directory: Path, names: Iterable[str], ours: set[str]) -> None:
    for name in names:
        path = directory / name
        if path.parent != directory and path.parent.is_symlink():
            raise InputError(f"{path.parent}: is a link, and dofem writes nothing through one; remove the link")
        in_the_way = path.parent if os.path.lexists(path.parent) and not path.parent.is_dir() else path
        if name not in ours and os.path.lexists(in_the_way):
            raise InputError(
                f"{in_the_way}: would be replaced, but dofem did not write it, or it has been edited since; "
                "move it, or choose another folder"
            )
