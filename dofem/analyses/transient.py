"""Transient response by the generalised-alpha rule, in the first-order form of Jansen, Whiting and Hulbert.

Without numerical damping it is Newmark's average acceleration rule (beta = 1/4, gamma = 1/2). It is written with
inertial forces in place of accelerations, so it takes unknowns without mass.
"""

import logging
import time
import warnings
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from mpi4py import MPI

import numpy as np

from dofem.analyses.eigenmodes import vibration
from dofem.analyses.outcome import Outcome
from dofem.analyses.probes import require_material_at_probes
from dofem.analyses.recorder import Recorder
from dofem.analyses.static import equilibrium
from dofem.errors import ModelWarning
from dofem.fem.parallel import largest, multiply, total
from dofem.models.model import Model
from dofem.numerics.quadrature import Array
from dofem.results.origin import Origin
from dofem.results.state import Shape
from dofem.results.transient import TransientResult

log = logging.getLogger("dofem")
INSTANT = 1e-6  # of the time step
RINGING = 0.02  # the part of a stress's peak that may flip from step to step
RINGS_AFTER = 10  # the steps that a run needs to show that
UNSTRAINED = 1e-9  # a strain over the displacement per length: one that is smaller is rounding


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
    analysis = model.case.analysis
    rest = np.zeros(len(model.constraints.held))
    if model.case.displaces:
        rest = equilibrium(model, rest)[0]
    if analysis.initial_mode is None or analysis.initial_amplitude is None:
        return rest
    shape = vibration(model, analysis.initial_mode).vectors[-1]
    if model.span and not model.deflects(shape):
        model.notes += ("the released mode hardly deflects, so initial_amplitude is its largest displacement",)
    return rest + shape * analysis.initial_amplitude / model.amplitude(shape)


def _in_equilibrium_where_massless(model: Model, u: Array, load: Array) -> Array:
    """Unknowns without mass follow the load at once, and would else swing about their equilibrium for ever.

    A step far shorter than the run's moves those alone. It leaves only forces that inertia can take up.
    """
    if model.all_have_mass:
        return u
    assert model.case.analysis.time_step
    mass_factor = 4 / (INSTANT * model.case.analysis.time_step) ** 2
    with model.solver(mass_factor) as solver:
        return u + model.corrected(solver, mass_factor).solve(load - model.internal_forces(u))


def march(model: Model) -> Generator[Step, None, None]:
    """The state at t = 0 and after each step, with one factorisation for them all. Collective."""
    analysis = model.case.analysis
    loads = model.case.loads
    assert analysis.time_step
    dt = analysis.time_step
    damping = analysis.damping
    heat_varies = any(one.varies_in_time for one in loads if one.kind.heats)
    forces_vary = any(one.varies_in_time for one in loads if not one.kind.heats)
    # Equilibrium holds at the `share` of each step. A rate there is `gain` times the step's change, plus `memory`
    # times the rate at its start.
    share = 1 / (2 - damping.numerical)
    memory = -damping.numerical / 2
    gain = (1 - memory) / dt
    stiffening = share + damping.stiffness * gain

    applied = model.applied(0.0)
    heating, heat_energy = model.thermal()
    u = _in_equilibrium_where_massless(model, _initial(model), applied + heating)
    elastic = model.internal_forces(u)
    velocity = np.zeros_like(u)
    rate = np.zeros_like(u)
    inertia = applied + heating - elastic
    mass_factor = gain * (gain / share + damping.mass) / stiffening
    with model.solver(mass_factor) as plain:
        solver = model.corrected(plain, mass_factor)
        momentum = np.zeros_like(u)
        for step in range(analysis.time_steps + 1):
            kinetic, strain = total(model.comm, [velocity @ momentum, u @ (elastic - 2 * heating)]) / 2
            yield Step(step, step * dt, u, kinetic, strain + heat_energy, plain.iterations, solver.error)
            if step == analysis.time_steps:
                return
            log.info("time step %d of %d", step + 1, analysis.time_steps)
            load = (1 - share) * (applied + heating)
            if heat_varies:
                heating, heat_energy = model.thermal((step + 1) * dt)
            if forces_vary:
                applied = model.applied((step + 1) * dt)
            load += share * (applied + heating) - elastic + gain / share * momentum
            if memory:
                load -= memory * (inertia + (gain / share + damping.mass) * multiply(model.mass, rate))
                load -= memory * damping.stiffness * multiply(model.stiffness, rate)
            change = solver.solve(load) / stiffening
            u = u + change
            velocity = velocity + (gain * change + memory * rate - velocity) / share
            before = momentum
            momentum = multiply(model.mass, velocity)
            rate = (change / dt - (1 - share) * rate) / share
            inertia = ((momentum - before) / dt - (1 - share) * inertia) / share
            elastic = model.forces_from_strains(u) if solver.corrects else model.internal_forces(u)


def _warn_of_ringing(model: Model, steps: Sequence[Step]) -> None:
    """From the last four steps. Waves too quick for the time step change sign in each, and hardly decay. Collective."""
    if len(steps) < 4 or steps[-1].step < RINGS_AFTER:
        return
    if abs(steps[-1].strain_energy) < 1e-9 * model.thermal(steps[-1].time)[1]:
        return  # it has expanded freely, and its stresses are rounding
    stresses = [model.fields(one.u, one.time).scattered()[1] for one in steps]
    largest_stress = max(largest(model.comm, stresses[-1][name]) for name in stresses[0] if "von_mises" in name)
    if largest_stress < UNSTRAINED * model.medium.typical_modulus * model.size(steps[-1].u) / max(model.case.size):
        return  # it moves as a rigid body
    for name in (name for name in stresses[0] if name.startswith("sigma")):
        values = np.array([one[name] for one in stresses])
        changes = np.diff(values, axis=0)
        flips = (changes[0] * changes[1] < 0) & (changes[1] * changes[2] < 0)
        swing = largest(model.comm, np.abs(changes).min(axis=0)[flips]) / 2
        if swing > RINGING * max(largest(model.comm, values), 0.01 * largest_stress) > 0:
            note = (
                f"{name} flips by up to {swing:.2g} from one time step to the next, since the shortest waves are too "
                "quick for the step; set analysis.damping.numerical = 0.5 to damp them"
            )
            warnings.warn(note, ModelWarning, stacklevel=1)
            return


def transient_analysis(model: Model, world: MPI.Comm, stage: Path | None) -> Outcome:
    require_material_at_probes(model)
    recent = deque[Step](maxlen=4)
    with closing(Recorder(model, world, stage)) as recorder, closing(march(model)) as steps:
        for last in steps:
            recorder.add(last.step, last.time, last.u, last.kinetic_energy, last.strain_energy)
            recent.append(last)
    end = time.perf_counter() - recorder.writing_seconds
    if not model.case.analysis.damping.numerical:
        _warn_of_ringing(model, recent)
    model.describe(last.u)
    summary = recorder.peaks | {"steps": last.step, "strain_energy": float(last.strain_energy)}
    origin = Origin.of(model, world, last.u)
    result = TransientResult(origin, Shape.of(origin, last.u), summary, recorder.history)
    return Outcome(result, last.iterations, last.rounding, end)
