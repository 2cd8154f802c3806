"""Calibration: the values of a case's keys that best reproduce measurements, by least squares."""

import logging
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from mpi4py import MPI

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from dofem.case.base import plain
from dofem.case.case import Case, as_case
from dofem.case.geometry import Geometry
from dofem.case.keys import with_paths
from dofem.case.material import Material
from dofem.case.nonlocality import Nonlocality
from dofem.errors import InputError, ModelWarning, SolveError
from dofem.files.summary import FORMAT, versions
from dofem.numerics.quadrature import Array
from dofem.numerics.threads import one_thread
from dofem.readers.measurements import Measurements, read_measurements
from dofem.readers.tables import Source
from dofem.results.fit import FitResult
from dofem.studies.specimens import Misfit, predict, warnings_of_positions
from dofem.studies.uncertainty import STEP, Spread, akaike, jacobian, outlier, spread_of
from dofem.studies.unknowns import Unknown, unknowns_of

log = logging.getLogger("dofem")

MAX_STEPS = 100
# A step that gains a millionth of the squared residual moves the unknowns by a small part of their standard errors.
SETTLED = {"ftol": 1e-6, "xtol": 1e-7, "gtol": 1e-12}
SAME_SLOPES = STEP / 10  # within this distance of where they were taken, the derivatives serve again
FAR_OFF = np.log(3)  # a start that misses the measurements by more than this factor is scaled first
LOG_STEP = 0.01  # in an unknown's logarithm, for the slope of that miss
LEAST_SLOPE = 0.01  # below this, no scaling of the unknowns changes the model's size
LEAST_GAIN = 0.9  # scaling goes on while each step leaves less than this part of the miss
MOST_EXCESS = 100  # a fitted model that is off by this factor, either way, points to wrong units
HARDLY_DETERMINED = 0.5  # a standard error, in an unknown's variable of order one, that deserves a warning
POOR_FIT = 0.1  # a relative misfit that deserves a warning


class _Problem:
    """The residuals as a function of the unknowns' variables z."""

    def __init__(self, case: Case, data: Measurements, unknowns: list[Unknown], comm: MPI.Comm) -> None:
        self.case = case
        self.data = data
        self.unknowns = unknowns
        self.comm = comm
        self.misfit = Misfit(data)
        self._known = dict[tuple[float, ...], Array]()
        self._slopes: tuple[Array, Array] | None = None  # where they were last taken, and the derivatives

    def values(self, z: Array) -> dict[str, float]:
        return {unknown.key: unknown.value(variable) for unknown, variable in zip(self.unknowns, z, strict=True)}

    def model(self, values: dict[str, float]) -> Array:
        if (name := tuple(values.values())) not in self._known:
            log.info("", extra={"task": f"fitting at {', '.join(f'{value:.6g}' for value in name)}"})
            self._known[name] = predict(self.case.updated(values), self.data, self.comm)
        return self._known[name]

    def residual(self, z: Array) -> Array:
        try:
            return self.misfit(self.model(self.values(z)))
        except (InputError, SolveError):  # outside the valid cases: the optimiser steps back
            return np.full(len(self.data.values), np.nan)

    def derivatives(self, z: Array) -> Array:
        """The last steps are far shorter than that of the differences, and need no new ones."""
        if self._slopes is None or np.abs(z - self._slopes[0]).max() > SAME_SLOPES:
            self._slopes = z.copy(), jacobian(self.residual, z)
        return self._slopes[1].copy()

    def restart_at_the_right_size(self) -> None:
        """Least squares sees no slope from a start that is orders of magnitude off. In logarithms there is one."""
        starts = {unknown.key: unknown.start for unknown in self.unknowns}
        free = np.eye(len(starts))[[unknown.scalable for unknown in self.unknowns]]

        def scaled(logarithms: Array) -> dict[str, float]:
            return dict(zip(starts, (np.exp(logarithms @ free) * list(starts.values())).tolist(), strict=True))

        def excess(logarithms: Array) -> float:
            return self.misfit.log_excess(self.model(scaled(logarithms)))

        best = np.zeros(len(free))
        least = excess(best)
        with suppress(InputError, SolveError):
            while FAR_OFF < abs(least) < np.inf and len(free):
                slopes = np.array([(excess(best + step) - least) / LOG_STEP for step in LOG_STEP * np.eye(len(best))])
                if np.linalg.norm(slopes) < LEAST_SLOPE:
                    break
                trial = best - least * slopes / (slopes @ slopes)
                if not abs(found := excess(trial)) < LEAST_GAIN * abs(least):
                    break
                best = trial
                least = found
        self.unknowns = [Unknown(key, start) for key, start in scaled(best).items()]

    def solve(self) -> OptimizeResult:
        self.restart_at_the_right_size()
        start = np.ones(len(self.unknowns))
        signed = self.misfit.signed
        agreement = (self.model(self.values(start)) * self.data.values / self.misfit.sizes**2)[signed].sum()
        if agreement < 0 and not any(unknown.key.lower().startswith("loads") for unknown in self.unknowns):
            raise InputError(
                f"{self.data.source}: the deflections oppose the model's; they and loads are positive upward"
            )
        bounds = tuple(np.transpose([unknown.bounds for unknown in self.unknowns]))
        found = least_squares(self.residual, start, self.derivatives, bounds, max_nfev=MAX_STEPS, **SETTLED)
        if not found.success:
            raise SolveError(f"the fit did not converge in {MAX_STEPS} steps; start nearer, or fit fewer unknowns")
        fitted = self.model(self.values(found.x))
        excess = np.exp(self.misfit.log_excess(fitted))
        if not 1 / MOST_EXCESS < excess < MOST_EXCESS:
            raise SolveError(
                f"the model gives {excess:.2g} times the measured values, and the unknowns cannot make that up; "
                "check the units of the table and the case, the loads and the supports"
            )
        return found

    def model_warnings(self, found: OptimizeResult, spread: Spread) -> Iterator[str]:
        for unknown, step, active, error in zip(
            self.unknowns, np.eye(len(found.x)), found.active_mask, spread.errors, strict=True
        ):
            if active or any(np.isnan(self.residual(found.x + way * STEP * step)[0]) for way in (-1, 1)):
                yield f"{unknown.key} ended at the edge of its valid range, so its standard error means little"
            if error > HARDLY_DETERMINED:
                yield f"the data hardly determine {unknown.key}; fix it, or add other measurements"
        if (entry := outlier(found.fun, found.jac)) is not None:
            yield f"row {self.data.rows[entry]} lies far from the fit, compared with the others; check its values"
        fitted = self.model(self.values(found.x))
        misfit = np.sqrt(np.mean(self.misfit.relative(fitted) ** 2))
        if misfit > POOR_FIT:
            yield f"the fit is poor, with a misfit of {misfit:.0%}; check the units, supports and loads"


