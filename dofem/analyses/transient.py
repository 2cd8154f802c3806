"""Transient response by Newmark's average acceleration rule (beta = 1/4, gamma = 1/2).

The rule is written for the mid-step displacement, so it needs no acceleration and takes unknowns without mass.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dofem.analyses.eigenmodes import vibration
from dofem.analyses.static import equilibrium
from dofem.fem.parallel import multiply, total
from dofem.fractional.quadrature import Array
from dofem.models.model import Model

log = logging.getLogger("dofem")


@dataclass(frozen=True)
class State:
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
    if model.case.supports.displaces:
        rest = equilibrium(model, rest)[0]
    if analysis.initial_mode is None or analysis.initial_amplitude is None:
        return rest
    shape = vibration(model, analysis.initial_mode).vectors[-1]
    return rest + shape * analysis.initial_amplitude / model.amplitude(shape)


def march(model: Model) -> Iterator[State]:
    """The state at t = 0 and after each step, with one factorisation. Collective."""
    analysis = model.case.analysis
    assert analysis.time_step
    dt, damping, varies = analysis.time_step, analysis.damping, any(load.varies_in_time for load in model.case.loads)
    u = _initial(model)
    velocity, load = np.zeros_like(u), model.load(0.0)
    stiffening = 1 + 2 * damping.stiffness / dt
    with model.solver((4 / dt**2 + 2 * damping.mass / dt) / stiffening) as solver:
        for step in range(analysis.steps + 1):
            elastic, momentum = multiply(model.stiffness, u), multiply(model.mass, velocity)
            kinetic, strain = total(model.comm, [velocity @ momentum, u @ elastic]) / 2
            yield State(step, step * dt, u, kinetic, strain, solver.iterations, solver.error)
            if step < analysis.steps:
                log.info("time step %d of %d", step + 1, analysis.steps)
                previous, load = load, model.load((step + 1) * dt) if varies else load
                half = solver.solve((previous + load) / 2 - elastic + 2 / dt * momentum) / stiffening
                u, velocity = u + 2 * half, 4 / dt * half - velocity
