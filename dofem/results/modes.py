"""The result of a modal or buckling analysis."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

import numpy as np

from dofem.files import paraview
from dofem.files.csv_table import write_csv
from dofem.files.summary import mode_titles
from dofem.numerics.quadrature import Array
from dofem.results.origin import Origin
from dofem.results.result import Result
from dofem.results.state import Shape, State, body_pictures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

log = logging.getLogger("dofem")

MOST_FIELD_BYTES = 50e6  # once the fields on disk take this much, those of further modes are left out
FIELDS_OF_AT_LEAST = 12  # modes are written whatever their size, and no more are drawn


class ModesResult(Result):
    """`modes`, with their `frequencies` or their `buckling_loads`."""

    frequencies: Array
    buckling_loads: Array

    def __init__(self, origin: Origin, shapes: list[Shape], summary: dict[str, Any]) -> None:
        super().__init__(origin, summary)
        if shapes[0].curves:
            self.x = shapes[0].curves.x
        self.modes = [State(origin, shape) for shape in shapes]
        if "frequencies" in summary:
            self.frequencies = self._values = np.array(summary["frequencies"])
        else:
            self.buckling_loads = self._values = np.array(summary["buckling_loads"])

    def _overview(self) -> "Figure":
        from dofem.pictures.bodies import sheet_of_modes
        from dofem.pictures.plots import modes_overview

        titles = mode_titles(self.summary)
        if self._origin.is_a_beam:
            return modes_overview(self.case, self.modes, titles)
        fields = [mode._fields.whole() for mode in self.modes[:FIELDS_OF_AT_LEAST]]
        return sheet_of_modes(self.case, body_pictures(self.case), fields, titles, self._origin.marks)

    def _draw_one(self, axes: "Axes", name: str | None) -> None:
        """The first mode that is not rigid."""
        self.modes[int(np.argmax(self._values > 0))].plot(name=name, ax=axes)

    def _write(self, stage: Path, comm: MPI.Comm) -> list[Shape]:
        series = paraview.Series(stage, comm)
        columns = dict[str, Array]()
        shapes = []
        for number, mode in enumerate(self.modes, 1):
            fields = None
            if series.bytes < MOST_FIELD_BYTES or number <= FIELDS_OF_AT_LEAST:
                log.info("writing mode %d of %d", number, len(self.modes))
                series.write(fields := mode._made_fields(), number)
            shapes.append(replace(mode._shape, fields=fields))
            if mode._shape.curves:
                columns |= {"x": mode.x, f"w_{number}": mode.w, f"phi_{number}": mode.phi}
        if series.steps < len(self.modes):
            note = f"fields.pvd stops at mode {series.steps} to save space; beam.csv and modes.csv hold every mode"
            self.summary["warnings"] = list(dict.fromkeys([*self.summary["warnings"], note]))
        if comm.rank == 0:
            column = "frequency" if "frequencies" in self.summary else "buckling_load"
            if columns:
                write_csv(stage / "beam.csv", columns)
            write_csv(stage / "modes.csv", {"mode": range(1, len(self.modes) + 1), column: self._values})
        return shapes
