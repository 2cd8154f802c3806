"""`solve`: from a case to its result."""

import time
import warnings
from typing import Any

from mpi4py import MPI

from petsc4py import PETSc
from threadpoolctl import threadpool_limits

from dofem.analyses.checks import doubts
from dofem.analyses.static import equilibrium
from dofem.case.base import plain
from dofem.case.defaults import with_defaults
from dofem.case.medium import medium_of
from dofem.case.schema import Case
from dofem.errors import InputError, ModelWarning
from dofem.models.beam import BeamModel
from dofem.models.plane import PlaneModel
from dofem.results.result import Result, StaticResult
from dofem.results.summary import FORMAT, versions


def solve(case: Case, *, comm: MPI.Comm = MPI.COMM_WORLD) -> Any:
    """Run the case's analysis; docs/results.md describes what is returned. Collective over `comm`.

    Raises `InputError` for a case that cannot be solved as stated, and `SolveError` if the solve fails.
    """
    if not isinstance(case, Case):
        raise InputError(f"solve takes a dofem.Case, not {type(case).__name__}; read a file with dofem.load_case")
    PETSc.garbage_cleanup(comm)
    # More BLAS threads only fight with the other ranks, and gain little on one.
    with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        result = _analyse(case, comm)
    notes = [str(warning.message) for warning in caught if warning.category is ModelWarning]
    result.summary["warnings"] = list(dict.fromkeys([*notes, *doubts(result.case, result)]))
    for warning in caught:
        if warning.category is not ModelWarning:
            warnings.warn(warning.message, stacklevel=2)
    for note in result.summary["warnings"]:
        warnings.warn(note, ModelWarning, stacklevel=2)
    return result


def _analyse(case: Case, comm: MPI.Comm) -> Result:
    medium = medium_of(case)
    case = with_defaults(case, medium)
    if not case.loads:
        raise InputError("loads: missing; a static analysis needs at least one [[loads]] table")
    start = time.perf_counter()
    model = (PlaneModel if case.model == "plane" else BeamModel)(case, medium, comm)
    load = model.load()
    u, iterations = equilibrium(model, load)
    seconds = comm.allreduce(time.perf_counter() - start, MPI.MAX)
    if isinstance(model, BeamModel):
        model.facts["neutral_axis_offset"] = model.offset_of(u)
    result = StaticResult(model, comm, u, load)
    result.summary = {
        "format": FORMAT,
        "model": case.model,
        "analysis": case.analysis.type,
        "state": case.material.state,
        **result.summary,
        **model.facts,
        "dofs": model.dofs,
        "iterations": iterations,
        "ranks": comm.size,
        "seconds": {"solve": seconds},
        "case": plain(case, for_json=True),
        "versions": versions(),
    }
    return result
