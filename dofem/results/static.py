"""The result of a static analysis."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

from dofem.errors import InputError
from dofem.files import paraview
from dofem.files.csv_table import write_csv
from dofem.numerics.quadrature import Array
from dofem.results.origin import Origin
from dofem.results.result import Result
from dofem.results.state import Shape, State, body_pictures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COMPRESSED_UP_TO = 100_000  # cells; beyond that, compression would take longer than the solve


class StaticResult(Result, State):
    """A state, with its `reactions` and `strain_energy`. A span has the bending moment `M` and the shear force `Q`."""

    def __init__(
        self, origin: Origin, shape: Shape, summary: dict[str, Any], statics: tuple[Array, Array] | None
    ) -> None:
        Result.__init__(self, origin, summary)
        State.__init__(self, origin, shape)
        self._report(summary)
        if statics:
            self.M, self.Q = statics
        self.path: dict[str, Array] | None = None  # the columns of path.csv, in a nonlinear analysis
        self.strain_energy: float = summary["strain_energy"]
        self.reactions: dict[str, dict[str, float]] = summary["reactions"]

    @property
    def peak_stresses(self) -> dict[str, dict[str, float]]:
        """For each stress and `von_mises`: the `value` of largest size, and its place, `x` and `y`, or `z` too."""
        if "peak_stresses" not in self.summary:
            raise InputError("this result was stored without peak stresses, in format 1; solve it again")
        return self.summary["peak_stresses"]

    def _overview(self) -> "Figure":
        from dofem.pictures import plots

        if not self._origin.is_a_beam:
            return body_pictures(self.case).static_overview(
                self.case, self._fields.whole(), self.summary, self._origin.marks
            )
        return plots.static_overview(
            self.case, self.x, {"w": self.w, "M": self.M, "Q": self.Q}, self.sample, self.summary, self.path
        )

    def _draw_one(self, axes: "Axes", name: str | None) -> None:
        from dofem.pictures.plots import draw_path

        if name == "path" and self.path:
            draw_path(axes, self.path)
        else:
            self._draw_on(axes, name)

    def _write(self, stage: Path, comm: MPI.Comm) -> list[Shape]:
        paraview.Series(stage, comm, self.summary.get("cells", 0) <= COMPRESSED_UP_TO).write(self._fields, 0.0)
        if comm.rank == 0 and self._shape.curves:
            write_csv(stage / "beam.csv", {"x": self.x, "w": self.w, "phi": self.phi, "M": self.M, "Q": self.Q})
            if self.path:
                write_csv(stage / "path.csv", self.path)
        return [replace(self._shape, fields=self._fields)]