def _all_keys() -> list[str]:
    """A key in each table of a case, and all those that a specimen might have a value of."""
    described = {"geometry": Geometry, "material": Material, "nonlocality": Nonlocality}
    keys = [f"{name}.{key}" for name, table in described.items() for key in table.model_fields]
    return [*keys, "analysis.axial_force", *(f"{name}." for name in Case.model_fields)]


def _table(data: Measurements, model: Array) -> dict[str, Array]:
    """The columns of fit.csv."""
    signed = data.quantities == "deflection"
    columns = {key: np.array(cells) for key, cells in data.keys.items()}
    for name, where in (("x", signed), ("mode", ~signed)):
        columns |= {name: np.where(where, data.at, np.nan)} if where.any() else {}
    columns |= {
        str(name): np.where(data.quantities == name, data.values, np.nan) for name in np.unique(data.quantities)
    }
    columns |= {} if data.uncertainties is None else {"uncertainty": data.uncertainties}
    return columns | {"model": model, "residual": data.values - model}


def fit(
    case: Case,
    measurements: str | PathLike[str] | Mapping[str, Any],
    unknowns: Sequence[str],
    *,
    comm: MPI.Comm = MPI.COMM_WORLD,
) -> FitResult:
    """Fit the dotted keys `unknowns` to a table of measurements, from the case's values. Collective.

    The table is a file, a DataFrame or a dict of columns. A column that is named as a key sets that key for its row.
    """
    case = as_case(case, "fit")
    source: Source = Path(measurements) if isinstance(measurements, str | PathLike) else measurements
    data = read_measurements(source, _all_keys())
    keys = [unknowns] if isinstance(unknowns, str) else list(unknowns)
    if both := [key for key in keys if key.lower() in data.keys]:
        raise InputError(f"{both[0]}: is an unknown, and also a column of the table; make it one or the other")
    with warnings.catch_warnings(record=True, action="always", category=ModelWarning) as of_the_case:
        problem = _Problem(case, data, unknowns_of(case, keys), comm)
    notes = [*data.notes, *(str(warning.message) for warning in of_the_case or ()), *warnings_of_positions(case, data)]
    if len(data.values) < len(keys):
        raise InputError(f"{data.source}: {len(data.values)} measurement(s) cannot fix {len(keys)} unknowns; fit fewer")

    with warnings.catch_warnings(action="ignore", category=ModelWarning), one_thread():
        found = problem.solve()
        spread = spread_of(found.jac, found.fun, keys, problem.misfit.unit)
        notes = list(dict.fromkeys([*notes, *spread.notes, *problem.model_warnings(found, spread)]))
    for note in notes:
        warnings.warn(note, ModelWarning, stacklevel=2)

    def by_key(numbers: Iterable[float]) -> dict[str, float | None]:
        return {key: None if np.isnan(number) else float(number) for key, number in zip(keys, numbers, strict=True)}

    values = problem.values(found.x)
    slopes = [one.slope(z) for one, z in zip(problem.unknowns, found.x, strict=True)]
    fitted = case.updated(values)
    table = _table(data, problem.model(values))
    summary = {
        "format": FORMAT,
        "values": values,
        "standard_errors": by_key(spread.errors * slopes),
        "correlations": dict(zip(keys, map(by_key, spread.correlations), strict=True)),
        "aic": akaike(found.fun, len(keys), problem.misfit.unit),
        "measurements": len(data.values),
        "unused_columns": data.unused,
        "specimens": len(data.specimens()),
        "rms_residual": float(np.sqrt(np.mean(table["residual"] ** 2))),
        "warnings": notes,
        "case": with_paths(plain(fitted, for_json=True), os.path.abspath),
        "versions": versions(),
    }
    return FitResult(fitted, table, summary, comm, source.resolve() if isinstance(source, Path) else None)
