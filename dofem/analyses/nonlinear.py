"""Nonlinear statics: Newton's method on the sum of a model's terms, with load steps that shorten where it fails."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

from mpi4py import MPI

import numpy as np

from dofem.analyses.outcome import Outcome
from dofem.analyses.static import static_result
from dofem.errors import RoundingError, SolveError
from dofem.fem.parallel import dot, largest
from dofem.models.model import Model
from dofem.models.terms.term import Term, residual_of, tangent_of
from dofem.numerics.curves import peak
from dofem.numerics.quadrature import Array
from dofem.solvers.linear import LinearSolver
from dofem.solvers.newton import TOLERANCE, Newton

log = logging.getLogger("dofem")

SHORTEST_STEP = 1e-9  # of the load factor
MOST_FAILURES = 150
RUNAWAY = 3.0  # radians. A path that fails beyond this rotation is nearing a buckling load, and only creeps on
SLIDING_RUNAWAY = 0.5  # the same where an end may slide. No path leads past that load, and steps fail nowhere else
SHARP_TURN = 1e-5  # of the load factor. A step this short fails only hard by a buckling load
NO_LEAD = 1e-9  # of the displacement: a part this small in the shape of the buckling mode may be rounding
TINY_LOAD = 1e-15  # as a load factor
SWAMPED = 1e-2  # a step's relative error, beyond which rounding may be what ends a path
INVERSE_ITERATIONS = 4  # toward that mode. At a sharp turn, each gains over four digits


class Statics:
    """The equilibrium of these `terms` on a model, with that model's supports."""

    def __init__(self, model: Model, terms: Sequence[Term]) -> None:
        self.model = model
        self.terms = terms

    def residual(self, u: Array, factor: float) -> Array:
        return residual_of(self.terms, u, factor)

    def solver(self, u: Array, factor: float) -> LinearSolver:
        return self.model.solver_for(tangent_of(self.terms, u, factor))

    def relative_size(self, step: Array, u: Array, factor: float) -> float:
        least = factor * max(term.least_displacement for term in self.terms)
        return self.model.size(step) / (max(self.model.size(u), least) or np.inf)

    def axial_force(self, u: Array, factor: float) -> float:
        return sum(term.axial_force(u, factor) for term in self.terms)

    def strain_energy(self, u: Array) -> float:
        return sum(term.strain_energy(u) for term in self.terms)


def _advance(statics: Statics, newton: Newton, u: Array, settling: Array, factor: float) -> Array | None:
    """The next equilibrium on the path from `u`, where the supports move by `settling`."""
    guess = u + settling
    try:
        guess += newton.step(guess, factor)
    except SolveError:
        return None
    found = newton.solve(guess, factor)
    if found is None:
        return None
    # Past buckling there is a mirrored path too, which lies against the tangent's direction.
    deflects = statics.model.rigid_motions((0.0, 0.0, 0.0))["force"]
    made = (found - u) * deflects
    predicted = (guess - u) * deflects
    hardly_bends = statics.relative_size(made, found, factor) <= 10 * TOLERANCE
    return found if hardly_bends or dot(statics.model.comm, made, predicted) >= 0 else None


def _runs_away(model: Model, u: Array) -> bool:
    if model.span is None:
        return False
    rotation = abs(peak(model.span.curves(u)[1])[1])
    return rotation > (RUNAWAY if model.case.supports.resist_stretching else SLIDING_RUNAWAY)


def _is_led(statics: Statics, newton: Newton, first: Array, factor: float) -> bool:
    """Whether the `first` equilibrium, at that `factor`, leans toward the mode in which the tangent is about to fail.

    If it does not, only rounding would choose the side to which the structure buckles.
    """
    model = statics.model
    deflects = model.rigid_motions((0.0, 0.0, 0.0))["force"]
    mode = np.cos(np.arange(len(first)))  # any vector with a part of that mode
    for _ in range(INVERSE_ITERATIONS):
        mode = deflects * newton.tangent.solve(deflects * mode)
        mode /= np.sqrt(dot(model.comm, mode, mode))
    return statics.relative_size(mode * dot(model.comm, mode, first), first, factor) > NO_LEAD


