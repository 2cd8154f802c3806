"""What `dofem.fit` returns."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from mpi4py import MPI

import numpy as np

from dofem.case.case import Case
from dofem.errors import InputError
from dofem.files.csv_table import write_csv
from dofem.files.folder import on_first_rank, require_writable, seal, staged
from dofem.files.ownership import owned, require_free
from dofem.numerics.quadrature import Array
from dofem.results.origin import picklable
from dofem.results.state import saved
from dofem.words import html_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class FitResult:
    """`values` and `standard_errors` by dotted key, the fitted `case`, and the `residuals`: measured minus model."""

    def __init__(
        self,
        case: Case,
        table: dict[str, Array],
        summary: dict[str, Any],
        comm: MPI.Comm = MPI.COMM_SELF,
        source: Path | None = None,
    ) -> None:
        self.case = case
        self._table = table
        self.summary = summary
        self.values: dict[str, float] = summary["values"]
        self.standard_errors: dict[str, float | None] = summary["standard_errors"]
        self.residuals: Array = table["residual"]
        self._comm = comm
        self._source = source

    def __reduce__(self) -> tuple[Any, ...]:
        return FitResult, (picklable(self.case), self._table, self.summary)

    def _rows(self) -> list[tuple[str, str]]:
        errors = {
            key: "undetermined" if error is None else f"{error:.2g}" for key, error in self.standard_errors.items()
        }
        return [(key, f"{value:.6g} ± {errors[key]}") for key, value in self.values.items()]

    def __repr__(self) -> str:
        return f"<FitResult: {', '.join(f'{key} = {text}' for key, text in self._rows())}>"

    def _repr_html_(self) -> str:
        warned = [("warning", note) for note in self.summary["warnings"]]
        return html_table(f"A fit to {self.summary['measurements']} measurements", [*self._rows(), *warned])

    def plot(self, path: str | PathLike[str] | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """The data and the model, with the residuals unless on your axes `ax`; saved too if `path` is given."""
        from dofem.pictures.fits import draw_fit, fit_overview

        if ax is None:
            return saved(fit_overview(self.case, self._table), path, self._comm)
        draw_fit(ax, self._table)
        return saved(cast("Figure", ax.figure.figure), path, self._comm)

    def save(self, directory: str | PathLike[str]) -> Path:
        """Write fit.json, fit.csv and fit.png."""
        directory = Path(directory)

        def write() -> dict[str, str]:
            require_room_for_a_fit(directory, self._source)
            with staged(directory, MPI.COMM_SELF, "fit.json") as stage:
                modes: dict[str, Any] = {
                    "mode": [number if np.isnan(number) else int(number) for number in self._table.get("mode", ())]
                }
                write_csv(stage / "fit.csv", self._table | (modes if "mode" in self._table else {}))
                self.plot(stage / "fit.png")
                return seal(stage, "fit.json", self.summary)

        self.summary["files"] = on_first_rank(self._comm, write)
        return directory


def require_room_for_a_fit(directory: Path, table: Path | None) -> None:
    require_writable(directory)
    if table and table.resolve() == (directory / "fit.csv").resolve():
        raise InputError(
            f"{table}: holds the measurements, and the fit's own table would replace it; choose another folder"
        )
    require_free(directory, ("fit.json", "fit.csv", "fit.png"), owned(directory, "fit.json"))
