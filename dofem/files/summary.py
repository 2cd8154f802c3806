"""summary.json."""

import json
import os
import platform
from pathlib import Path
from typing import Any

from dofem.case.keys import with_paths
from dofem.errors import InputError
from dofem.files.ownership import inside
from dofem.version import __version__

FORMAT = 3


def versions() -> dict[str, str]:
    from mpi4py import MPI  # noqa: F401

    import dolfinx
    import numpy
    import scipy
    from petsc4py import PETSc

    return {
        "dofem": __version__,
        "python": platform.python_version(),
        "dolfinx": dolfinx.__version__,
        "petsc": ".".join(map(str, PETSc.Sys.getVersion())),
        "numpy": numpy.__version__,
        "scipy": scipy.__version__,
    }


def as_json(summary: dict[str, Any]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False)


def read_summary(directory: Path, name: str = "summary.json") -> dict[str, Any]:
    path = inside(directory, name)
    try:
        summary = json.loads(path.read_text())
        newer = summary["format"] > FORMAT
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{directory}: holds no readable {name}; give a folder that dofem solve wrote") from None
    if newer:
        raise InputError(f"{path}: has format {summary['format']}, and this dofem reads up to {FORMAT}; upgrade dofem")
    if summary["format"] >= 3 and "case" in summary:  # earlier formats have their paths as they were given
        summary["case"] = with_paths(summary["case"], lambda file: os.path.normpath(directory.resolve() / file))
    return dict(summary)


def leading(summary: dict[str, Any]) -> tuple[str, float | None]:
    """The one number that best stands for a run, and its name."""
    if "frequencies" in summary:
        return "first frequency", next((value for value in summary["frequencies"] if value), None)
    if "buckling_loads" in summary:
        return "buckling load", summary["buckling_loads"][0]
    if "max_amplitude" in summary:
        return "largest amplitude", summary["max_amplitude"]
    if "max_displacement" in summary and not summary.get("used_as_beam", "max_deflection" in summary):
        return "largest displacement", summary["max_displacement"]
    return "largest deflection", summary.get("max_deflection")


def mode_titles(summary: dict[str, Any]) -> list[str]:
    name, values = (
        ("frequency", summary["frequencies"])
        if "frequencies" in summary
        else ("buckling load", summary["buckling_loads"])
    )
    return [
        f"mode {number}: " + (f"{name} {value:.5g}" if value else "rigid") for number, value in enumerate(values, 1)
    ]
