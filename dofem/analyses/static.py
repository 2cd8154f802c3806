"""Static analysis."""

import time
from pathlib import Path
from typing import Any

from mpi4py import MPI

import numpy as np

from dofem.analyses.outcome import Outcome
from dofem.case.supports import arm_of
from dofem.errors import InputError
from dofem.fem.parallel import dot
from dofem.models.balance import Balance, resultants
from dofem.models.model import Equilibrium, Model
from dofem.models.terms.quadratic import QuadraticTerm
from dofem.models.terms.term import residual_of
from dofem.numerics.quadrature import Array
from dofem.results.origin import Origin
from dofem.results.state import Shape
from dofem.results.static import StaticResult

BALANCED = 1e-6  # of the sum of the loads' sizes: a resultant that is smaller is taken to be none


def _require_balanced(model: Model, load: Array) -> None:
    """The loads may do no work on a motion that nothing resists."""
    comm = model.comm
    constraints = model.constraints
    case = model.case
    scale = BALANCED * dot(comm, np.ones_like(load), np.abs(load))

    def driven(motions: list[Array]) -> bool:
        return any(abs(dot(comm, motion, load)) > scale * model.size(motion) for motion in motions)

    if constraints.rigid_modes and driven([*constraints.rigid_modes, *constraints.axial_modes]):
        found = resultants(model, load, (case.geometry.length / 2, 0.0, 0.0))
        left = [
            f"{name.replace('_', ' ')} {value:.4g}"
            for name, value in found.items()
            if abs(value) > scale * arm_of(name, max(case.size))
        ]
        whole = f"about its centre they sum to {', '.join(left)}" if left else "those on some piece do not cancel"
        raise constraints.mechanism(case, f"and its loads do not balance: {whole}")
    if driven(constraints.axial_modes):
        raise InputError(
            "supports: the loads push along x and no support holds u_x, which is a mechanism; clamp or guide an end"
        )


def equilibrium(model: Model, load: Array) -> Equilibrium:
    """The displacement under `load`, without any rigid motion that nothing resists."""
    _require_balanced(model, load)
    found = model.equilibrium(load)
    return found._replace(u=model.centred(found.u))


def static_result(
    model: Model, world: MPI.Comm, u: Array, unbalanced: Array, energy: float, tension: list[tuple[str, QuadraticTerm]]
) -> StaticResult:
    """`unbalanced` are the internal forces less the loads, and `tension` any axial force that the model lacks."""
    model.describe(u)
    balance = Balance(model, u, unbalanced, [*model.attached.stiffnesses, *tension])
    origin = Origin.of(model, world, u)
    summary: dict[str, Any] = {}
    for key, (value, place) in model.extremes(u).items():
        summary |= {key: value, f"{key}_at": place}
    summary |= {"strain_energy": energy, "reactions": balance.reactions()}
    return StaticResult(origin, Shape.of(origin, u), summary, balance.moment_and_shear() if model.span else None)


def static_analysis(model: Model, world: MPI.Comm, _: Path | None) -> Outcome:
    loads = model.load_terms()
    load = -residual_of(loads, model.at_rest, 1.0)
    u, iterations, rounding = equilibrium(model, load)
    end = time.perf_counter()
    internal = model.internal_forces(u)
    energy = dot(model.comm, u, internal) / 2 + sum(term.strain_energy(u) for term in loads)
    result = static_result(model, world, u, internal - load, energy, [])
    if heat_energy := model.thermal()[1]:
        geometry = model.case.geometry
        medium = model.medium
        volume = geometry.length * geometry.height * medium.width.profile(0.5, 0.0)
        result.summary["restrained_stress"] = float(np.sqrt(2 * abs(heat_energy) * medium.typical_modulus / volume))
    return Outcome(result, iterations, rounding, end)
