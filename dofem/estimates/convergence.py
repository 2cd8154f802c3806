"""Climb the ladder of geometric meshes until two neighbouring levels agree within the tolerance."""

import logging
import warnings
from collections.abc import Callable

import numpy as np

from dofem.case.case import Case
from dofem.case.levels import Level, fixing_key, ladder, tolerance_of
from dofem.errors import InputError, ModelWarning, SolveError
from dofem.estimates.watched import MODES_WATCHED, Watched
from dofem.kernels.kernel import EXACT
from dofem.kernels.thin_layers import unseen_layers
from dofem.models.model import Model
from dofem.results.result import Result

log = logging.getLogger("dofem")

# The finer level's share of the change between two. A layer divides the ends' error by 5, which would make it 1/4.
SHARE = 1 / 3
STALLED = 0.6  # of the last level's error. That of a smooth solution falls to a third or less
MOST_STALLS = 2  # in a row. One alone may come from two errors that cancelled on the level before
ROUNDING_RISE = 1e-8  # an error below this that rises on a finer mesh is rounding, so the coarser result is kept


def with_few_modes(case: Case) -> Case:
    """The case on which to climb the ladder. More modes only add cells to the level that is found."""
    climbs = not fixing_key(case) and case.mesh.estimate_error is not False
    if climbs and case.analysis.type in ("modal", "buckling") and case.analysis.modes > 3 * MODES_WATCHED:
        return case.updated({"analysis.modes": MODES_WATCHED + 3})  # some may be rigid
    return case


def _in_thin_layers(model: Model) -> float:
    case = model.case
    medium = model.medium
    dimension = case.traits.dimension
    reaches = np.ones(dimension) if case.nonlocality.is_isotropic else np.abs(medium.fibres(dimension)).max(axis=0)
    reaches[model.endless_axes()] = 0
    spacings = model.thinnest_cells() / case.mesh.degree
    return unseen_layers(medium.kernel, medium.strengths, np.array(case.size[:dimension]), spacings, reaches)


def _unseen_error(result: Result) -> float:
    """What comparing two meshes does not show. Collective."""
    model = result._model
    of_the_kernel = (result.summary.get("kernel_error") or EXACT) + _in_thin_layers(model)
    return result._rounding + of_the_kernel + model.unresolved_material()


def _share(model: Model) -> float:
    """The error falls more slowly where the mesh does not close in on all that is rough."""
    case = model.case
    if model.medium.kernel.rough_points(case.geometry.length):  # the horizon repeats each kink, ever more faintly
        return 1.0
    has_roots = case.geometry.section == "tube" or model.medium.faces_with_roots
    ends_within = any(one.start is not None or one.end is not None for one in case.attachments)  # a foundation does
    layers_are_cells = case.traits.dimension > 1 and case.traits.has_span
    return 1 / 2 if (has_roots or ends_within) and layers_are_cells else SHARE


def _rounded_up(error: float) -> float:
    unit = 10 ** np.floor(np.log10(error))
    return float(np.ceil(error / unit) * unit)


def _warn(case: Case, error: float, cause: str) -> None:
    note = f"the estimated error, {error:.1e}, misses mesh.tolerance = {tolerance_of(case):g}: {cause}"
    warnings.warn(note, ModelWarning, stacklevel=1)


def with_rounding(case: Case, result: Result, error: float | None) -> float | None:
    """The estimate for a mesh that the case fixes, with a warning if it misses a tolerance."""
    if error is None:
        return None
    error += _unseen_error(result)
    if error > (case.mesh.tolerance or np.inf):
        remedy = (
            "raise mesh.refine or mesh.degree"
            if case.mesh_file
            else "refine it, or use law = 'relaxed' and set no mesh size"
        )
        _warn(case, error, f"{fixing_key(case)} fixes the mesh; {remedy}")
    return error


def converge[R: Result](case: Case, result: R, watched: Watched, solve: Callable[[Case], R]) -> tuple[R, float | None]:
    """From the result on the ladder's first level: the best result, and its relative error. Collective."""
    levels = ladder(case)
    if (layers := result.case.mesh.layers or 0) < levels[0].layers:  # more were lost in rounding
        levels = list(dict.fromkeys(Level(level.degree, layers) for level in levels))
    tolerance = tolerance_of(case) or np.inf
    known = {levels[0]: watched.numbers(result)}

    def error_of(level: Level, result: Result) -> float:
        known[level] = watched.numbers(result)
        unseen = _unseen_error(result)
        share = _share(result._model)
        other = level.neighbour
        if other not in known:
            log.info("estimating the error")
            with warnings.catch_warnings(action="ignore", category=ModelWarning):
                known[other] = watched.numbers(solve(case.updated(other.changes)))
        change = np.abs(known[other] / known[level] - 1).max()
        return float(change * (share if other.layers < level.layers else 1) + unseen)

    try:
        error = error_of(levels[0], result)
    except (InputError, SolveError) as failure:
        warnings.warn(f"there is no error estimate: {failure}", ModelWarning, stacklevel=1)
        return result, None

    fixed = [f"mesh.{key}" for key in ("degree", "layers") if key in case.mesh.model_fields_set]
    cause = f"the case fixes {' and '.join(fixed)}; raise or remove that" if fixed else "no finer mesh is on offer"
    stalls = 0
    for level in levels[1:]:
        if error <= max(tolerance, 3 * EXACT):
            break
        if result._rounding > error / 2:
            own = "rounding, or the damping of the highest modes," if case.analysis.damping.ratio else "rounding"
            cause = f"{own} outweighs what a finer mesh would gain"
            break
        if stalls == MOST_STALLS and case.traits.dimension > 1:  # a body's finest levels would take minutes
            cause = "the error hardly falls as the mesh is refined, as at a point force or a point support"
            break
        log.info("refining to degree %d with %d layers", level.degree, level.layers)
        try:
            finer = solve(case.updated(level.changes))
            reached = error_of(level, finer)
            stalls = stalls + 1 if reached > STALLED * error else 0
            if reached < error or error > ROUNDING_RISE:
                error = reached
                result = finer
        except (InputError, SolveError) as failure:
            cause = f"a finer mesh failed ({failure})"
            break
    if error > tolerance:
        if tolerance < 3 * EXACT:
            cause = f"the kernels' sums of exponentials are good to {EXACT:g} at best"
        cause += f"; this case reaches a tolerance of {_rounded_up(error):.0e}"
        _warn(case, error, cause)
    return result, error
