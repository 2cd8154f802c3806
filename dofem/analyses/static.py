"""Static analysis."""

import time
from itertools import chain
from pathlib import Path

from mpi4py import MPI

import numpy as np

from dofem.analyses.outcome import Outcome
from dofem.errors import InputError
from dofem.fem.parallel import dot, total
from dofem.models.loading import Forces, statics
from dofem.models.model import Equilibrium, Model
from dofem.numerics.curves import peak
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.results.origin import Origin
from dofem.results.state import Shape
from dofem.results.static import StaticResult


def equilibrium(model: Model, load: Array) -> Equilibrium:
    """The displacement under `load`."""
    comm = model.comm
    for slide in model.restraint.slides:
        if abs(dot(comm, slide, load)) > 1e-9 * dot(comm, np.ones_like(load), np.abs(load)):
            raise InputError(
                "supports: the loads push along x and no support holds u_x, which is a mechanism; clamp or guide an end"
            )
    found = model.equilibrium(load)
    return found._replace(u=model.centred(found.u))


def _resultants(comm: MPI.Comm, forces: Forces, pivot: tuple[float, float]) -> dict[str, float]:
    moments = (forces.x - pivot[X]) * forces.fy - (forces.y - pivot[Y]) * forces.fx
    sums = total(comm, [forces.fy.sum(), moments.sum(), forces.fx.sum()])
    return dict(zip(("force", "moment", "axial_force"), sums.tolist(), strict=True))


def static_analysis(model: Model, world: MPI.Comm, _: Path | None) -> Outcome:
    load = model.load()
    u, iterations, rounding = equilibrium(model, load)
    end = time.perf_counter()
    model.describe(u)

    comm, holds, internal = model.comm, model.restraint.holds, model.internal_forces(u)
    supports = {name: model.nodal_forces(internal - load, hold.dofs) for name, hold in holds.items()}
    moment, shear = statics(comm, model.stations, chain(model.loading.forces(), supports.values()))
    origin = Origin.of(model, world, u)
    shape = Shape.of(origin, u)
    at, deflection = peak(shape.w)
    summary = {
        "max_deflection": deflection,
        "max_deflection_at": at,
        "strain_energy": dot(comm, u, np.where(model.restraint.held, internal, load)) / 2,
        "reactions": {name: _resultants(comm, forces, holds[name].pivot) for name, forces in supports.items()},
    }
    return Outcome(StaticResult(origin, shape, summary, moment, shear), iterations, rounding, end)
