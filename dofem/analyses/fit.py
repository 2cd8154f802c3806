"""Calibration: the values of a case's keys that best reproduce measurements, by least squares."""

import logging
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, cast

from mpi4py import MPI

import numpy as np
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

from dofem.analyses.run import analyse
from dofem.analyses.uncertainty import UNRESOLVED, jacobian, standard_errors
from dofem.case.base import plain
from dofem.case.case import Case
from dofem.case.defaults import with_defaults
from dofem.case.keys import value_at
from dofem.case.medium import medium_of
from dofem.errors import InputError, ModelWarning, SolveError
from dofem.numerics.quadrature import Array
from dofem.readers.measurements import Measurements, read_measurements
from dofem.results.fit import FitResult
from dofem.results.modes import ModesResult
from dofem.results.static import StaticResult

log = logging.getLogger("dofem")

MAX_UNKNOWNS, MAX_STEPS = 20, 100
POSITIVE = (
    "length",
    "height",
    "width",
    "young_modulus",
    "shear_modulus",
    "density",
    "length_scale",
    "shear_coefficient",
    "stiffness",
    "rotational_stiffness",
    "shear_stiffness",
    "mass",
    "rotary_inertia",
    "wall",
)
RANGES = {"order": (1e-3, 1.0), "local_fraction": (1e-4, 1.0), "poisson_ratio": (-0.999, 0.499)}


@dataclass(frozen=True)
class Unknown:
    """A key as a variable z of order one, which starts at 1. Positive keys vary by their logarithm."""

    key: str
    start: float

    @property
    def _name(self) -> str:
        """The key's kind. A layer's value is of the kind of its profile."""
        key = self.key.lower()
        if ".parameters." in key:
            return "parameter"
        if key.endswith(".1"):
            key = key.partition(".layers.")[0]
        return key.rpartition(".")[2]

    @property
    def _scale(self) -> float:
        if self._name in RANGES:
            return 1.0
        return max(abs(self.start), 0.1) if self._name == "parameter" else abs(self.start) or 1.0

    @property
    def logarithmic(self) -> bool:
        return self._name in POSITIVE

    @property
    def scalable(self) -> bool:
        return self._name not in RANGES and self._name not in ("at", "start", "end", "parameter") and self.start != 0

    def value(self, z: float) -> float:
        if self.logarithmic:
            return float(self.start * np.exp(z - 1))
        return float(self.start + self._scale * (z - 1))

    def slope(self, z: float) -> float:
        return self.value(z) if self.logarithmic else self._scale

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = RANGES.get(self._name, (-np.inf, np.inf))
        return 1 + min(low - self.start, 0), 1 + max(high - self.start, 0)


def _unknowns(case: Case, keys: Sequence[str]) -> list[Unknown]:
    if not 1 <= len(keys) <= MAX_UNKNOWNS or len({key.lower() for key in keys}) < len(keys):
        raise InputError(f"unknowns: give 1 to {MAX_UNKNOWNS} different keys, like nonlocality.order")
    complete, unknowns = plain(with_defaults(case, medium_of(case)), for_json=True), []
    for key in keys:
        start = value_at(complete, key)
        if start is None:
            case.updated({key: 1.0})  # names the nearest key if this one is mistyped
        if not isinstance(start, float):
            raise InputError(
                f"{key}: is {'not set' if start is None else repr(start)[:60]}, but an unknown starts from a real "
                "number in the case; set one, or fit an expression's nonlocality.parameters"
            )
        unknowns.append(Unknown(key, start))
        if start == 0 and unknowns[-1].logarithmic:
            raise InputError(f"{key}: is 0, but it is fitted on a log scale; start from a rough positive value")
    return unknowns


def _predict(case: Case, data: Measurements, comm: MPI.Comm) -> Array:
    case = case.updated(
        {
            "mesh.estimate_error": False,
            "analysis.type": "modal" if data.modal else "static",
            "analysis.nonlinear": case.analysis.nonlinear and not data.modal,
        }
    )
    if not data.modal:
        return np.asarray(cast(StaticResult, analyse(case, comm)).deflection(data.at))
    modes = highest = int(data.at.max())
    while True:
        frequencies = cast(ModesResult, analyse(case.updated({"analysis.modes": modes}), comm)).frequencies
        if np.count_nonzero(frequencies) >= highest:
            return np.asarray(frequencies[frequencies > 0][data.at - 1])
        modes += 3  # rigid modes are not numbered


def _of_the_right_size(case: Case, unknowns: list[Unknown], data: Measurements, comm: MPI.Comm) -> list[Unknown]:
    """The unknowns, restarted where the model is of the measurements' size.

    Least squares sees no slope from a start that is orders of magnitude off. In logarithms the model is nearly linear.
    """
    scalable = [unknown for unknown in unknowns if unknown.scalable]

    def scaled(logarithms: Array) -> dict[str, float]:
        return {one.key: float(one.start * np.exp(log)) for one, log in zip(scalable, logarithms, strict=True)}

    def excess(logarithms: Array) -> float:
        with np.errstate(divide="ignore"):
            return float(np.log(_excess(_predict(case.updated(scaled(logarithms)), data, comm), data)))

    best = np.zeros(len(scalable))
    least = excess(best)
    with suppress(InputError, SolveError):
        while np.log(3) < abs(least) < np.inf and scalable:
            slopes = np.array([(excess(best + step) - least) / 0.01 for step in 0.01 * np.eye(len(best))])
            if np.linalg.norm(slopes) < 0.01:
                break
            trial = best - least * slopes / (slopes @ slopes)
            if not abs(found := excess(trial)) < 0.9 * abs(least):
                break
            best, least = trial, found
    return [Unknown(unknown.key, scaled(best).get(unknown.key, unknown.start)) for unknown in unknowns]


