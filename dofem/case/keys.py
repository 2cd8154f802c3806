"""Dotted keys, such as `mesh.nx` or `loads.0.value`, into a case's nested tables."""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from dofem.case.base import plain
from dofem.errors import InputError


def _parts(key: str) -> list[str]:
    parts = re.sub(r"\[(\d+)\]", r".\1", key.strip()).split(".")
    if not all(parts):
        raise InputError(f"{key!r} is not a key; write one like mesh.nx or loads.0.value")
    return parts


def _slot(node: Any, part: str, key: str) -> Any:
    """The index, or the key as the case spells it, that `part` names in `node`."""
    if isinstance(node, list):
        if not (part.isdecimal() and int(part) < len(node)):
            raise InputError(f"{key}: '{part}' is not one of the list's {len(node)} entries; count them from 0")
        return int(part)
    if not isinstance(node, dict):
        raise InputError(f"{key}: the key before '{part}' holds a value, not a table; set that key whole")
    return next((name for name in node if name.lower() == part.lower()), part)


def with_changes(data: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `data` with each dotted key set, or removed by None."""
    result = plain(data)
    for key, value in changes.items():
        *path, last = _parts(key)
        node = result
        for part in path:
            slot = _slot(node, part, key)
            node = node[slot] if isinstance(node, list) else node.setdefault(slot, {})
        slot = _slot(node, last, key)
        node[slot] = plain(value)
        if value is None:
            del node[slot]
    return result


def value_at(data: Mapping[str, Any], key: str) -> Any:
    """The value of a dotted key, or None."""
    node: Any = dict(data)
    for part in _parts(key):
        node = node if isinstance(node, dict | list) else plain(node)
        if not isinstance(node, dict) and not (isinstance(node, list) and part.isdecimal()):
            return None
        slot = _slot(node, part, key)
        node = node[slot] if isinstance(node, list) else node.get(slot)
    return plain(node)


def dotted(data: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Every value in nested tables, with its dotted key. A list that holds no tables is one value."""
    if isinstance(data, list) and data and isinstance(data[0], dict):
        data = dict(enumerate(data))
    if not isinstance(data, dict):
        yield key, data
        return
    for name, value in data.items():
        yield from dotted(value, f"{key}.{name}".lstrip("."))


def files_in(value: Any) -> Iterator[Path]:
    """Those that nested tables name."""
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, item in items:
        yield from [Path(item)] if key == "file" and isinstance(item, str) else files_in(item)


def with_paths(value: Any, change: Callable[[str], str], key: str = "") -> Any:
    """Nested tables, with each `file` in them changed. `key` is that of `value` itself."""
    if isinstance(value, dict):
        return {name: with_paths(item, change, name) for name, item in value.items()}
    if isinstance(value, list):
        return [with_paths(item, change) for item in value]
    return change(value) if isinstance(value, str) and key.lower().rpartition(".")[2] == "file" else value
