"""A case or a stored result is data, so its PETSc options may not load code or name a file."""

import re
from collections.abc import Mapping
from typing import Any

from dofem.errors import InputError

VIEWERS = re.compile(r"view|monitor|converged_r")  # their value says where to write
OUTSIDE = re.compile(
    r"python|dll|plugin|file|dump|save|load|tmpdir|ooc|mumps_icntl_(?:[123]|22)$|path|_dir|log|draw|socket"
)
TO_THE_TERMINAL = re.compile(r"(ascii)?(::ascii_\w+)?")


def require_harmless(options: Mapping[str, Any]) -> None:
    for written, value in options.items():
        name = written.lstrip("-").lower()  # PETSc ignores the case of a name
        if VIEWERS.search(name):
            harmless = value is True or (isinstance(value, str) and TO_THE_TERMINAL.fullmatch(value))
        else:
            harmless = re.fullmatch(r"[-+\w.,]*", str(value)) and "python" not in str(value).lower()
        if not (harmless and re.fullmatch(r"\w+", name)) or OUTSIDE.search(name):
            raise InputError(
                f"solver.petsc.{written}: could load code or name a file, which a case may not; remove it, or put "
                f"-dofem_{name} in the environment variable PETSC_OPTIONS"
            )
