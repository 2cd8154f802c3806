"""A case as a TOML file."""

import os
from pathlib import Path
from typing import Any

from dofem.case.keys import dotted, with_paths
from dofem.errors import InputError


def write_case(data: dict[str, Any], path: Path) -> Path:
    import tomli_w

    for key, value in dotted(data):
        if callable(value):
            raise InputError(f"{key}: a Python function cannot be saved; write it as an expression or a table")
    try:
        text = tomli_w.dumps(with_paths(data, lambda file: os.path.relpath(file, path.parent)))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except (OSError, TypeError) as error:
        raise InputError(f"{path}: cannot be written ({error}); choose another path, or change the case") from None
    return path
