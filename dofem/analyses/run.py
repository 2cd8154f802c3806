"""`solve`: from a case to its result."""

import logging
import os
import time
import warnings
from contextlib import nullcontext, suppress
from os import PathLike
from pathlib import Path

from mpi4py import MPI

from dofem.analyses.checks import model_warnings, require_affordable, require_inputs
from dofem.analyses.eigenmodes import mode_analysis, require_below_buckling
from dofem.analyses.harmonic import harmonic_analysis
from dofem.analyses.nondimensional import nondimensional
from dofem.analyses.nonlinear import nonlinear_analysis
from dofem.analyses.notes import notes_on, warn_of_the_default_length_scale
from dofem.analyses.static import static_analysis
from dofem.analyses.transient import transient_analysis
from dofem.case.base import plain
from dofem.case.case import Case, as_case
from dofem.case.keys import with_paths
from dofem.case.levels import fixing_key, ladder, less_rounding
from dofem.case.medium import medium_of
from dofem.case.unused import unused_keys
from dofem.errors import ModelWarning, RoundingError, SolveError
from dofem.estimates.convergence import converge, with_few_modes, with_rounding
from dofem.estimates.extrapolation import error_estimate
from dofem.estimates.watched import watched_in
from dofem.fem import garbage
from dofem.fem.memory import naming_lack_of_memory
from dofem.files import folder
from dofem.files.summary import FORMAT, versions
from dofem.models.defaults import with_defaults
from dofem.models.kind import build_model, kind_of
from dofem.numerics.threads import one_thread
from dofem.results.harmonic import HarmonicResult
from dofem.results.modes import ModesResult
from dofem.results.peaks import peak_summary
from dofem.results.static import StaticResult
from dofem.results.transient import TransientResult

log = logging.getLogger("dofem")

type Solved = StaticResult | ModesResult | TransientResult | HarmonicResult

NOTABLE_ROUNDING = 1e-4  # a relative error that reaches the usual tolerance, and so gets a warning
FAILED_ROUNDING = 1e-2  # one that leaves fewer than two digits, so that no numbers are returned
FEWEST_LAYERS = 1  # which leaves a coarser mesh to compare with

ANALYSES = {
    "static": static_analysis,
    "modal": mode_analysis,
    "buckling": mode_analysis,
    "transient": transient_analysis,
    "harmonic": harmonic_analysis,
    "nonlinear": nonlinear_analysis,
}


def solve(case: Case, *, out: str | PathLike[str] | None = None, comm: MPI.Comm = MPI.COMM_WORLD) -> Solved:
    """Run the case's analysis; docs/reference/results.md describes what is returned. Collective over `comm`.

    With `out`, the result is saved there, and a transient analysis writes its time series as it goes.
    Raises `InputError` for a case that cannot be solved as stated, and `SolveError` if the solve fails.
    """
    case = as_case(case, "solve")
    require_affordable(case)
    if out is not None:
        folder.on_first_rank(comm, lambda: folder.require_output_folder(Path(out), case.analysis.name))
    streams = out is not None and case.analysis.type == "transient"
    with folder.staged(Path(out or "."), comm) if streams else nullcontext() as stage, one_thread():
        with warnings.catch_warnings(record=True) as caught, naming_lack_of_memory():
            warnings.simplefilter("always", ModelWarning)
            result = _estimated(case, comm, stage)
            if isinstance(result, StaticResult):
                result.summary |= peak_summary(result)
            result.summary |= nondimensional(result.case, result._model.medium, result.summary)
            result.summary["notes"] += notes_on(case, result._model.medium)
            warn_of_the_default_length_scale(case, result._model.medium)
            if not result._origin.is_a_beam:
                result._origin.marks = result._model.marks()
        result.summary["unused_keys"] = unused_keys(case, kind_of(case).idle_keys)
        notes = [str(warning.message) for warning in caught if warning.category is ModelWarning]
        result.summary["warnings"] = list(dict.fromkeys([*notes, *model_warnings(result.case, result)]))
        if stage:
            result._store(stage)
        elif out is not None:
            result.save(out)
    for warning in caught:
        if warning.category is not ModelWarning:
            warnings.warn(warning.message, stacklevel=2)
    for note in result.summary["warnings"]:
        warnings.warn(note, ModelWarning, stacklevel=2)
    return result


def _first_result(case: Case, comm: MPI.Comm, stage: Path | None) -> Solved:
    """Where rounding swamps the smallest cells of a default mesh, it gets fewer layers of them."""
    chooses_layers = case.mesh.layers is None and not fixing_key(case)
    layers = ladder(case)[0].layers if chooses_layers else 0
    allowed = FAILED_ROUNDING
    while layers > FEWEST_LAYERS:
        with suppress(RoundingError):
            result = analyse(case, comm, stage)
            if result._rounding <= allowed:
                return result
        allowed = NOTABLE_ROUNDING
        layers -= 1
        log.info("trying %d layers, for less rounding", layers)
        case = case.updated({"mesh.degree": ladder(case)[0].degree, "mesh.layers": layers})
    return analyse(case, comm, stage)


def _estimated(case: Case, comm: MPI.Comm, stage: Path | None) -> Solved:
    """The result, with an error estimate if one is wanted, and on a mesh that meets the tolerance if one can."""
    start = time.perf_counter()
    searched = with_few_modes(case)
    result = _first_result(searched, comm, stage)
    if result.case.mesh.estimate_error and case.analysis.type != "transient":
        watched = watched_in(result)
        error = None
        if watched and fixing_key(case):
            error = with_rounding(case, result, error_estimate(result, watched, comm, analyse))
        elif watched:
            result, error = converge(searched, result, watched, lambda finer: analyse(finer, comm))
        if searched is not case:
            mesh = result.case.mesh
            result = analyse(case.updated({"mesh.degree": mesh.degree, "mesh.layers": mesh.layers}), comm)
        seconds = result.summary["seconds"]
        seconds["error_estimate"] = comm.allreduce(time.perf_counter() - start, MPI.MAX) - seconds["solve"]
        result.summary |= {"error_estimate": error, "error_estimate_of": watched and watched.name}
    cause = f"rounding leaves a relative error near {result._rounding:.0e}; {less_rounding(result.case)}"
    if result._rounding > FAILED_ROUNDING:
        raise SolveError(cause)
    if result._rounding > NOTABLE_ROUNDING:
        warnings.warn(cause, ModelWarning, stacklevel=1)
    return result


def analyse(case: Case, comm: MPI.Comm, stage: Path | None = None) -> Solved:
    """One run on one mesh, with no estimate. Collective."""
    garbage.clean(comm)
    medium = medium_of(case)
    case = with_defaults(case, medium)
    kind_of(case).require(case)
    require_inputs(case, medium)
    try:
        require_below_buckling(case, medium, comm)
        start = time.perf_counter()
        model = build_model(case, medium, comm)
        result, iterations, rounding, end = ANALYSES[case.analysis.name](model, comm, stage)
    except RoundingError as error:
        raise RoundingError(f"{error}; {less_rounding(case)}") from None
    result._rounding = rounding
    result.summary = {
        "format": FORMAT,
        "model": case.model,
        "analysis": case.analysis.type,
        "state": case.material.state if case.traits.dimension < 3 else "three-dimensional",
        **result.summary,
        **model.facts,
        "notes": [*model.notes, *model.attached.notes],
        "dofs": model.dofs,
        "iterations": iterations,
        "ranks": comm.size,
        "seconds": {"solve": comm.allreduce(end - start, MPI.MAX)},
        "case": with_paths(plain(case, for_json=True), os.path.abspath),
        "versions": versions(),
    }
    return result
