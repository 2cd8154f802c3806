"""Transient response by Newmark's average acceleration rule (beta = 1/4, gamma = 1/2).

The rule is written for the mid-step displacement, so it needs no acceleration and takes unknowns without mass.
"""

import logging
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpi4py import MPI

import numpy as np

from dofem.analyses.eigenmodes import vibration
from dofem.analyses.outcome import Outcome
from dofem.analyses.recorder import Recorder
from dofem.analyses.static import equilibrium
from dofem.fem.parallel import multiply, total
from dofem.models.model import Model
from dofem.numerics.quadrature import Array
from dofem.results.origin import Origin
from dofem.results.state import Shape
from dofem.results.transient import TransientResult

log = logging.getLogger("dofem")


@dataclass(frozen=True)
class Step:
    step: int
    time: float
    u: Array
    kinetic_energy: float
    strain_energy: float
    iterations: int
    rounding: float


def _initial(model: Model) -> Array:
    """At rest under the prescribed displacements, plus the released mode."""
    analysis, rest = model.case.analysis, np.zeros(len(model.restraint.held))
    if model.case.displaces:
        rest = equilibrium(model, rest)[0]
    if analysis.initial_mode is None or analysis.initial_amplitude is None:
        return rest
    shape = vibration(model, analysis.initial_mode).vectors[-1]
    return rest + shape * analysis.initial_amplitude / model.amplitude(shape)


def march(model: Model) -> Generator[Step, None, None]:
    """The state at t = 0 and after each step, with one factorisation. Collective."""
    analysis = model.case.analysis
    assert analysis.time_step
    dt, damping, varies = analysis.time_step, analysis.damping, any(load.varies_in_time for load in model.case.loads)
    u = _initial(model)
    velocity, (heating, heat_energy) = np.zeros_like(u), model.thermal()
    load, heat_varies = (
        model.applied(0.0) + heating,
        any(one.kind.heats and one.varies_in_time for one in model.case.loads),
    )
    stiffening = 1 + 2 * damping.stiffness / dt
    with model.solver((4 / dt**2 + 2 * damping.mass / dt) / stiffening) as solver:
        for step in range(analysis.time_steps + 1):
            elastic, momentum = multiply(model.stiffness, u), multiply(model.mass, velocity)
            kinetic, strain = total(model.comm, [velocity @ momentum, u @ (elastic - 2 * heating)]) / 2
            yield Step(step, step * dt, u, kinetic, strain + heat_energy, solver.iterations, solver.error)
            if step < analysis.time_steps:
                log.info("time step %d of %d", step + 1, analysis.time_steps)
                if heat_varies:
                    heating, heat_energy = model.thermal((step + 1) * dt)
                previous, load = load, model.applied((step + 1) * dt) + heating if varies else load
                half = solver.solve((previous + load) / 2 - elastic + 2 / dt * momentum) / stiffening
                u, velocity = u + 2 * half, 4 / dt * half - velocity


def transient_analysis(model: Model, world: MPI.Comm, stage: Path | None) -> Outcome:
    with closing(Recorder(model, world, stage)) as recorder, closing(march(model)) as steps:
        for last in steps:
            recorder.add(last.step, last.time, last.u, last.kinetic_energy, last.strain_energy)
    end = time.perf_counter() - recorder.writing_seconds
    model.describe(last.u)
    summary = dict[str, Any](
        zip(("max_deflection", "max_deflection_at", "max_deflection_time"), recorder.peak, strict=True)
    )
    summary |= {"steps": last.step, "strain_energy": float(last.strain_energy)}
    origin = Origin.of(model, world, last.u)
    result = TransientResult(origin, Shape.of(origin, last.u), summary, recorder.history)
    return Outcome(result, last.iterations, last.rounding, end)
