"""The lowest eigenpairs of A x = lambda B x with SLEPc, given a solver for A.

SLEPc iterates on A^-1 B as a shell. That serves every model alike: A may be a saddle point, unsymmetric or
matrix-free, and B only semi-definite. Scaling by the root of B's diagonal makes the shell nearly symmetric.
"""

import logging

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc
from scipy.linalg import eigh
from slepc4py import SLEPc

from dofem.errors import SolveError
from dofem.fem.parallel import multiply, total
from dofem.fem.shell import shell
from dofem.fem.solvers import LinearSolver
from dofem.fractional.quadrature import Array

log = logging.getLogger("dofem")


def products(matrix: PETSc.Mat, vectors: Array) -> Array:
    return np.array([multiply(matrix, vector) for vector in vectors]).reshape(vectors.shape)


def orthonormal(matrix: PETSc.Mat, vectors: Array) -> Array:
    """Gram-Schmidt in the matrix's inner product."""
    gram = total(matrix.comm.tompi4py(), vectors @ products(matrix, vectors).T)
    return np.linalg.solve(np.linalg.cholesky(gram), vectors)


class _Inverse:
    def __init__(self, solver: LinearSolver, b: PETSc.Mat, known: Array) -> None:
        self.solver, self.b, self.known, self.solves = solver, b, known, 0
        self.error: BaseException | None = None
        self._known_loads = products(b, known)
        self.scale = np.where(solver.held, 0, np.sqrt(b.getDiagonal().array))

    def _without_known(self, x: Array) -> Array:
        return x - total(self.solver.comm, self._known_loads @ x) @ self.known

    def load(self, scaled: Array) -> Array:
        x = np.divide(scaled, self.scale, out=np.zeros_like(scaled), where=self.scale > 0)
        return multiply(self.b, self._without_known(x))

    def respond(self, load: Array) -> Array:
        self.solves += 1
        log.info("finding the modes: solve %d", self.solves)
        return self._without_known(self.solver.solve(load))

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        """SLEPc cannot unwind from an exception, so one is kept in `error`, and the iteration runs out on zeros."""
        try:
            y.array[:] = 0 if self.error else self.scale * self.respond(self.load(x.array_r))
        except BaseException as error:
            self.error, y.array[:] = error, 0


def lowest(solver: LinearSolver, b: PETSc.Mat, count: int, known: Array, symmetric: bool) -> tuple[Array, Array]:
    """`count` eigenvalues and their B-normalised vectors, as rows, other than the B-orthonormal `known`. Collective."""
    comm: MPI.Comm = solver.comm
    inverse = _Inverse(solver, b, known)
    operator, eps = shell(b, inverse), SLEPc.EPS().create(comm)
    eps.setOperators(operator)
    eps.setProblemType(SLEPc.EPS.ProblemType.NHEP)
    eps.setDimensions(count)
    eps.setTolerances(1e-10, 200)
    try:
        eps.solve()
    except PETSc.Error as error:
        raise inverse.error or error.__cause__ or SolveError("SLEPc failed; ask for fewer analysis.modes") from None
    if inverse.error:
        raise inverse.error
    if eps.getConverged() < count:
        raise SolveError(f"only {eps.getConverged()} of {count} modes converged; ask for fewer analysis.modes")

    values, loads = np.array([1 / eps.getEigenvalue(index) for index in range(count)]), []
    real, imaginary = operator.createVecs()
    for index in range(count):
        eps.getEigenvector(index, real, imaginary)
        # Rounding can turn a double eigenvalue into a conjugate pair, whose two parts span the same modes.
        loads.append(inverse.load(real.array + imaginary.array) * abs(values[index]))
    for item in (eps, operator, real, imaginary):
        item.destroy()
    if (np.abs(values.imag) > 1e-6 * np.abs(values)).any() or (values.real <= 0).any():
        raise SolveError("some eigenvalues are negative or complex, so this law has no stable modes; change the law")

    # One more solve fills in the unknowns that B does not see.
    vectors = np.array([inverse.respond(load) for load in loads])
    stiffness, mass = total(comm, [vectors @ np.transpose(loads), vectors @ products(b, vectors).T])
    if not symmetric:
        return values.real, vectors / np.sqrt(mass.diagonal())[:, None]
    compliances, mixing = eigh(mass, (stiffness + stiffness.T) / 2)  # this way round keeps the low modes accurate
    return 1 / compliances[::-1], (mixing / np.sqrt(compliances)).T[::-1] @ vectors
