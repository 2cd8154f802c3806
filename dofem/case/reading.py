"""Case files, and the KEY=VALUE settings that override them."""

import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from dofem.case.base import user_errors
from dofem.case.keys import with_changes
from dofem.case.schema import Case
from dofem.case.text import read_text
from dofem.errors import InputError

MAX_BYTES = 1_000_000


def load_case(path: str | PathLike[str], changes: Mapping[str, Any] | None = None) -> Case:
    """Read a TOML case file. `changes` maps dotted keys to values that replace the file's."""
    path = Path(path)
    data = with_changes(_parse(read_text(path, MAX_BYTES), path), changes or {})
    with user_errors():
        return Case.model_validate(data)


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        lines = text.split("\n")
        found = re.search(r"at line (\d+)", str(error))
        number = int(found[1]) if found else len(text.rstrip().split("\n"))
        line, cause = lines[number - 1].strip(), str(error).split(" (at ")[0]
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


def split_setting(setting: str, flag: str = "--set") -> tuple[str, str]:
    key, equals, value = setting.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"{flag} {setting}: write it as KEY=VALUE, like mesh.nx=200")
    return key.strip(), value
