"""Linear solves with some unknowns held at zero. PETSc does not raise when a solve fails, so each one is checked."""

import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from petsc4py import PETSc

from dofem.errors import InputError, ModelWarning, RoundingError, SolveError
from dofem.fem.frames import Frames
from dofem.fem.matrix import constrain
from dofem.fem.memory import NO_MEMORY, OUT_OF_MEMORY
from dofem.fem.parallel import multiply, total
from dofem.numerics.quadrature import Array
from dofem.solvers.options import require_harmless

INERTIA = {"mat_mumps_icntl_13": 1, "mat_mumps_icntl_24": 1, "mat_mumps_icntl_14": 200}  # lets MUMPS count pivots
KEEP_PIVOTS = {"mat_mumps_cntl_3": -1e-300}  # no pivot is small enough to be dropped
log = logging.getLogger("dofem")
LONG_SOLVE = 50_000  # unknowns, from which it shows its progress
PREFIX = "dofem_"  # in PETSC_OPTIONS
_REASONS = {value: name for name, value in vars(PETSc.KSP.ConvergedReason).items() if name.startswith("DIVERGED")}


class LinearSolver:
    """A KSP that is set up once and serves any number of loads. `matrix` has identity rows where `held`.

    Both are in the `frames`, if it is given any. Loads and solutions never are.
    """

    def __init__(
        self,
        matrix: PETSc.Mat,
        held: Array,
        defaults: Mapping[str, Any],
        options: Mapping[str, Any],
        preconditioner: Any = None,
    ) -> None:
        require_harmless(options)  # this is the one place where a user's options reach PETSc
        self.matrix = matrix
        self.held = held
        self.comm = matrix.comm.tompi4py()
        self.frames = Frames()
        self.iterations = 0
        self.error = 0.0
        self._users = {name.lstrip("-"): value for name, value in options.items()}
        from_outside = PETSc.Options(PREFIX)
        self._options = {name: value for name, value in {**defaults, **self._users}.items() if name not in from_outside}
        self._checked = False
        self._ties: tuple[Array, Array, Array] | None = None
        self._vectors = matrix.createVecs()
        self.ksp = PETSc.KSP().create(self.comm)
        self.ksp.setOptionsPrefix(PREFIX)
        self._near = preconditioner if isinstance(preconditioner, PETSc.Mat) else None
        self.ksp.setOperators(matrix, self._near)
        if preconditioner is not None and self._near is None:
            self.ksp.pc.setType("python")
            self.ksp.pc.setPythonContext(preconditioner)
        self._unused = self._users.keys() & self._options.keys()
        with self._destroyed_on_failure(), self._database():
            self.ksp.setFromOptions()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.destroy()

    @contextmanager
    def _destroyed_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.destroy()
            raise

    @contextmanager
    def _database(self) -> Iterator[None]:
        """PETSc's option database with this solver's options in it, and PETSc's errors in the user's terms."""
        database = PETSc.Options(self.ksp.getOptionsPrefix())
        try:
            for name, value in self._options.items():
                database[name] = None if value is True else value  # a viewer would take "true" for a file's name
            yield
            self._unused -= {name for name in self._unused if database.used(self.ksp.getOptionsPrefix() + name)}
        except PETSc.Error as error:
            if error.__cause__ is not None:
                raise error.__cause__ from None
            if error.ierr == OUT_OF_MEMORY:
                raise SolveError(NO_MEMORY) from None
            lines = [line.partition("] ")[2].strip() for line in str(error).splitlines()]
            cause = "; ".join(line for line in lines if line and "() at " not in line)[:300]
            if self._users:
                raise InputError(
                    f"solver.petsc: PETSc refused these options ({cause}); correct or remove them"
                ) from None
            raise SolveError(f"PETSc failed ({cause}); try a coarser mesh") from None
        finally:
            for name in self._options:
                del database[name]

    def set_up(self) -> None:
        with self._destroyed_on_failure():
            with self._database():
                self.ksp.setUp()
            if self.ksp.pc.getFailedReason():
                raise SolveError(
                    "the factorisation failed: the matrix is singular, or memory ran out; check the supports and the "
                    "order, or use a coarser mesh"
                )

    def in_frames(self, frames: Frames) -> Self:
        self.frames = frames
        return self

    def tie(self, rows: Array) -> Self:
        """Keep every solution at `rows` @ x = 0, by whatever forces along the rows that takes. Collective."""
        if len(rows):
            with self._destroyed_on_failure():
                responses = np.array([self.solve(row) for row in rows])
            gram, compliances = total(self.comm, [rows @ rows.T, responses @ rows.T])
            self._ties = rows, np.linalg.solve(gram, rows), np.linalg.solve(compliances, responses)
        return self

    def solve(self, load: Array) -> Array:
        """Collective."""
        if self._ties is None:
            return self._solve(load)
        rows, duals, responses = self._ties
        # Forces along the ties move nothing. Left in a residual, they would put a floor under its rounding.
        x = self._solve(load - total(self.comm, duals @ load) @ rows)
        return x - total(self.comm, rows @ x) @ responses

    def _solve(self, load: Array) -> Array:
        x, b = self._vectors
        b.array[:] = np.where(self.held, 0.0, self.frames.into(load))
        with self._database():
            self.ksp.solve(b, x)
        while self._unused:
            note = f"solver.petsc.{self._unused.pop()} was not used by PETSc; check its spelling"
            warnings.warn(note, ModelWarning, stacklevel=1)
        self.iterations += self.ksp.getIterationNumber() if self.ksp.getType() != "preonly" else 0
        reason = self.ksp.getConvergedReason()
        if reason < 0 or not np.isfinite(x.norm(PETSc.NormType.NORM_1)):
            raise SolveError(
                f"the linear solve did not converge ({_REASONS.get(reason, 'overflow')} after "
                f"{self.ksp.getIterationNumber()} iterations); check solver.petsc, or try operator = 'assembled'"
            )
        if not self._checked:
            self._check(x.array, b.array)
        return self.frames.out_of(np.where(self.held, 0.0, x.array))

    def correct(self, residual: Array) -> Array:
        """Solve to a few digits, which is all that a correction needs. Collective."""
        tolerance = self.ksp.getTolerances()[0]
        self.ksp.setTolerances(max(tolerance, 1e-2))
        try:
            return self.solve(residual)
        finally:
            self.ksp.setTolerances(tolerance)

    def _check(self, x: Array, b: Array) -> None:
        """The residual's work over the load's estimates the relative error in energy, whatever the units."""
        lost, work = total(self.comm, [x @ (b - multiply(self.matrix, x)), np.abs(x) @ np.abs(b)])
        self._checked = work > 0
        self.error = abs(lost) / work if work else 0.0
        cause = f"the linear solve has a relative error near {self.error:.0e}"
        if self.error > (1e-2 if self._users else 0.2):  # the analyses take out lesser rounding
            raise SolveError(f"{cause}; check solver.petsc") if self._users else RoundingError(cause)
        if self.error > 1e-4 and self._users:
            warnings.warn(f"{cause}; check solver.petsc", ModelWarning, stacklevel=1)

    def negative_pivots(self) -> int:
        """As many as the symmetric matrix has negative eigenvalues. If its factors do not tell, it is factorised again.

        A matrix that is only applied counts as definite, since CG fails where it meets a negative direction.
        """
        if self.matrix.getType() == "python":
            return 0
        if self._users or not INERTIA.keys() <= self._options.keys():
            return negative_eigenvalues(self.matrix.copy(), self.held)
        return _inertia(self.ksp)

    def destroy(self) -> None:
        for item in (self.ksp, self.matrix, *self._vectors, *filter(None, [self._near])):
            item.destroy()


