"""Case files, and the KEY=VALUE settings that override them."""

import os
import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from dofem.case.base import user_errors
from dofem.case.case import Case
from dofem.case.keys import with_changes, with_paths
from dofem.errors import InputError
from dofem.readers.text import read_text
from dofem.words import FORTRAN_EXPONENT

MAX_BYTES = 1_000_000
_TYPOGRAPHY = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u2212\u2013\xa0", '"""\'\'-- ')


def load_case(path: str | PathLike[str], changes: Mapping[str, Any] | None = None) -> Case:
    """Read a TOML case file. `changes` maps dotted keys to values that replace the file's."""
    path = Path(path)
    data = with_changes(_parse(read_text(path, MAX_BYTES), path), changes or {})
    with user_errors():
        return Case.model_validate(beside(path, data))


def beside(case_file: Path, value: Any, key: str = "") -> Any:
    """`value` with each `file` in it made absolute, taking relative paths from the case file's folder."""

    def absolute(path: str) -> str:
        return os.path.abspath(case_file.parent / os.path.expanduser(path.replace("\\", "/").replace("\0", "")))

    return with_paths(value, absolute, key)


def _mend(line: str) -> str:
    """A line with what word processors and Fortran do to TOML undone, where there is no doubt of the meaning."""
    line = FORTRAN_EXPONENT.sub(r"\1e\2", line.translate(_TYPOGRAPHY))
    line = re.sub(r"(?<=[-+=\[, ])\.(?=\d)", "0.", line)
    line = re.sub(r"(?<=\d)\.(?=[eE][-+]?\d|\s*(?:[,\]}#]|$))", ".0", line)
    return re.sub(r"(?i)(?<==)\s*(true|false)\b", lambda found: found[0].lower(), line)


def _parse(text: str, path: Path, repairs: int = 100) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        lines = text.split("\n")
        found = re.search(r"at line (\d+)", str(error))
        number = int(found[1]) if found else len(text.rstrip().split("\n"))
        if repairs and (mended := _mend(lines[number - 1])) != lines[number - 1]:
            return _parse("\n".join([*lines[: number - 1], mended, *lines[number:]]), path, repairs - 1)
        line = lines[number - 1].strip()
        cause = str(error).split(" (at ")[0]
        raise InputError(f"{path}, line {number}: broken TOML ({cause}) in {line[:80]!r}; {_remedy(line)}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is nested too deeply or is too long; simplify it") from None


def _remedy(line: str) -> str:
    if re.search(r"=\s*[-+]?\d+,\d", line):
        return "write numbers with a decimal point and no separators, like 0.1 or 1e8"
    if "\\" in line:
        return "write paths with / in place of \\"
    return 'write each key once, as key = 0.5 or key = "text"'


def parse_value(text: str) -> Any:
    """A TOML value; a bare word is text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def parse_values(text: str) -> list[Any]:
    """Values separated by the commas that lie outside brackets and quotes."""
    parts = [""]
    depth = 0
    for token in re.findall(r"\"[^\"]*\"|'[^']*'|.", text):
        depth += (token in "([{") - (token in ")]}")
        if token == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    return [parse_value(part) for part in parts if part.strip()]


def swept_values(case_file: Path, key: str, text: str) -> list[Any]:
    """Those of a --vary. Keys that step together have a list for each step, whose words need no quotes."""
    keys = key.split(",")
    values = parse_values(text)
    if len(keys) == 1:
        return [beside(case_file, value, key) for value in values]
    steps = [parse_values(value.strip("[]")) if isinstance(value, str) else value for value in values]
    if not all(isinstance(step, list) and len(step) == len(keys) for step in steps):
        raise InputError(f"--vary {key}: each step needs {len(keys)} values; write them as [a,b],[c,d]")
    return [[beside(case_file, value, one.strip()) for one, value in zip(keys, step, strict=True)] for step in steps]


def split_setting(setting: str, flag: str = "--set") -> tuple[str, str]:
    key, equals, value = setting.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"{flag} {setting}: write it as KEY=VALUE, like mesh.nx=200")
    return key.strip(), value
