"""The result of a transient analysis."""

import shutil
import tempfile
import weakref
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

import numpy as np

from dofem.files import paraview
from dofem.numerics.quadrature import Array
from dofem.results.origin import Origin
from dofem.results.result import Result
from dofem.results.state import Shape, State

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLOTTED_STEPS = 20_000


class History:
    """The text of history.csv, in a temporary file so that memory does not grow with the steps."""

    def __init__(self, text: bytes = b"") -> None:
        descriptor, name = tempfile.mkstemp(prefix="dofem-", suffix=".csv")
        with open(descriptor, "wb") as file:
            file.write(text)
        self.path = Path(name)
        weakref.finalize(self, self.path.unlink, missing_ok=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return History, (self.path.read_bytes(),)

    def read(self, every: int = 1) -> dict[str, Array]:
        with self.path.open() as file:
            names = next(file).strip().split(",")
            return dict(zip(names, np.loadtxt(islice(file, 0, None, every), delimiter=",", ndmin=2).T, strict=True))


class TransientResult(Result, State):
    """The last state, and the `history`. `max_deflection` is the largest of the whole run."""

    def __init__(self, origin: Origin, shape: Shape, summary: dict[str, Any], history: History) -> None:
        Result.__init__(self, origin, summary)
        State.__init__(self, origin, shape)
        self._report(summary)
        self._history = history

    @property
    def history(self) -> dict[str, Array]:
        """The columns of history.csv."""
        return self._history.read()

    @property
    def _thinned_history(self) -> dict[str, Array]:
        return self._history.read(1 + self.case.analysis.time_steps // PLOTTED_STEPS)

    def _overview(self) -> "Figure":
        from dofem.pictures.plots import history_overview

        return history_overview(self.case, self._thinned_history, self._draw_setup)

    def _draw_one(self, axes: "Axes", name: str | None) -> None:
        """The probes against time, or a named curve or field of the last step."""
        from dofem.pictures.plots import draw_probes

        if name is None:
            draw_probes(axes, self._thinned_history)
        else:
            self._draw_on(axes, name)

    def _write(self, stage: Path, comm: MPI.Comm) -> list[Shape]:
        if not comm.bcast((stage / "history.csv").exists()):  # else the run has written its steps as it went
            paraview.Series(stage, comm).write(self._fields, self._origin.time)
            if comm.rank == 0:
                shutil.copyfile(self._history.path, stage / "history.csv")
        return [replace(self._shape, fields=self._fields)]
