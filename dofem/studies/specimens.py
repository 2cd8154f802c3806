"""What a case predicts for each measurement. The rows of one specimen share one solve."""

from typing import cast

from mpi4py import MPI

import numpy as np

from dofem.analyses.run import analyse
from dofem.case.case import Case
from dofem.errors import InputError, under
from dofem.numerics.positions import SAME_IN_A_FILE
from dofem.numerics.quadrature import Array
from dofem.readers.measurements import Measurements
from dofem.results.static import StaticResult

ANALYSES = {"deflection": "static", "frequency": "modal", "buckling_load": "buckling"}
WRONG_UNIT = 0.0101  # of the span: points that cover less are refused, as metres in a case in centimetres would be
DOUBTFUL_UNIT = 0.101  # and these get a warning, as centimetres in a case in millimetres would


def _modes(case: Case, numbers: Array, comm: MPI.Comm) -> Array:
    count = highest = int(numbers.max())
    while True:
        summary = analyse(case.updated({"analysis.modes": count}), comm).summary
        values = np.array(summary.get("frequencies") or summary["buckling_loads"])
        if np.count_nonzero(values) >= highest:
            return values[values > 0][numbers.astype(int) - 1]
        count += 3  # rigid modes are not numbered


def _deflections(case: Case, x: Array, comm: MPI.Comm) -> Array:
    result = cast(StaticResult, analyse(case, comm))
    largest = result.summary.get("max_deflection")
    if largest is None or (not result._shape.curves and np.isfinite(x).any()):
        raise InputError("this body has no span to measure a deflection along; fit frequencies, or give no x")
    return np.where(np.isnan(x), largest, result.deflection(x)) if result._shape.curves else np.full(len(x), largest)


def predict(case: Case, data: Measurements, comm: MPI.Comm) -> Array:
    """Collective."""
    values = np.empty(len(data.values))
    for settings, entries in data.specimens():
        for quantity in np.unique(data.quantities[entries]):
            chosen = entries[data.quantities[entries] == quantity]
            static = quantity == "deflection"
            changes = {"analysis.type": ANALYSES[quantity], "analysis.nonlinear": case.analysis.nonlinear and static}
            values[chosen] = (_deflections if static else _modes)(
                case.updated(settings | changes), data.at[chosen], comm
            )
    return values


def warnings_of_positions(case: Case, data: Measurements) -> list[str]:
    """Raises InputError if a specimen is not a valid case, or its x cannot be in the case's units."""
    notes = []
    for settings, entries in data.specimens():
        with under(f"{data.source}, row {data.rows[entries[0]]}"):
            geometry = case.updated(settings).geometry
        length = geometry.length
        left = geometry.origin[0]
        along = np.isin(np.arange(len(data.at)), entries) & (data.quantities == "deflection")
        off = np.abs((data.at - left) / length - 0.5) > 0.5 + SAME_IN_A_FILE
        data.refuse(along & off, f"x = {{at:g}} is off the span, {left:g} to {left + length:g}; use the case's units")
        if along.any() and not data.values[along].any():
            raise InputError(f"{data.source}: every deflection of a specimen is 0; there is nothing to fit")
        cover = np.nan_to_num(data.at[along] - left).max(initial=0) / length
        note = f"the points cover {100 * cover:.2g}% of the span, so x is probably not in the case's unit; convert it"
        if 0 < cover < WRONG_UNIT:
            raise InputError(f"{data.source}: {note}")
        if 0 < cover < DOUBTFUL_UNIT:
            notes.append(note)
    return notes


class Misfit:
    """Residuals of order one: a deflection's over its specimen's largest, and the logarithm of a positive ratio.

    With uncertainties they are weighted too, and `unit` is the residual of one standard deviation.
    """

    def __init__(self, data: Measurements) -> None:
        self._data = data
        self.signed = data.quantities == "deflection"
        self._groups = [entries[self.signed[entries]] for _, entries in data.specimens()]
        self._groups = [group for group in self._groups if len(group)] + list(np.flatnonzero(~self.signed)[:, None])
        self.sizes = np.empty(len(data.values))
        for group in self._groups:
            self.sizes[group] = np.abs(data.values[group]).max()
        relative = np.ones(len(self.sizes)) if data.uncertainties is None else data.uncertainties / self.sizes
        self.unit = None if data.uncertainties is None else float(np.median(relative))
        self._weights = np.median(relative) / relative

    def relative(self, model: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(self.signed, (model - self._data.values) / self.sizes, np.log(model / self._data.values))

    def __call__(self, model: Array) -> Array:
        return self._weights * self.relative(model)

    def log_excess(self, model: Array) -> float:
        """The logarithm of how many times larger the model is than the measurements."""
        with np.errstate(divide="ignore"):
            return float(np.mean([np.log(np.abs(model[group]).max() / self.sizes[group[0]]) for group in self._groups]))