def _inertia(ksp: PETSc.KSP) -> int:
    return int(ksp.comm.tompi4py().bcast(ksp.pc.getFactorMatrix().getInertia()[0]))


def _mumps(factorisation: str) -> dict[str, Any]:
    return {"ksp_type": "preonly", "pc_type": factorisation, "pc_factor_mat_solver_type": "mumps"}


def direct_solver(matrix: PETSc.Mat, held: Array, options: Mapping[str, Any], *, rough: bool = False) -> LinearSolver:
    """MUMPS's LU, for a matrix that need not be definite. Consumes `matrix`.

    A `rough` solver is quicker, for a symmetric matrix and a caller that refines its solutions.
    """
    constrain(matrix, held)
    if rough:
        matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        quasi_dense_ordering = {"mat_mumps_icntl_6": 0, "mat_mumps_icntl_7": 6, "mat_mumps_icntl_12": 1}
        defaults = _mumps("cholesky") | quasi_dense_ordering | {"mat_mumps_icntl_8": 7}
        defaults |= INERTIA | KEEP_PIVOTS
    else:
        # Room for delayed pivots, scaling that makes the units immaterial, and a step of iterative refinement.
        defaults = _mumps("lu") | {"mat_mumps_icntl_14": 200, "mat_mumps_icntl_8": 8, "mat_mumps_icntl_10": -1}
    solver = LinearSolver(matrix, held, defaults, options)
    solver.set_up()
    return solver


