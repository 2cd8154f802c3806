"""The discretisation error of a run's leading number, by Richardson extrapolation from other meshes."""

import logging
import warnings
from collections.abc import Callable

from mpi4py import MPI

import numpy as np
import scipy

from dofem.case.case import Case
from dofem.case.levels import load_points
from dofem.errors import InputError, ModelWarning, SolveError
from dofem.estimates.watched import Watched
from dofem.models.grid import sharp_points_of
from dofem.numerics.quadrature import Array
from dofem.results.result import Result

log = logging.getLogger("dofem")

type Analyse = Callable[[Case, MPI.Comm], Result]


def _by_series(sizes: Array, values: Array, rate: float) -> float:
    """Fit terms of the leading rate, and of a half and one more.

    The ends and the interior of a graded beam give errors of opposite sign and nearly the same rate, which one
    observed rate would misjudge.
    """
    terms = np.column_stack([np.ones(4), sizes[:, None] ** (rate + np.array([0, 0.5, 1]))])
    return float(min(abs(np.linalg.solve(terms, values)[0] - values[0]), np.ptp(values)))


def _by_observed_rate(sizes: Array, values: Array, highest: float) -> float:
    near, far = np.abs(np.diff(values))

    def mismatch(rate: float) -> float:
        return float(far * (sizes[1] ** rate - 1) - near * (sizes[2] ** rate - sizes[1] ** rate))

    if mismatch(1.0) <= 0:
        rate = 1.0
    elif mismatch(highest) >= 0:
        rate = highest
    else:
        rate = scipy.optimize.brentq(mismatch, 1.0, highest)
    return float(near / (sizes[1] ** rate - 1))


def error_estimate(result: Result, watched: Watched, comm: MPI.Comm, analyse: Analyse) -> float | None:
    """The relative error, or None with a warning if it cannot be had. Collective."""
    case = result.case
    value = watched.numbers(result)[0]
    mesh = case.mesh
    layers = len(result._model.medium.jumps) + 1

    def ratio(**sizes: int) -> float:
        log.info("estimating the error")
        changes = {f"mesh.{key}": size for key, size in sizes.items()}
        other = case.updated(changes | {"analysis.modes": result.summary.get("rigid_modes", 0) + 1})
        ranks = comm if sizes.get("ny", comm.size) >= comm.size else MPI.COMM_SELF
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            return abs(watched.numbers(analyse(other, ranks))[0] / value)

    try:
        if case.mesh_file:
            # A file's mesh cannot be coarsened. Its singular ends and corners set the rate.
            share = 1 - 0.5**result._model.slowest_rate  # of the error, that halving the cells removes
            return abs(ratio(refine=mesh.refine + 1) - 1) / share
        nx = mesh.nx or 0
        ny = mesh.ny or 1
        if nx < 8:
            raise InputError("it needs a mesh.nx of 8 or more")
        smooth = (
            case.traits.dimension == 1 and not load_points(case) and nx >= 24
        )  # the error is then a smooth function of nx
        counts = [2 * round((nx / factor - nx % 2) / 2) + nx % 2 for factor in ((1.5, 2, 3) if smooth else (2, 4))]
        values = np.array([1, *(ratio(nx=count, ny=max(layers, round(ny * count / nx))) for count in counts)])
    except (InputError, SolveError) as failure:
        warnings.warn(f"there is no error estimate: {failure}", ModelWarning, stacklevel=1)
        return None
    sizes = nx / np.array([nx, *counts])
    if smooth:
        error = _by_series(sizes, values, min(mesh.grading, 2 * mesh.degree))
    else:
        error = _by_observed_rate(sizes, values, 2 * mesh.degree)
    if case.heated and sharp_points_of(case, [load for load in case.loads if load.kind.heats]):
        # The error then depends on where the heat lies within its cell, so an observed rate may be chance.
        return max(error, float(np.abs(np.diff(values) / np.diff(sizes**mesh.degree)).max()))
    return error
