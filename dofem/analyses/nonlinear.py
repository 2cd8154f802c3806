"""Large deflection: PETSc's Newton method along the load path, with steps that shorten where it fails."""

import logging
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from dofem.analyses.outcome import Outcome
from dofem.analyses.static import static_result
from dofem.attachments.kind import Quantity
from dofem.errors import SolveError
from dofem.models.beam.forms import W
from dofem.models.beam.large_deflection import LargeDeflection
from dofem.models.beam.model import BeamModel
from dofem.models.model import Model
from dofem.numerics.curves import peak
from dofem.numerics.quadrature import Array

log = logging.getLogger("dofem")

TOLERANCE, MOST_ITERATIONS, SHORTEST_STEP = 1e-7, 25, 1e-9  # the error is far below the last step
SAME_TANGENT = 1e-3  # after a step this small, the old factors serve


class Newton:
    """SNES, with the model's own solver as its linear one. `tangent` is the last that was factorised."""

    def __init__(self, beam: LargeDeflection) -> None:
        self.beam, self._factor, self.step_size = beam, 0.0, np.inf
        self._failure: BaseException | None = None
        self.tangent = beam.tangent(np.zeros(beam.model.dofs), 0.0)
        self._stable = self.tangent.negative_pivots()  # those of the mixed form's shear forces
        self._x, residual = self.tangent.matrix.createVecs()
        self._snes = PETSc.SNES().create(MPI.COMM_SELF)
        jacobian = PETSc.Mat().createConstantDiagonal(beam.model.dofs, 1.0, MPI.COMM_SELF)  # SNES never applies it
        self._owned = [self._snes, jacobian, self._x, residual]
        self._snes.setFunction(self._residual, residual)
        self._snes.setJacobian(self._factorise, jacobian)
        self._snes.setConvergenceTest(self._converged)
        self._snes.getLineSearch().setType("basic")
        self._snes.ksp.setType("preonly")
        self._snes.ksp.pc.setType("python")
        self._snes.ksp.pc.setPythonContext(self)

    def _residual(self, _: PETSc.SNES, x: PETSc.Vec, out: PETSc.Vec) -> None:
        out.array[:] = self.beam.residual(x.array_r, self._factor)

    @contextmanager
    def _keeping_failures(self) -> Iterator[None]:
        """SNES cannot unwind from an exception, so one is kept, and ends the iteration."""
        try:
            yield
        except BaseException as failure:
            self._failure = self._failure or failure

    def _factorise(self, _: PETSc.SNES, x: PETSc.Vec, *__: PETSc.Mat) -> None:
        if self.step_size > SAME_TANGENT:
            with self._keeping_failures():
                self.factorise(x.array_r, self._factor)

    def factorise(self, u: Array, factor: float) -> None:
        old, self.tangent = self.tangent, self.beam.tangent(u, factor)
        old.destroy()

    def apply(self, _: PETSc.PC, residual: PETSc.Vec, step: PETSc.Vec) -> None:
        step.array[:] = 0
        with self._keeping_failures():
            step.array[:] = 0 if self._failure else self.tangent.solve(residual.array_r)
        self.step_size = self.beam.model.size(step.array) / (self.beam.model.size(self._x.array_r) or np.inf)

    def _converged(self, _: PETSc.SNES, iteration: int, __: Any) -> int:
        """The unknowns have mixed units, so the step in the displacements is measured, and not the residual."""
        reasons = PETSc.SNES.ConvergedReason
        if self._failure:
            return int(reasons.DIVERGED_LINEAR_SOLVE)
        if iteration and self.step_size <= TOLERANCE:
            return int(reasons.CONVERGED_SNORM_RELATIVE)
        return int(reasons.DIVERGED_MAX_IT if iteration >= MOST_ITERATIONS else reasons.ITERATING)

    def solve(self, guess: Array, factor: float) -> Array | None:
        """A stable equilibrium near `guess`, if one is found."""
        self._x.array[:], self._factor, self.step_size = guess, factor, np.inf
        with np.errstate(all="ignore"):
            self._snes.solve(None, self._x)
        failure, self._failure = self._failure, None
        if failure and not isinstance(failure, SolveError):
            raise failure
        found = self._snes.getConvergedReason() > 0 and self.tangent.negative_pivots() == self._stable
        return self._x.array.copy() if found else None

    def close(self) -> None:
        for item in (self.tangent, *self._owned):
            item.destroy()


def follow(newton: Newton, steps: int) -> Iterator[tuple[float, Array]]:
    """The load factor and the equilibrium, at each step."""
    beam, model = newton.beam, newton.beam.model
    prescribed, deflects = model.restraint.prescribed, model.forms.field == W
    settled = prescribed - newton.tangent.solve(model.forces_from_strains(prescribed))
    u, reached, length = np.zeros(model.dofs), 0.0, 1 / steps
    for mark in np.arange(1, steps + 1) / steps:
        while reached < mark:
            factor = mark if reached + length > mark - SHORTEST_STEP else reached + length
            log.info("load factor %.4g", factor)
            guess = u + (factor - reached) * settled
            found = None
            with suppress(SolveError):  # the tangent may be singular
                guess -= newton.tangent.solve(beam.residual(guess, factor))
                found = newton.solve(guess, factor)
            # Past buckling there is a mirrored path too, which lies against the tangent's direction.
            if found is not None and (found - u)[deflects] @ (guess - u)[deflects] >= -(
                (TOLERANCE * model.size(found)) ** 2
            ):
                u, reached, length = found, factor, min(2 * length, 1 / steps)
                yield reached, u
                continue
            length = (factor - reached) / 4
            if length < SHORTEST_STEP:
                raise SolveError(
                    f"the path ends at {reached:.6g} of the load, where the beam buckles or snaps through; lower the "
                    "load, or hold both ends axially and add a small transverse load to lead the buckling"
                )
            with suppress(SolveError):
                newton.factorise(u, reached)


def nonlinear_analysis(model: Model, world: MPI.Comm, _: Path | None) -> Outcome:
    assert isinstance(model, BeamModel)
    beam, rows = LargeDeflection(model), [(0.0, 0.0, 0.0)]
    with closing(Newton(beam)) as newton:
        for factor, u in follow(newton, model.case.analysis.steps):
            rows.append((factor, peak(model.curves(u)[0])[1], beam.axial_force(u, factor)))
        correction = newton.tangent.solve(beam.residual(u, 1.0))
    u, end = model.centred(u - correction), time.perf_counter()

    tension = model.attached.spread(Quantity.SLOPE, rows[-1][2], (0, model.case.geometry.length))
    result = static_result(model, world, u, beam.residual(u, 1.0), beam.strain_energy(u), [("", tension)])
    result.path = dict(zip(("load_factor", "max_deflection", "axial_force"), np.transpose(rows), strict=True))
    result.summary |= {"axial_force": rows[-1][2], "load_steps": len(rows) - 1}
    return Outcome(result, 0, model.size(correction) / (model.size(u) or np.inf), end)
