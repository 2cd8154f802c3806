"""Modal and buckling analyses."""

import time
from dataclasses import dataclass, replace
from pathlib import Path

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from dofem.analyses.outcome import Outcome
from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.errors import InputError, RoundingError, SolveError, under
from dofem.fem.matrix import destroying
from dofem.fem.memory import require_memory
from dofem.models.kind import build_model
from dofem.models.model import Model
from dofem.numerics.quadrature import Array
from dofem.results.modes import ModesResult
from dofem.results.origin import Origin
from dofem.results.state import Shape
from dofem.solvers import eigen


@dataclass(frozen=True)
class Modes:
    values: Array  # frequencies, or buckling loads
    vectors: Array
    rigid: int
    iterations: int
    rounding: float = 0.0


def _available(model: Model, matrix: PETSc.Mat, count: int, removed: int) -> int:
    """How many modes the mesh has, if that is `count` or more and they fit in memory."""
    unknowns = model.freedoms(matrix) - removed
    if count > unknowns:
        raise InputError(
            f"analysis.modes: {count} modes are more than this mesh's {unknowns} unknowns; lower it or refine the mesh"
        )
    require_memory(model.comm, 80.0 * (count + 8) * model.dofs, 0, "lower analysis.modes, or use a coarser mesh")
    return unknowns


def _lowest(model: Model, matrix: PETSc.Mat, count: int, known: Array, available: int, shift: float = 0.0) -> Modes:
    try:
        values, vectors, iterations, rounding = model.lowest(matrix, count, known, available, shift)
    except eigen.NotPositive:
        if model.symmetric and model.definite:
            raise RoundingError("rounding has swamped the modes") from None
        raise SolveError(
            "some eigenvalues are negative or complex, so this law has no stable modes; use law = 'relaxed'"
        ) from None
    if not (values > 0).all():
        raise RoundingError("rounding has swamped the modes")
    order = np.argsort(values)
    return Modes(values[order], vectors[order], 0, iterations, rounding)


def vibration(model: Model, count: int) -> Modes:
    """Mass-normalised modes. Rigid ones come first, at zero; one along x counts only if nothing is held at all."""
    mass = model.mass
    constraints = model.constraints
    known = model.rigid_modes()
    rigid = len(constraints.rigid_modes) if constraints.holds_anything(model.comm) else len(known)
    available = _available(model, mass, count, len(known) - rigid)
    if count <= rigid:
        return Modes(np.zeros(count), known[:count], count, 0)
    found = _lowest(model, mass, count - rigid, known, available - rigid, model.eigenvalue_shift if len(known) else 0.0)
    vectors = found.vectors * np.sign([model.amplitude(vector) for vector in found.vectors])[:, None]
    frequencies = np.append(np.zeros(rigid), np.sqrt(found.values) / (2 * np.pi))
    return replace(found, values=frequencies, vectors=np.vstack([known[:rigid], vectors]), rigid=rigid)


def buckling(model: Model, count: int) -> Modes:
    """Compressive forces P with K u = P G u, and shapes whose largest deflection is 1."""
    membrane_force = model.case.analysis.membrane_force
    reversed_load = -np.array(membrane_force) if membrane_force else 1.0  # adds the stiffness that the load takes away
    with destroying(model.geometric(reversed_load)) as geometric:
        available = _available(model, geometric, count, 0)
        known = np.empty((0, len(model.constraints.held)))
        found = _lowest(model, geometric, count, known, available)
    return replace(found, vectors=np.array([model.centred(u) / model.amplitude(u) for u in found.vectors]))


def mode_analysis(model: Model, world: MPI.Comm, _: Path | None) -> Outcome:
    analysis = model.case.analysis
    modes = (vibration if analysis.type == "modal" else buckling)(model, analysis.modes)
    end = time.perf_counter()
    first = modes.vectors[min(modes.rigid, len(modes.vectors) - 1)]
    model.describe(first)
    values = modes.values.tolist()
    summary = (
        {"frequencies": values, "rigid_modes": modes.rigid} if analysis.type == "modal" else {"buckling_loads": values}
    )
    origin = Origin.of(model, world, first)
    result = ModesResult(origin, [Shape.of(origin, u) for u in modes.vectors], summary)
    return Outcome(result, modes.iterations, modes.rounding, end)


def require_below_buckling(case: Case, medium: Medium, comm: MPI.Comm) -> None:
    """Beyond its buckling load, a linear model would give an equilibrium that is unstable. Collective."""
    analysis = case.analysis
    if not analysis.compresses or analysis.nonlinear or analysis.type == "buckling":
        return
    buckled = {"type": "buckling", "modes": 1, "membrane_force": analysis.membrane_force}
    with under("analysis.membrane_force" if analysis.membrane_force else "analysis.axial_force"):
        critical = buckling(build_model(case.updated({"analysis": buckled}), medium, comm), 1).values[0]
        if analysis.membrane_force and critical <= 1:
            raise InputError(f"the plate buckles at {critical:.6g} times this force; lower it")
        if -analysis.axial_force >= critical:
            raise InputError(
                f"a compression of {-analysis.axial_force:g} is beyond the buckling load, {critical:.6g}; lower it, "
                "or follow a beam with held ends past buckling with analysis.nonlinear = true"
            )
