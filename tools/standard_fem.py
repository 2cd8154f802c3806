"""Local elasticity in plain DOLFINx, for comparison. It imports nothing from dofem."""

from mpi4py import MPI

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem
from petsc4py import PETSc

SOLVERS = {
    "mumps": {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"},
    "gamg": {"ksp_type": "cg", "ksp_norm_type": "natural", "ksp_rtol": 1e-9, "pc_type": "gamg"},
}


def rectangle(nx, ny, height=0.1):
    corners = [[0, -height / 2], [1, height / 2]]
    return mesh.create_rectangle(MPI.COMM_SELF, corners, [nx, ny], mesh.CellType.quadrilateral)


def simplices(points, cells):
    element = basix.ufl.element(
        "Lagrange", "triangle" if points.shape[1] == 2 else "tetrahedron", 1, shape=points.shape[1:]
    )
    return mesh.create_mesh(MPI.COMM_SELF, cells.astype(np.int64), ufl.Mesh(element), points)


def rigid_motions(space, matrix):
    coordinates = matrix.createVecRight()
    coordinates.array[:] = space.tabulate_dof_coordinates()[:, : space.mesh.geometry.dim].ravel()
    return PETSc.NullSpace().createRigidBody(coordinates)


def solve_clamped(domain, degree, mu, lame, load, solver="mumps"):
    """Clamped at x = 0 and 1, and loaded on top: the displacement, the stresses in UFL, and the Krylov iterations."""
    dimension = domain.geometry.dim
    space = fem.functionspace(domain, ("Lagrange", degree, (dimension,)))
    mu, lame, load = (fem.Constant(domain, float(value)) for value in (mu, lame, load))

    def stress(u):
        return 2 * mu * ufl.sym(ufl.grad(u)) + lame * ufl.div(u) * ufl.Identity(dimension)

    top = domain.geometry.x[:, 1].max()
    facets = mesh.locate_entities_boundary(domain, dimension - 1, lambda x: np.isclose(x[1], top))
    ds = ufl.Measure("ds", domain, subdomain_data=mesh.meshtags(domain, dimension - 1, facets, 1))
    ends = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0) | np.isclose(x[0], 1))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    problem = LinearProblem(
        ufl.inner(stress(u), ufl.grad(v)) * ufl.dx,
        load * v[1] * ds(1),
        bcs=[fem.dirichletbc(np.zeros(dimension), ends, space)],
        petsc_options=SOLVERS[solver] | {"ksp_error_if_not_converged": True},
        petsc_options_prefix="standard_",
    )
    problem.A.setOption(PETSc.Mat.Option.SPD, True)
    if solver == "gamg":
        problem.A.setNearNullSpace(rigid_motions(space, problem.A))
    solution = problem.solve()
    sigma = stress(solution)
    stresses = {"sigma_xx": sigma[0, 0], "sigma_yy": sigma[1, 1], "sigma_xy": sigma[0, 1]}
    return solution, stresses, problem.solver.getIterationNumber()


def by_position(points, values):
    """Values sorted row by row, from the bottom left."""
    points = np.round(points, 9)
    return values[np.lexsort((points[:, 0], points[:, 1]))]


def nodal(function):
    return by_position(function.function_space.tabulate_dof_coordinates(), function.x.array.reshape(-1, 2))


def at_gauss_points(expression, domain, count):
    t = (np.polynomial.legendre.leggauss(count)[0] + 1) / 2
    reference = np.array([[a, b] for a in t for b in t])
    cells = np.arange(domain.topology.index_map(2).size_local, dtype=np.int32)
    points = fem.Expression(ufl.SpatialCoordinate(domain), reference).eval(domain, cells).reshape(-1, 2)
    return by_position(points, fem.Expression(expression, reference).eval(domain, cells).ravel())