def _excess(model: Array, data: Measurements) -> float:
    """How many times larger the model is than the measurements."""
    return float(np.abs(model).max() / np.abs(data.values).max())


def fit(
    case: Case,
    measurements: str | PathLike[str] | Mapping[str, Any],
    unknowns: Sequence[str],
    *,
    comm: MPI.Comm = MPI.COMM_WORLD,
) -> FitResult:
    """Fit the dotted keys `unknowns` to a table of deflections or frequencies, from the case's values. Collective.

    The table is a file, a DataFrame or a dict of columns.
    Deflections weigh equally, and frequencies by their relative misfit.
    """
    source = Path(measurements) if isinstance(measurements, str | PathLike) else measurements
    path = source if isinstance(source, Path) else None
    data = read_measurements(
        source, case.geometry.length, lambda name: name.split(".")[0] in Case.model_fields and "." in name
    )
    with warnings.catch_warnings(record=True, action="always", category=ModelWarning) as of_the_case:
        variables = _unknowns(case, [unknowns] if isinstance(unknowns, str) else unknowns)
    if len(data.at) < len(variables):
        raise InputError(
            f"{path or 'the table'}: {len(data.at)} measurement(s) cannot fix {len(variables)} unknowns; fit fewer"
        )
    scale = data.values if data.modal else np.abs(data.values).max()

    def case_at(z: Sequence[float]) -> Case:
        return case.updated({unknown.key: unknown.value(part) for unknown, part in zip(variables, z, strict=True)})

    @lru_cache(maxsize=4)
    def predicted(*z: float) -> Array:
        values = ", ".join(f"{unknown.value(part):.6g}" for unknown, part in zip(variables, z, strict=True))
        log.info("", extra={"task": f"fitting at {values}"})
        return _predict(case_at(z), data, comm)

    def residual(z: Array) -> Array:
        try:
            return (predicted(*z) - data.values) / scale
        except (InputError, SolveError):  # outside the valid cases: the optimiser steps back
            return np.full(len(data.at), np.nan)

    start, bounds = np.ones(len(variables)), np.transpose([unknown.bounds for unknown in variables])
    with warnings.catch_warnings(action="ignore", category=ModelWarning), threadpool_limits(1):
        variables = _of_the_right_size(case, variables, data, comm)
        if predicted(*start) @ data.values < 0 and not any(u.key.lower().startswith("loads") for u in variables):
            raise InputError(
                f"{path or 'the table'}: the deflections oppose the model's; they and loads are positive upward"
            )
        found = least_squares(
            residual, start, lambda z: jacobian(residual, z), tuple(bounds), max_nfev=MAX_STEPS, gtol=1e-12
        )
        if not found.success:
            raise SolveError(f"the fit did not converge in {MAX_STEPS} steps; start nearer, or fit fewer unknowns")
        fitted, keys = case_at(found.x), [unknown.key for unknown in variables]
        errors, notes = standard_errors(found.jac, found.fun, keys)
        model = predicted(*found.x)
        if not 0.01 < _excess(model, data) < 100:
            raise SolveError(
                f"the model gives {_excess(model, data):.2g} times the measured values, and the unknowns cannot make "
                "that up; check the units of the table and the case, the loads and the supports"
            )
        edges = [
            key
            for key, step in zip(keys, np.eye(len(keys)), strict=True)
            if any(np.isnan(residual(found.x + UNRESOLVED * way * step)[0]) for way in (-1, 1))
        ]

    for key, active in zip(keys, found.active_mask, strict=True):
        if active or key in edges:
            notes.append(f"{key} ended at the edge of its valid range, so its standard error means little")
    for unknown, error in zip(variables, errors, strict=True):
        if error is not None and error > 0.5:
            notes.append(f"the data hardly determine {unknown.key}; fix it, or add other measurements")
    if (misfit := np.sqrt(np.mean(found.fun**2))) > 0.1:
        notes.append(f"the fit is poor, with a misfit of {misfit:.0%}; check the units, supports and loads")
    for note in (notes := [*data.notes, *(str(warning.message) for warning in of_the_case or ()), *notes]):
        warnings.warn(note, ModelWarning, stacklevel=2)
    values = {unknown.key: unknown.value(z) for unknown, z in zip(variables, found.x, strict=True)}
    spread = {u.key: None if e is None else e * u.slope(z) for u, z, e in zip(variables, found.x, errors, strict=True)}
    return FitResult.of(fitted, data, model, values, spread, notes, comm, path)
