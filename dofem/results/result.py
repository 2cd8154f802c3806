"""What `dofem.solve` returns."""

import logging
from abc import ABC, abstractmethod
from functools import cached_property
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

import dolfinx
import numpy as np
from numpy.typing import ArrayLike
from petsc4py import PETSc
from threadpoolctl import threadpool_limits

from dofem.fem.fields import Fields
from dofem.fem.parallel import dot, total
from dofem.fractional.quadrature import Array
from dofem.models.loads import statics
from dofem.models.model import Model
from dofem.models.sections import peak
from dofem.results import folder, paraview
from dofem.results.tables import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(ABC):
    """What all analyses share. Under MPI, methods and fields are collective: use them on every rank."""

    def __init__(self, model: Model, world: MPI.Comm) -> None:
        self._model, self._world = model, world
        self.case = model.case
        self.x: Array = model.stations
        self.summary: dict[str, Any] = {}
        self._rounding = 0.0

    @property
    def stiffness(self) -> PETSc.Mat:
        """The model's matrix, before the supports are applied."""
        return self._model.stiffness

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """The overview picture as a matplotlib figure, saved too if `path` is given."""
        figure = self._draw()
        if path is not None and self._world.rank == 0:
            figure.savefig(path)
        return figure

    def save(self, directory: str | PathLike[str]) -> Path:
        """Write the summary, tables, fields and picture. Earlier results there stay whole until these are complete."""
        with folder.staged(Path(directory), self._world) as stage, threadpool_limits(1):
            self._store(stage)
        return Path(directory)

    def _store(self, stage: Path) -> None:
        logging.getLogger("dofem").info("writing the results")
        if self._model.comm.size > 1 or self._world.rank == 0:
            self._write(stage, self._model.comm)
            self.plot(stage / "overview.png")
        self._world.Barrier()
        self.summary["files"] = folder.on_first_rank(
            self._world, lambda: folder.seal(stage, "summary.json", self.summary)
        )

    @abstractmethod
    def _draw(self) -> "Figure": ...

    @abstractmethod
    def _write(self, stage: Path, comm: MPI.Comm) -> None: ...


class State:
    """One displacement state: arrays along the beam at `x`, and fields over its plane."""

    def __init__(self, model: Model, u: Array) -> None:
        self._model, self._u = model, u
        self.x: Array = model.stations
        self._w, phi = model.curves(u)
        self.w: Array = self._w(self.x)
        self.phi: Array = phi(self.x)
        self._peak_at, self.max_deflection = peak(self._w)

    def deflection(self, x: ArrayLike) -> Array:
        """w anywhere on the span, and NaN off it."""
        x, length = np.asarray(x, dtype=float), self.x[-1]
        return self._w(np.where(np.abs(x / length - 0.5) <= 0.5 + 1e-9, x, np.nan))

    @cached_property
    def solution(self) -> dolfinx.fem.Function:
        """The unknowns of `stiffness`: the plane model's displacement, or a beam's mixed (w, phi, Q[, u])."""
        return self._model.function(self._u)

    @cached_property
    def _fields(self) -> Fields:
        return self._model.fields(self._u)

    @cached_property
    def fields(self) -> dict[str, dolfinx.fem.Function]:
        """`displacement`, `sigma_xx`, `sigma_yy`, `sigma_xy` and `order` over the beam's plane."""
        return self._fields.functions()

    def sample(self, name: str, x: ArrayLike, y: ArrayLike) -> Array:
        """`u_x`, `u_y` or a scalar field on the grid `x` by `y`: shape (len(y), len(x)), NaN outside the material."""
        return self._fields.sample(name, np.atleast_1d(x), np.atleast_1d(y))


class StaticResult(Result, State):
    """Adds the bending moment `M`, the shear force `Q`, the `reactions` and the `strain_energy`."""

    def __init__(self, model: Model, world: MPI.Comm, u: Array, load: Array) -> None:
        Result.__init__(self, model, world)
        State.__init__(self, model, u)
        internal = model.internal_forces(u)
        self.strain_energy = dot(model.comm, u, np.where(model.restraint.held, internal, load)) / 2
        supports = {
            name: model.nodal_forces(internal - load, hold.dofs) for name, hold in model.restraint.holds.items()
        }
        self.M, self.Q = statics(model.comm, self.x, chain(model.loading.forces(), supports.values()))
        self.reactions: dict[str, dict[str, float]] = {}
        for name, part in supports.items():
            x, y = model.restraint.holds[name].pivot
            moment = (part.x - x) * part.fy - (part.y - y) * part.fx
            sums = total(model.comm, [part.fy.sum(), moment.sum(), part.fx.sum()])
            self.reactions[name] = dict(zip(("force", "moment", "axial_force"), sums.tolist(), strict=True))
        self.summary = {
            "max_deflection": self.max_deflection,
            "max_deflection_at": self._peak_at,
            "strain_energy": self.strain_energy,
            "reactions": self.reactions,
        }

    def _draw(self) -> "Figure":
        from dofem.results.plots import static_overview

        return static_overview(self.case, self.x, {"w": self.w, "M": self.M, "Q": self.Q}, self.sample)

    def _write(self, stage: Path, comm: MPI.Comm) -> None:
        paraview.Series(stage, comm).write(self._fields, 0.0)
        if comm.rank == 0:
            write_csv(stage / "beam.csv", {"x": self.x, "w": self.w, "phi": self.phi, "M": self.M, "Q": self.Q})
