"""The result of a modal or buckling analysis."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING

from mpi4py import MPI

import numpy as np

from dofem.fractional.quadrature import Array
from dofem.models.model import Model
from dofem.results import paraview
from dofem.results.result import Result, State
from dofem.results.tables import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger("dofem")

MOST_FIELD_BYTES, FIELDS_OF_AT_LEAST = 100e6, 12  # modes


class ModesResult(Result):
    """`modes`, with their `frequencies` or their `buckling_loads`."""

    def __init__(self, model: Model, world: MPI.Comm, values: Array, vectors: Array, rigid: int) -> None:
        super().__init__(model, world)
        self.modes = [State(model, vector) for vector in vectors]
        self._values, self._rigid = values, np.arange(len(values)) < rigid
        if self.case.analysis.type == "modal":
            self._column, self.frequencies = "frequency", values
            self.summary = {"frequencies": values.tolist(), "rigid_modes": rigid}
        else:
            self._column, self.buckling_loads = "buckling_load", values
            self.summary = {"buckling_loads": values.tolist()}

    def _draw(self) -> "Figure":
        from dofem.results.plots import modes_overview

        titles = [
            f"mode {index + 1}: " + ("rigid" if rigid else f"{self._column.replace('_', ' ')} {value:.5g}")
            for index, (value, rigid) in enumerate(zip(self._values, self._rigid, strict=True))
        ]
        return modes_overview(self.case, self.modes, titles)

    def _write(self, stage: Path, comm: MPI.Comm) -> None:
        series, columns = paraview.Series(stage, comm), {"x": self.x}
        for number, mode in enumerate(self.modes, 1):
            if series.bytes < MOST_FIELD_BYTES or number <= FIELDS_OF_AT_LEAST:
                log.info("writing mode %d of %d", number, len(self.modes))
                series.write(self._model.fields(mode._u), number)
            columns |= {f"w_{number}": mode.w, f"phi_{number}": mode.phi}
        if series.steps < len(self.modes):
            note = f"fields.pvd stops at mode {series.steps} to save space; beam.csv and modes.csv hold every mode"
            self.summary["warnings"] = list(dict.fromkeys([*self.summary["warnings"], note]))
        if comm.rank == 0:
            write_csv(stage / "beam.csv", columns)
            write_csv(stage / "modes.csv", {"mode": range(1, len(self.modes) + 1), self._column: self._values})
