"""Write each step of a transient run as it comes."""

import shutil
import time
from pathlib import Path
from typing import Any

from mpi4py import MPI

from dofem.errors import InputError
from dofem.files import paraview
from dofem.models.model import Model
from dofem.numerics.quadrature import Array
from dofem.results.transient import History


class Recorder:
    """Probes and energies go to the `history`. With a `stage` folder they go there too, and so do the fields."""

    def __init__(self, model: Model, world: MPI.Comm, stage: Path | None) -> None:
        self._model = model
        self.history = History()
        self.writing_seconds = 0.0
        self.peaks: dict[str, Any] = {}  # for the summary: the largest motion of the whole run, its place and its time
        paths = [self.history.path, *([stage / "history.csv"] if stage and world.rank == 0 else [])]
        self._files = [path.open("w") for path in paths]
        self._series = (
            paraview.Series(stage, model.comm) if stage and (model.comm.size > 1 or world.rank == 0) else None
        )

    def _print(self, *cells: object) -> None:
        for file in self._files:
            print(*cells, sep=",", file=file)

    def add(self, step: int, now: float, u: Array, *energies: float) -> None:
        analysis = self._model.case.analysis
        probed = self._model.probed(u)
        if step == 0:
            self._print("t", *probed, "kinetic_energy", "strain_energy")
        self._print(f"{now:.12g}", *probed.values(), *energies)
        for key, (value, place) in self._model.extremes(u, quickly=True).items():
            if step == 0 or abs(value) > abs(self.peaks[key]):
                self.peaks |= {key: value, f"{key}_at": place, f"{key}_time": now}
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
