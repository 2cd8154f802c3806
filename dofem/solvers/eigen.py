"""The lowest eigenpairs of A x = lambda B x with SLEPc, given a solver for A.

SLEPc iterates on A^-1 B as a shell. That serves every model alike: A may be a saddle point, unsymmetric or
matrix-free, and B only semi-definite. Scaling by the root of B's diagonal makes the shell nearly symmetric.
"""

import logging
from contextlib import ExitStack

import numpy as np
from petsc4py import PETSc
from scipy.linalg import eig, eigh
from slepc4py import SLEPc

from dofem.errors import SolveError
from dofem.fem.matrix import diagonal_of
from dofem.fem.parallel import multiply, total
from dofem.numerics.quadrature import Array
from dofem.solvers.refinement import Corrected
from dofem.solvers.shell import Product, shell

log = logging.getLogger("dofem")

TOLERANCE = 1e-10
ROUGH = 1e-2
FEW_VECTORS = 6  # of the Krylov space, in a rough search
MOST_RESTARTS = 200
FURTHER_VECTORS = 300  # in a second try. That is as many modes as a beam's mesh usually has
RESTARTS_WITH_THOSE = 6


class _NotConverged(SolveError):
    """SLEPc ran out of restarts."""


class NotPositive(SolveError):
    """Some eigenvalues came out negative or complex. The caller knows whether the law or rounding is the cause."""


def products(matrix: PETSc.Mat, vectors: Array) -> Array:
    return np.array([multiply(matrix, vector) for vector in vectors]).reshape(vectors.shape)


def orthonormal(matrix: PETSc.Mat, vectors: Array) -> Array:
    """Gram-Schmidt in the matrix's inner product."""
    gram = total(matrix.comm.tompi4py(), vectors @ products(matrix, vectors).T)
    try:
        return np.linalg.solve(np.linalg.cholesky(gram), vectors)
    except np.linalg.LinAlgError:
        raise NotPositive from None


class _Inverse:
    def __init__(self, solver: Corrected, b: PETSc.Mat, known: Array) -> None:
        self.solver = solver
        self.b = b
        self.known = known
        self.solves = 0
        self.error: BaseException | None = None
        self._known_loads = products(b, known)
        self.scale = np.where(solver.held, 0, np.sqrt(diagonal_of(b)))

    def _without_known(self, x: Array) -> Array:
        return x - total(self.solver.comm, self._known_loads @ x) @ self.known

    def load(self, scaled: Array) -> Array:
        x = np.divide(scaled, self.scale, out=np.zeros_like(scaled), where=self.scale > 0)
        return multiply(self.b, self._without_known(x))

    def respond(self, load: Array) -> Array:
        self.solves += 1
        log.info("finding the modes: solve %d", self.solves)
        return self._without_known(self.solver.solve(load))

    def apply(self, scaled: Array) -> Array:
        """SLEPc cannot unwind from an exception, so one is kept in `error`, and the iteration runs out on zeros."""
        try:
            return np.zeros_like(scaled) if self.error else self.scale * self.respond(self.load(scaled))
        except BaseException as error:
            self.error = error
            return np.zeros_like(scaled)

    def raise_if_failed(self) -> None:
        try:
            if self.error:
                raise self.error
        finally:
            self.error = None  # its traceback holds this object, and the cycle would keep the communicators alive


def _iterate(inverse: _Inverse, count: int, tolerance: float, seed: int) -> tuple[Array, Array]:
    """The lowest eigenvalues of the deflated problem, and the loads that their vectors carry.

    Modes that lie very close together, as on a stiff foundation, need a far larger Krylov space than others.
    """
    try:
        return _krylov(inverse, count, tolerance, seed, FEW_VECTORS if tolerance > TOLERANCE else None, MOST_RESTARTS)
    except _NotConverged:
        return _krylov(inverse, count, tolerance, seed, 2 * count + FURTHER_VECTORS, RESTARTS_WITH_THOSE)


