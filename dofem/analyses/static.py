"""Static analysis."""

import time
from pathlib import Path

from mpi4py import MPI

import numpy as np

from dofem.analyses.outcome import Outcome
from dofem.errors import InputError
from dofem.fem.parallel import dot
from dofem.models.attached import Springs
from dofem.models.balance import balance
from dofem.models.model import Equilibrium, Model
from dofem.numerics.curves import peak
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


def static_result(
    model: Model, world: MPI.Comm, u: Array, unbalanced: Array, energy: float, tension: list[tuple[str, Springs]]
) -> StaticResult:
    """`unbalanced` are the internal forces less the loads, and `tension` any axial force that the model lacks."""
    model.describe(u)
    reactions, moment, shear = balance(model, u, unbalanced, [*model.attached.springs, *tension])
    origin = Origin.of(model, world, u)
    shape = Shape.of(origin, u)
    at, deflection = peak(shape.w)
    summary = {"max_deflection": deflection, "max_deflection_at": at, "strain_energy": energy, "reactions": reactions}
    return StaticResult(origin, shape, summary, moment, shear)


def static_analysis(model: Model, world: MPI.Comm, _: Path | None) -> Outcome:
    heating, heat_energy = model.thermal()
    load = model.applied(0.0) + heating
    u, iterations, rounding = equilibrium(model, load)
    end = time.perf_counter()
    internal = model.internal_forces(u)
    energy = dot(model.comm, u, internal / 2 - heating) + heat_energy
    return Outcome(static_result(model, world, u, internal - load, energy, []), iterations, rounding, end)
