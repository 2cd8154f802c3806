"""How a body's linear system is solved, which follows from what its operator offers."""

import logging
from functools import partial

import numpy as np
from petsc4py import PETSc

from dofem.fem.parallel import multiply, total
from dofem.models.body import memory
from dofem.models.model import Eigenpairs, Model
from dofem.models.terms.term import Tangent
from dofem.numerics.quadrature import Array
from dofem.solvers import subspace
from dofem.solvers.linear import LinearSolver, cholesky, direct_solver, krylov_solver, multigrid, preconditioned_solver
from dofem.solvers.shell import Product, shell

log = logging.getLogger("dofem")

STATIC_ACCURACY = 1e-9  # of CG
REPEATED_ACCURACY = 1e-10  # the same where the errors of many solves add up


class SolverFactory:
    """The `system` of a `model`, with the unknowns in the mask `held` at zero.

    It is solved in the frames of the model's constraints. Every method is collective.
    """

    def __init__(self, model: Model, system: Tangent, held: Array, is_definite: bool) -> None:
        self._model = model
        self._frames = frames = model.constraints.frames
        self._system = system._replace(
            product=lambda x: frames.into(system.product(frames.out_of(x))),
            matrix=lambda: frames.matrix_in(system.matrix()),
        )
        self._held = held
        self._is_definite = is_definite
        self._options = model.case.solver.petsc

    def _shell(self) -> PETSc.Mat:
        return shell(self._model.comm, len(self._held), Product(self._system.product, self._held))

    def solver(self, mass_factor: float) -> LinearSolver:
        """`mass_factor` is that of the system."""
        system = self._system
        if system.own_preconditioner:
            log.info("setting up the preconditioner")
            preconditioner = system.own_preconditioner(self._held, mass_factor)
            solver = krylov_solver(self._shell(), self._held, preconditioner, self._options)
        elif self._is_definite:
            is_static = self._model.case.analysis.type == "static"
            solver = self._on_the_matrix(STATIC_ACCURACY if is_static else REPEATED_ACCURACY)
        else:
            assert system.is_exact, "an operator without a matrix must be symmetric and definite"
            log.info("factorising")
            solver = direct_solver(system.matrix(), self._held, self._options)
        return self._constrained(solver)

    def _constrained(self, solver: LinearSolver) -> LinearSolver:
        return solver.in_frames(self._frames).tie(self._model.constraints.tie_rows)

    def _on_the_matrix(self, accuracy: float | None) -> LinearSolver:
        """With its factors, or multigrid on it. Without an `accuracy`, that preconditioner is all that is applied."""
        model = self._model
        matrix = self._system.matrix()
        dimension = model.case.traits.dimension
        method = cholesky(dimension)
        if dimension == 3:
            coarsening = multigrid(matrix, np.array(list(model.rigid_motions((0.0, 0.0, 0.0)).values())))
            method = coarsening if model.dofs > memory.MOST_FACTORISED else method
        factorises = method["pc_type"] == "cholesky"
        model.facts["preconditioner"] = "MUMPS" if factorises else "multigrid"
        log.info("factorising" if factorises else "setting up multigrid")
        if self._system.is_exact or accuracy is None:
            return preconditioned_solver(
                matrix, self._held, method, self._options, None, None if factorises else accuracy
            )
        return preconditioned_solver(matrix, self._held, method, self._options, self._shell(), accuracy)

    def lowest(self, matrix: PETSc.Mat, count: int, known: Array, shift: float) -> Eigenpairs:
        """By Davidson's method, for a system that has `shift` times the `matrix` in it."""
        model = self._model
        with_matrix = partial(multiply, matrix)
        known_loads = np.array([with_matrix(vector) for vector in known]).reshape(known.shape)

        def stiffness(u: Array) -> Array:
            forces = model.forces_from_strains(u)
            return forces + shift * with_matrix(u) if shift else forces

        with self._constrained(self._on_the_matrix(None)) as near:

            def precondition(residual: Array) -> Array:
                u = near.solve(residual)
                return u - total(model.comm, known_loads @ u) @ known

            values, vectors, products = subspace.lowest(
                model.comm, stiffness, with_matrix, precondition, count, known.shape[1]
            )
        return Eigenpairs(values - shift, vectors, 0 if self._system.is_exact else products, 0.0)
