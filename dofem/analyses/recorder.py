"""Write each step of a transient run as it comes."""

import shutil
import time
from pathlib import Path

from mpi4py import MPI

import numpy as np

from dofem.errors import InputError
from dofem.files import paraview
from dofem.models.model import Model
from dofem.numerics.quadrature import Array
from dofem.results.transient import History


class Recorder:
    """Probes and energies go to the `history`. With a `stage` folder they go there too, and so do the fields."""

    def __init__(self, model: Model, world: MPI.Comm, stage: Path | None) -> None:
        self._model, self._probes = model, list(model.case.analysis.probes or ())
        self.history, self.peak, self.writing_seconds = History(), (0.0, 0.0, 0.0), 0.0
        paths = [self.history.path, *([stage / "history.csv"] if stage and world.rank == 0 else [])]
        self._files = [path.open("w") for path in paths]
        self._print("t", *(f"w_at_{x:.12g}" for x in self._probes), "kinetic_energy", "strain_energy")
        self._series = (
            paraview.Series(stage, model.comm) if stage and (model.comm.size > 1 or world.rank == 0) else None
        )

    def _print(self, *cells: object) -> None:
        for file in self._files:
            print(*cells, sep=",", file=file)

    def add(self, step: int, now: float, u: Array, *energies: float) -> None:
        analysis, stations, w = self._model.case.analysis, self._model.stations, self._model.curves(u)[0]
        self._print(f"{now:.12g}", *w(self._probes), *energies)
        along = w(stations)
        at = np.abs(along).argmax()
        if abs(along[at]) > abs(self.peak[0]):
            self.peak = (float(along[at]), float(stations[at]), now)
        if self._series and (step % (analysis.save_every or 1) == 0 or step == analysis.time_steps):
            start = time.perf_counter()
            self._series.write(self._model.fields(u, now), now)
            self._files[-1].flush()
            self.writing_seconds += time.perf_counter() - start
            if self._series.steps == 2:  # the first frame is mostly zeros, which compress to nothing
                self._require_space(self._series)

    def _require_space(self, series: paraview.Series) -> None:
        analysis = self._model.case.analysis
        needed = series.bytes * (analysis.time_steps / (analysis.save_every or 1) - 1)
        if needed > (free := series.comm.bcast(shutil.disk_usage(series.data).free)):
            (series.path.parent / "history.csv").unlink(missing_ok=True)  # so that no unfinished run is kept
            raise InputError(
                f"analysis.save_every: the fields would take {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB are free; "
                "raise it"
            )

    def close(self) -> None:
        for file in self._files:
            file.close()
