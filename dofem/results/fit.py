"""What `dofem.fit` returns."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

import numpy as np

from dofem.case.base import plain
from dofem.case.measurements import Measurements
from dofem.case.schema import Case
from dofem.errors import InputError
from dofem.fractional.quadrature import Array
from dofem.results.folder import on_first_rank, require_writable, seal, staged
from dofem.results.ownership import owned, require_free
from dofem.results.summary import FORMAT, versions
from dofem.results.tables import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FitResult:
    """`values` and `standard_errors` by dotted key, the fitted `case`, and the `residuals`: measured minus model."""

    def __init__(
        self,
        case: Case,
        data: Measurements,
        model: Array,
        values: dict[str, float],
        errors: dict[str, float | None],
        notes: list[str],
        comm: MPI.Comm,
        table: Path,
    ) -> None:
        self.case, self.values, self.standard_errors, self.residuals = case, values, errors, data.values - model
        self._data, self._model, self._comm, self._table = data, model, comm, table
        self.summary: dict[str, Any] = {
            "format": FORMAT,
            "values": values,
            "standard_errors": errors,
            "measurements": len(model),
            "rms_residual": float(np.sqrt(np.mean(self.residuals**2))),
            "warnings": notes,
            "case": plain(case, for_json=True),
            "versions": versions(),
        }

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """The measurements with the fitted model, and the residuals; saved too if `path` is given."""
        from dofem.results.plots import ALONG, new_figure

        data, order = self._data, np.argsort(self._data.at)
        along, unit = ("mode", "[1/time]") if data.modal else (ALONG, "[length]")
        figure = new_figure(self.case, 8, 6)
        both, misfit = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
        both.plot(data.at, data.values, "o", mfc="none", label="data")
        both.plot(data.at[order], self._model[order], "x" if data.modal else "-", label="fitted model")
        both.set(ylabel=f"{data.columns[1]} {unit}")
        both.legend()
        misfit.stem(data.at, self.residuals, basefmt="k-")
        misfit.set(xlabel=along, ylabel=f"data - model {unit}")
        if data.modal:
            misfit.set_xticks(np.unique(data.at))
        if path is not None and self._comm.rank == 0:
            figure.savefig(path)
        return figure

    def save(self, directory: str | PathLike[str]) -> Path:
        """Write fit.json, fit.csv and fit.png."""
        directory, data = Path(directory), self._data

        def write() -> dict[str, str]:
            require_room_for_a_fit(directory, self._table)
            with staged(directory, MPI.COMM_SELF, "fit.json") as stage:
                measured = dict(zip(data.columns, (data.at, data.values), strict=True))
                write_csv(stage / "fit.csv", measured | {"model": self._model, "residual": self.residuals})
                self.plot(stage / "fit.png")
                return seal(stage, "fit.json", self.summary)

        self.summary["files"] = on_first_rank(self._comm, write)
        return directory


def require_room_for_a_fit(directory: Path, table: Path) -> None:
    require_writable(directory)
    if table.resolve() == (directory / "fit.csv").resolve():
        raise InputError(
            f"{table}: holds the measurements, and the fit's own table would replace it; choose another folder"
        )
    require_free(directory, ("fit.json", "fit.csv", "fit.png"), owned(directory, "fit.json"))
