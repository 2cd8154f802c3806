"""What the results of all analyses share."""

import logging
import re
import warnings
from abc import ABC, abstractmethod
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

from petsc4py import PETSc

from dofem.case.case import Case
from dofem.case.titles import headline
from dofem.errors import ModelWarning
from dofem.files import folder
from dofem.files.summary import leading
from dofem.models.model import Model
from dofem.numerics.threads import one_thread
from dofem.results.arrays import write_shapes
from dofem.results.findings import findings
from dofem.results.origin import Origin
from dofem.results.state import Shape, plotted, saved
from dofem.words import html_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


NAME_OF_A_PLOT = r"w|phi|M|Q|path|order|displacement|von_mises\w*|(u|sigma|eps|theta|M|N|Q)_[xyz]\w*"


class Result(ABC):
    """Plain data, which pickles. Under MPI, methods and fields are collective: use them on every rank."""

    def __init__(self, origin: Origin, summary: dict[str, Any]) -> None:
        self._origin = origin
        self.summary = summary
        self._rounding = 0.0

    @property
    def case(self) -> Case:
        """The case, with its defaults filled in."""
        return self._origin.case

    @property
    def _model(self) -> Model:
        return self._origin.model()

    @property
    def stiffness(self) -> PETSc.Mat:
        """The model's matrix, before the supports are applied."""
        return self._model.stiffness

    def __repr__(self) -> str:
        name, value = leading(self.summary)
        return f"<{type(self).__name__}: {headline(self.case)}; {name} {value or 0:.6g}>"

    def _repr_html_(self) -> str:
        warned = [("warning", note) for note in self.summary["warnings"]]
        return html_table(headline(self.case), [*findings(self.case, self.summary), *warned])

    def plot(
        self, path: str | PathLike[str] | None = None, *, name: str | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """The overview picture as a matplotlib figure, saved too if `path` is given.

        With a `name` or your own axes `ax`, only that curve or field is drawn; by default the deflection.
        """
        if name is None and isinstance(path, str) and re.fullmatch(NAME_OF_A_PLOT, path):
            note = f"plot('{path}') saves the overview as {path}.png; to draw that alone, use plot(name='{path}')"
            warnings.warn(note, ModelWarning, stacklevel=2)
        if name is None and ax is None:
            with self._origin.unasked():
                return saved(self._overview(), path, self._origin.world)
        return plotted(self._origin, path, ax, lambda axes: self._draw_one(axes, name))

    def save(self, directory: str | PathLike[str]) -> Path:
        """Write the summary, tables, fields and picture. Earlier results there stay whole until these are complete."""
        with folder.staged(Path(directory), self._origin.world) as stage, one_thread():
            self._store(stage)
        return Path(directory)

    def _store(self, stage: Path) -> None:
        logging.getLogger("dofem").info("writing the results")
        world = self._origin.world
        comm = self._origin.comm
        if comm.size > 1 or world.rank == 0:
            shapes = self._write(stage, comm)
            assert shapes[0].fields
            self.summary["fields"] = shapes[0].fields.names
            write_shapes(stage, self._origin, shapes)
            self.plot(stage / "overview.png")
        world.Barrier()
        self.summary["files"] = folder.on_first_rank(world, lambda: folder.seal(stage, "summary.json", self.summary))

    @abstractmethod
    def _overview(self) -> "Figure": ...

    @abstractmethod
    def _draw_one(self, axes: "Axes", name: str | None) -> None: ...

    @abstractmethod
    def _write(self, stage: Path, comm: MPI.Comm) -> list[Shape]:
        """Write the tables and ParaView's files, and return the states to store."""
