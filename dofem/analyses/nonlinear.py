"""Large deflection: Newton's method along the load path, with steps that shorten where it fails."""

import logging
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from mpi4py import MPI

import numpy as np

from dofem.analyses.outcome import Outcome
from dofem.analyses.static import static_result
from dofem.errors import SolveError
from dofem.models.beam.forms import W
from dofem.models.beam.large_deflection import LargeDeflection
from dofem.models.beam.model import BeamModel
from dofem.models.model import Model
from dofem.numerics.curves import peak
from dofem.numerics.quadrature import Array

log = logging.getLogger("dofem")

TOLERANCE = 1e-7  # of the last step, over the displacement. The error is far below that step
MOST_ITERATIONS = 25
SAME_TANGENT = 1e-3  # after a step this small, the old factors serve as long as each step gains a digit
SHORTEST_STEP = 1e-9
MOST_FAILURES = 150
# Radians. A path that fails beyond this rotation is nearing a buckling load, and only creeps on. A beam whose end may
# slide has no path past that load, and its steps fail nowhere else.
RUNAWAY = 3.0
SLIDING_RUNAWAY = 0.5


class Newton:
    """The unknowns have mixed units, so convergence is judged by the step in the displacements, not the residual."""

    def __init__(self, beam: LargeDeflection) -> None:
        self.beam = beam
        self.tangent = beam.tangent(np.zeros(beam.model.dofs), 0.0)
        self._stable = self.tangent.negative_pivots()  # those of the mixed form's shear forces

    def factorise(self, u: Array, factor: float) -> None:
        old = self.tangent
        self.tangent = self.beam.tangent(u, factor)
        old.destroy()

    def solve(self, u: Array, factor: float) -> Array | None:
        """A stable equilibrium near `u`, if one is found."""
        change = before = np.inf
        with suppress(SolveError), np.errstate(all="ignore"):  # the tangent may be singular
            for _ in range(MOST_ITERATIONS):
                if change > min(SAME_TANGENT, before / 10):
                    self.factorise(u, factor)
                step = self.tangent.solve(self.beam.residual(u, factor))
                u = u - step
                before = change
                change = self.beam.relative_size(step, u, factor)
                if change <= TOLERANCE:
                    return u if self.tangent.negative_pivots() == self._stable else None
        return None

    def advance(self, u: Array, settling: Array, factor: float) -> Array | None:
        """The next equilibrium on the path from `u`, where the supports move by `settling`."""
        guess = u + settling
        try:
            guess -= self.tangent.solve(self.beam.residual(guess, factor))
        except SolveError:
            return None
        if (found := self.solve(guess, factor)) is None:
            return None
        # Past buckling there is a mirrored path too, which lies against the tangent's direction.
        deflects = self.beam.model.forms.field == W
        made = (found - u) * deflects
        predicted = (guess - u) * deflects
        hardly_bends = self.beam.relative_size(made, found, factor) <= 10 * TOLERANCE
        return found if hardly_bends or made @ predicted >= 0 else None

    def close(self) -> None:
        self.tangent.destroy()


def follow(newton: Newton, steps: int) -> Iterator[tuple[float, Array]]:
    """The load factor and the equilibrium, at each step."""
    model = newton.beam.model
    prescribed = model.constraints.prescribed
    settled = prescribed - newton.tangent.solve(model.forces_from_strains(prescribed))
    u = np.zeros(model.dofs)
    reached = 0.0
    length = 1 / steps
    failures = 0
    runaway = RUNAWAY if model.case.supports.resist_stretching else SLIDING_RUNAWAY
    for mark in np.arange(1, steps + 1) / steps:
        while reached < mark:
            factor = mark if reached + length > mark - SHORTEST_STEP else reached + length
            log.info("load factor %.4g", factor)
            found = newton.advance(u, (factor - reached) * settled, factor)
            if found is not None:
                u = found
                reached = factor
                length = min(2 * length, 1 / steps)
                yield reached, u
                continue
            length = (factor - reached) / 4
            failures = failures + 1
            rotation = abs(peak(model.span.curves(u)[1])[1])
            if length < SHORTEST_STEP or failures > MOST_FAILURES or rotation > runaway:
                raise SolveError(
                    f"the path ends at {reached:.6g} of the load, where the beam buckles or snaps through; lower the "
                    "load, or hold both ends axially and add a small transverse load to lead the buckling"
                )
            with suppress(SolveError):
                newton.factorise(u, reached)


def nonlinear_analysis(model: Model, world: MPI.Comm, _: Path | None) -> Outcome:
    assert isinstance(model, BeamModel)
    beam = LargeDeflection(model)
    rows = [(0.0, 0.0, 0.0)]
    with closing(Newton(beam)) as newton:
        for factor, u in follow(newton, model.case.analysis.steps):
            rows.append((factor, peak(model.span.curves(u)[0])[1], beam.axial_force(u, factor)))
        correction = newton.tangent.solve(beam.residual(u, 1.0))
    u = model.centred(u - correction)
    end = time.perf_counter()

    tension = model.span.tension(rows[-1][2])
    result = static_result(model, world, u, beam.residual(u, 1.0), beam.strain_energy(u), [("", tension)])
    result.path = dict(zip(("load_factor", "max_deflection", "axial_force"), np.transpose(rows), strict=True))
    result.summary |= {"axial_force": rows[-1][2], "load_steps": len(rows) - 1}
    return Outcome(result, 0, beam.relative_size(correction, u, 1.0), end)