def _krylov(
    inverse: _Inverse, count: int, tolerance: float, seed: int, vectors: int | None, restarts: int
) -> tuple[Array, Array]:
    """With a space of that many `vectors`, or else of SLEPc's choice."""
    with ExitStack() as stack:
        operator = shell(inverse.solver.comm, len(inverse.scale), Product(inverse.apply))
        eps = SLEPc.EPS().create(inverse.solver.comm)
        real, imaginary = inverse.b.createVecs()
        for item in (operator, eps, real, imaginary):
            stack.callback(item.destroy)
        # A Krylov space holds one vector of each eigenspace, so a repeated mode needs a new start.
        real.array[:] = np.random.default_rng([seed, inverse.solver.comm.rank]).normal(size=len(real.array))
        eps.setOperators(operator)
        eps.setProblemType(SLEPc.EPS.ProblemType.NHEP)
        eps.setDimensions(count, vectors and min(vectors, operator.getSize()[0]))
        eps.setTolerances(tolerance, restarts)
        eps.setInitialSpace(real)
        try:
            eps.solve()
        except PETSc.Error as error:
            inverse.raise_if_failed()
            raise error.__cause__ or SolveError("SLEPc failed; ask for fewer analysis.modes") from None
        inverse.raise_if_failed()
        if eps.getConverged() < count:
            raise _NotConverged(
                f"only {eps.getConverged()} of {count} modes converged, since they lie too close together or too far "
                "apart; check any very stiff foundation or heavy mass, or ask for fewer analysis.modes"
            )
        with np.errstate(divide="ignore"):
            values = 1 / np.array([eps.getEigenvalue(index) for index in range(count)])
            loads = []
        for index in range(count):
            eps.getEigenvector(index, real, imaginary)
            # Rounding can turn a double eigenvalue into a conjugate pair, whose two parts span the same modes.
            loads.append(inverse.load(real.array + imaginary.array) * min(abs(values[index]), 1e300))
    return values, np.array(loads)


def _projected(inverse: _Inverse, loads: Array, symmetric: bool) -> tuple[Array, Array]:
    """The eigenpairs in the span of the responses to `loads`. That solve fills in the unknowns that B does not see."""
    vectors = np.array([inverse.respond(load) for load in loads])
    stiffness, mass = total(inverse.solver.comm, [vectors @ loads.T, vectors @ products(inverse.b, vectors).T])
    if symmetric:
        try:  # this way round keeps the low modes accurate
            compliances, mixing = eigh(mass, (stiffness + stiffness.T) / 2)
        except np.linalg.LinAlgError:
            raise NotPositive from None
    else:
        compliances, mixing = eig(mass, stiffness)
        order = np.argsort(compliances.real)
        compliances = compliances.real[order]
        mixing = (mixing.real + mixing.imag)[:, order]
    if not (compliances > 0).all():
        raise NotPositive
    mixing = mixing / np.sqrt(np.einsum("am,am->m", mixing, mass @ mixing))
    return 1 / compliances[::-1], mixing.T[::-1] @ vectors


def lowest(
    solver: Corrected, b: PETSc.Mat, count: int, known: Array, symmetric: bool, available: int
) -> tuple[Array, Array]:
    """`count` eigenvalues and their B-normalised vectors, as rows, other than the B-orthonormal `known`. Collective.

    The modes found are projected out and the search repeated, until nothing lower appears among the `available` modes.
    """
    inverse = _Inverse(solver, b, known)
    values, loads = _iterate(inverse, count, TOLERANCE, 0)
    if (np.abs(values.imag) > 1e-6 * np.abs(values)).any() or (values.real <= 0).any():
        raise NotPositive
    while True:
        values, vectors = _projected(inverse, loads, symmetric)
        if len(values) >= available:
            break
        rest = _Inverse(solver, b, orthonormal(b, np.vstack([known, vectors])))
        if abs(_iterate(rest, 1, ROUGH, len(values))[0][0]) > values[count - 1] * (1 + 3 * ROUGH):
            break
        (value,), load = _iterate(rest, 1, TOLERANCE, len(values))
        if abs(value) > values[count - 1] * (1 - 1e-8):
            break
        loads = np.vstack([loads, load])
    return values[:count], vectors[:count]