def cholesky(dimension: int) -> dict[str, Any]:
    """In the plane, minimum fill orders as well as nested dissection does, in a quarter of the time."""
    return _mumps("cholesky") | ({"mat_mumps_icntl_7": 2} if dimension < 3 else {})


def multigrid(matrix: PETSc.Mat, motions: Array) -> dict[str, Any]:
    """Smoothed aggregation. It also tells `matrix` its rigid `motions`, which the coarse levels must keep."""
    lower = np.linalg.cholesky(total(matrix.comm.tompi4py(), motions @ motions.T))
    vectors = [matrix.createVecRight() for _ in motions]
    for vector, motion in zip(vectors, np.linalg.solve(lower, motions), strict=True):
        vector.array[:] = motion
    matrix.setNearNullSpace(PETSc.NullSpace().create(vectors=vectors, comm=matrix.comm))
    smoothing = {"pc_use_amat": "false"}  # else each smoothing step would apply the nonlocal stiffness
    return {"pc_type": "gamg", "pc_gamg_threshold": 0.02, "pc_gamg_coarse_eq_limit": 2000} | smoothing


def _conjugate_gradients(options: Mapping[str, Any], accuracy: float) -> dict[str, Any]:
    defaults = {"ksp_type": "cg", "ksp_norm_type": "natural", "ksp_rtol": accuracy, "ksp_atol": 0, "ksp_max_it": 500}
    if any(name.lstrip("-") == "ksp_type" and value != "cg" for name, value in options.items()):
        del defaults["ksp_norm_type"]
    return defaults


def krylov_solver(matrix: PETSc.Mat, held: Array, preconditioner: Any, options: Mapping[str, Any]) -> LinearSolver:
    """CG with a Python preconditioner. Consumes `matrix`."""
    return LinearSolver(matrix, held, _conjugate_gradients(options, 1e-9), options, preconditioner)


def _show_progress(ksp: PETSc.KSP, iteration: int, residual: float) -> None:
    log.info("solving: iteration %d, residual %.1e", iteration, residual)


def preconditioned_solver(
    near: PETSc.Mat,
    held: Array,
    method: Mapping[str, Any],
    options: Mapping[str, Any],
    exact: PETSc.Mat | None,
    accuracy: float | None,
) -> LinearSolver:
    """CG on `exact`, or else on the definite matrix `near`, from which the `method` makes the preconditioner.

    Without an `accuracy`, only the preconditioner is applied. Consumes both matrices.
    """
    constrain(near, held).setOption(PETSc.Mat.Option.SPD, True)
    iterating = _conjugate_gradients(options, accuracy) | {"ksp_max_it": 2000} if accuracy else {}
    defaults = {"ksp_type": "preonly", **method, **iterating}
    solver = LinearSolver(exact or near, held, defaults, options, near if exact else None)
    solver.set_up()
    solver._checked = not accuracy and solver.ksp.pc.getType() == "gamg"  # one cycle is not meant to be a solve
    if accuracy and near.getSize()[0] > LONG_SOLVE:
        solver.ksp.setMonitor(_show_progress)
    return solver


def negative_eigenvalues(matrix: PETSc.Mat, held: Array) -> int:
    """How many directions have negative energy: the negative pivots of the symmetric part. Consumes `matrix`."""
    symmetric = matrix.copy().transpose()
    symmetric.axpy(1.0, matrix)
    matrix.destroy()
    constrain(symmetric, held).setOption(PETSc.Mat.Option.SYMMETRIC, True)
    with LinearSolver(symmetric, held, _mumps("cholesky") | INERTIA | KEEP_PIVOTS, {}) as solver:
        solver.set_up()
        return _inertia(solver.ksp)
