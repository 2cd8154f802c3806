"""The result of a transient analysis. Its history lives in a file, so memory does not grow with the steps."""

import io
import shutil
import tempfile
import time
import weakref
from itertools import islice
from pathlib import Path
from typing import IO, TYPE_CHECKING

from mpi4py import MPI

import numpy as np

from dofem.errors import InputError
from dofem.fractional.quadrature import Array
from dofem.models.model import Model
from dofem.results import paraview
from dofem.results.result import Result, State

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOTTED_STEPS = 20_000


class Recorder:
    """Writes each step as it comes: probes and energies, and the fields too if there is a `stage` folder."""

    def __init__(self, model: Model, world: MPI.Comm, stage: Path | None) -> None:
        self.model, self.probes = model, list(model.case.analysis.probes or ())
        self.columns = ["t", *(f"w_at_{x:.12g}" for x in self.probes), "kinetic_energy", "strain_energy"]
        self.time, self.peak, self.writing_seconds = 0.0, (0.0, 0.0, 0.0), 0.0
        self.file: IO[str] = io.TextIOWrapper(
            (stage / "history.csv").open("w+b") if stage and world.rank == 0 else tempfile.TemporaryFile()  # noqa: SIM115
        )
        weakref.finalize(self, self.file.close)
        print(*self.columns, sep=",", file=self.file)
        writes = stage is not None and (model.comm.size > 1 or world.rank == 0)
        self.series = paraview.Series(stage, model.comm) if stage and writes else None

    def add(self, step: int, t: float, u: Array, *energies: float) -> None:
        analysis, stations, w = self.model.case.analysis, self.model.stations, self.model.curves(u)[0]
        print(f"{t:.12g}", *w(self.probes), *energies, sep=",", file=self.file)
        self.time, along = t, w(stations)
        at = np.abs(along).argmax()
        if abs(along[at]) > abs(self.peak[0]):
            self.peak = (float(along[at]), float(stations[at]), t)
        if self.series and (step % (analysis.save_every or 1) == 0 or step == analysis.steps):
            start = time.perf_counter()
            self.series.write(self.model.fields(u), t)
            if step == 0:
                self._require_space(self.series)
            self.file.flush()
            self.writing_seconds += time.perf_counter() - start

    def _require_space(self, series: paraview.Series) -> None:
        analysis = self.model.case.analysis
        needed = series.bytes * analysis.steps / (analysis.save_every or 1)
        if needed > (free := series.comm.bcast(shutil.disk_usage(series.data).free)):
            self.file.close()
            (series.path.parent / "history.csv").unlink(missing_ok=True)  # so that no unfinished run is kept
            raise InputError(
                f"analysis.save_every: the fields would take {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB are free; "
                "raise it"
            )

    def read(self, every: int = 1) -> dict[str, Array]:
        self.file.seek(0)
        return dict(
            zip(self.columns, np.loadtxt(islice(self.file, 1, None, every), delimiter=",", ndmin=2).T, strict=True)
        )


class TransientResult(Result, State):
    """The last state, and the `history`. `max_deflection` is the largest of the whole run."""

    def __init__(self, model: Model, world: MPI.Comm, u: Array, recorder: Recorder) -> None:
        Result.__init__(self, model, world)
        State.__init__(self, model, u)
        self._recorder = recorder
        self.max_deflection, at, when = recorder.peak
        self.summary = {
            "max_deflection": self.max_deflection,
            "max_deflection_at": at,
            "max_deflection_time": when,
            "steps": self.case.analysis.steps,
        }

    @property
    def history(self) -> dict[str, Array]:
        """The columns of history.csv."""
        return self._recorder.read()

    def _draw(self) -> "Figure":
        from dofem.results.plots import history_overview

        return history_overview(self.case, self._recorder.read(1 + self.case.analysis.steps // PLOTTED_STEPS))

    def _write(self, stage: Path, comm: MPI.Comm) -> None:
        self._recorder.file.flush()
        if self._recorder.series and self._recorder.series.path.parent == stage:
            return
        paraview.Series(stage, comm).write(self._fields, self._recorder.time)
        if comm.rank == 0:
            self._recorder.file.seek(0)
            with (stage / "history.csv").open("w") as copy:
                shutil.copyfileobj(self._recorder.file, copy)
