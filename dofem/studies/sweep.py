"""A case solved over a grid of values."""

import hashlib
import json
import logging
import math
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import batched, islice, product
from os import PathLike
from pathlib import Path
from typing import Any

from mpi4py import MPI

from dofem.analyses.run import solve
from dofem.case.base import plain
from dofem.case.case import Case, as_case
from dofem.case.keys import files_in
from dofem.errors import InputError, ModelWarning, SolveError
from dofem.files.summary import leading
from dofem.files.sweep_files import Row, SweepFiles
from dofem.kernels.registry import BUILT_IN
from dofem.readers.formats.source import stamp_of
from dofem.readers.meshes import stamps_of_mesh
from dofem.version import __version__

log = logging.getLogger("dofem")

MAX_ROWS = 10_000
SCALARS = (
    "max_deflection",
    "max_displacement",
    "max_amplitude",
    "strain_energy",
    "neutral_axis_offset",
    "shear_coefficient",
    "nondimensional_length",
    "error_estimate",
    "dofs",
)


def _fingerprint(case: Case) -> str | None:
    """What a finished row is known by: its whole case, the files that it reads, and the version. None for a case that
    holds a Python function or a user's kernel, which may have changed unseen.
    """
    if case.nonlocality.kernel not in BUILT_IN:
        return None
    data = plain(case, for_json=True)
    text = json.dumps([__version__, data], sort_keys=True)
    stamps = [stamp_of(path) for path in files_in(data) if path.exists()]
    if case.mesh_file:
        with suppress(InputError):  # the row itself then fails
            stamps += stamps_of_mesh(case.mesh_file, case.mesh.name)[1:]
    return None if "<Python function" in text else hashlib.sha256(f"{text}{stamps}".encode()).hexdigest()


def _by_mode(summary: dict[str, Any]) -> Row:
    names = {"frequencies": "frequency", "buckling_loads": "buckling_load"}
    return {f"{name}_{mode}": one for key, name in names.items() for mode, one in enumerate(summary.get(key, ()), 1)}


def _steps(key: str | tuple[str, ...], values: Iterable[Any]) -> list[Row]:
    """The changes along one axis of the grid. Keys that step together come as a tuple, or with commas between."""
    keys = [one.strip() for one in key.split(",")] if isinstance(key, str) else key
    values = list(islice(values, MAX_ROWS + 1))
    if isinstance(key, str) and len(keys) == 1:
        return [{key: value} for value in values]
    for value in values:
        if not isinstance(value, list | tuple) or len(value) != len(keys):
            raise InputError(f"{','.join(keys)}: {str(value)[:40]} is not a list of {len(keys)} values; give one a key")
    return [dict(zip(keys, value, strict=True)) for value in values]


def _outcome(case: Case) -> Row:
    try:
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            summary = solve(case, comm=MPI.COMM_SELF).summary
    except (InputError, SolveError, MemoryError) as error:
        return {"status": "failed", "message": str(error) or "out of memory"}
    row = {"status": "ok"}
    row |= _by_mode(summary)
    if (first := leading(summary)[0].replace("largest ", "max_")) in summary:  # a table is drawn by its first result
        row[first] = summary[first]
    row |= {key: summary[key] for key in SCALARS if key in summary}
    for number, peak in enumerate(summary.get("peaks", ()), 1):
        row |= {f"peak_{key}_{number}": peak[key] for key in ("frequency", "amplitude", "quality_factor")}
    scaled = summary["nondimensional"]
    scaled = _by_mode(scaled) | {key: scaled[key] for key in SCALARS if key in scaled}
    row |= {f"nondimensional_{key}": value for key, value in scaled.items()}
    return row | {"seconds": summary["seconds"]["solve"], "message": "; ".join(summary["warnings"])}


def sweep(
    case: Case,
    vary: Mapping[Any, Iterable[Any]],
    *,
    out: str | PathLike[str] | None = None,
    comm: MPI.Comm = MPI.COMM_WORLD,
) -> list[Row]:
    """Solve for every combination of the dotted keys' values, and return the rows of sweep.csv. Collective.

    A tuple of keys steps through tuples of values together.
    A row that fails is recorded as such. With `out`, rows are saved as they finish, and a rerun takes them up.
    Under MPI each rank solves rows of its own.
    """
    case = as_case(case, "sweep")
    axes = [_steps(key, values) for key, values in vary.items()]
    count = math.prod(map(len, axes))
    if not axes or not 1 <= count <= MAX_ROWS:
        raise InputError(f"the sweep has {count if axes else 0:,} rows; give keys and values for 1 to {MAX_ROWS:,}")
    grid = [{key: value for step in steps for key, value in step.items()} for steps in product(*axes)]
    files = SweepFiles(Path(out), comm.rank == 0) if out is not None else None
    known = comm.bcast(files.finished() if files else {})
    outcomes = dict[int, Row]()
    valid = False

    def rows() -> list[Row]:
        return [plain(grid[index], for_json=True) | outcomes[index] for index in sorted(outcomes)]

    def unsolved() -> Iterator[tuple[int, Case, str | None]]:
        """Each case is built only when its turn comes."""
        nonlocal valid
        for index, changes in enumerate(grid):
            try:
                changed = case.updated(changes)
            except InputError as error:
                outcomes[index] = {"status": "failed", "message": str(error)}
                continue
            valid = True
            name = _fingerprint(changed) if files else None
            if name in known:
                outcomes[index] = known[name]
            else:
                yield index, changed, name

    due = 0.0
    try:
        for batch in batched(unsolved(), comm.size):
            log.info("", extra={"task": f"row {len(outcomes) + 1} of {count}"})
            own = _outcome(batch[comm.rank][1]) if comm.rank < len(batch) else {}
            for (index, _, name), outcome in zip(batch, comm.allgather(own), strict=False):
                outcomes[index] = outcome
                if files and name and outcome["status"] == "ok":
                    files.note(name, outcome)
            if files and (start := time.monotonic()) > due:  # a long table is rewritten less often
                files.write(rows())
                due = start + 20 * (time.monotonic() - start)
    finally:
        if files and valid and outcomes:
            files.write(rows())
    if not valid:
        raise InputError(outcomes[0]["message"])
    if files and files.writes:
        from dofem.pictures.sweeps import sweep_overview

        files.draw(sweep_overview([list(axis[0]) for axis in axes], rows()))
    return rows()