def _rounding(statics: Statics) -> float:
    """The relative error of one step of Newton's method, under a load that is too small to be anything but linear.

    The loads may leave out a rigid motion that only springs resist, so each of those is tried too.
    """
    model = statics.model
    u = TINY_LOAD * model.constraints.prescribed
    with closing(Newton(statics, model.at_rest)) as newton:
        u = u + newton.step(u, TINY_LOAD)
        measured = statics.relative_size(newton.step(u, TINY_LOAD), u, TINY_LOAD)
    motions = model.rigid_motions((model.case.geometry.length / 2, 0.0, 0.0)).values()
    free = [motion for motion in motions if not largest(model.comm, motion[model.constraints.held])]
    return max([measured, *map(model.rounding_bound, free)])


def _end_of_the_path(statics: Statics, factor: float) -> SolveError:
    if (rounding := _rounding(statics)) > SWAMPED:
        return RoundingError(f"rounding leaves a relative error near {rounding:.0e} in each step of Newton's method")
    return SolveError(
        f"the path ends at {factor:.6g} of the load, where the structure buckles or snaps through; lower the load, or "
        "hold both ends axially and add a small transverse load, in the shape of the buckling mode, to lead it"
    )


def follow(statics: Statics, newton: Newton, steps: int) -> Iterator[tuple[float, Array]]:
    """The load factor and the equilibrium, at each step."""
    model = statics.model
    prescribed = model.constraints.prescribed
    settled = prescribed - newton.tangent.solve(model.forces_from_strains(prescribed))
    u = model.at_rest
    reached = 0.0
    length = 1 / steps
    failures = 0
    first = None
    for mark in np.arange(1, steps + 1) / steps:
        while reached < mark:
            factor = mark if reached + length > mark - SHORTEST_STEP else reached + length
            log.info("load factor %.4g", factor)
            found = _advance(statics, newton, u, (factor - reached) * settled, factor)
            if found is not None:
                u = found
                reached = factor
                first = first or (u, factor)
                length = min(2 * length, 1 / steps)
                yield reached, u
                continue
            length = (factor - reached) / 4
            failures += 1
            if length < SHORTEST_STEP or failures > MOST_FAILURES or _runs_away(model, u):
                raise _end_of_the_path(statics, reached)
            is_led = True
            with suppress(SolveError):
                newton.factorise(u, reached)
                is_led = length > SHARP_TURN or first is None or _is_led(statics, newton, *first)
            if not is_led:
                raise _end_of_the_path(statics, reached)


def _deflection(model: Model, u: Array) -> float:
    extremes = model.extremes(u)
    return extremes["max_deflection" if "max_deflection" in extremes else "max_displacement"][0]


def nonlinear_analysis(model: Model, world: MPI.Comm, _: Path | None) -> Outcome:
    statics = Statics(model, model.nonlinear_terms())
    rows = [(0.0, 0.0, 0.0)]
    with closing(Newton(statics, model.at_rest)) as newton:
        for factor, u in follow(statics, newton, model.case.analysis.steps):
            rows.append((factor, _deflection(model, u), statics.axial_force(u, factor)))
        correction = newton.step(u, 1.0)
    u = model.centred(u + correction)
    end = time.perf_counter()

    axial_force = rows[-1][2]
    tension = [("", model.span.tension(axial_force))] if model.span else []
    result = static_result(model, world, u, statics.residual(u, 1.0), statics.strain_energy(u), tension)
    result.path = dict(zip(("load_factor", "max_deflection", "axial_force"), np.transpose(rows), strict=True))
    result.summary |= {"axial_force": axial_force, "load_steps": len(rows) - 1}
    return Outcome(result, 0, statics.relative_size(correction, u, 1.0), end)
