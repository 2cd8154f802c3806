"""Local elasticity in plain DOLFINx. It imports nothing from dofem."""

from mpi4py import MPI

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem


def rectangle(nx, ny, height=0.1, comm=MPI.COMM_SELF):
    return mesh.create_rectangle(comm, [[0, -height / 2], [1, height / 2]], [nx, ny], mesh.CellType.quadrilateral)


def solve_clamped(domain, degree, mu, lame, load, top=0.05):
    """Clamped at x = 0 and 1, and loaded on y = top: the displacement, and the stresses as UFL expressions."""
    space = fem.functionspace(domain, ("Lagrange", degree, (2,)))
    mu, lame, load = (fem.Constant(domain, float(value)) for value in (mu, lame, load))

    def stress(u):
        return 2 * mu * ufl.sym(ufl.grad(u)) + lame * ufl.div(u) * ufl.Identity(2)

    facets = mesh.locate_entities_boundary(domain, 1, lambda x: np.isclose(x[1], top))
    ds = ufl.Measure("ds", domain, subdomain_data=mesh.meshtags(domain, 1, facets, 1))
    ends = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0) | np.isclose(x[0], 1))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    solution = LinearProblem(
        ufl.inner(stress(u), ufl.grad(v)) * ufl.dx,
        load * v[1] * ds(1),
        bcs=[fem.dirichletbc(np.zeros(2), ends, space)],
        petsc_options={"ksp_type": "preonly", "pc_type": "lu"},
        petsc_options_prefix="plain_",
    ).solve()
    sigma = stress(solution)
    return solution, {"sigma_xx": sigma[0, 0], "sigma_yy": sigma[1, 1], "sigma_xy": sigma[0, 1]}


def by_position(points, values):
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


def assert_same_fields(fields, solution, stresses, degree):
    expected = nodal(solution)
    np.testing.assert_allclose(nodal(fields["displacement"]), expected, rtol=0, atol=1e-9 * np.abs(expected).max())
    for name, stress in stresses.items():
        expected = at_gauss_points(stress, solution.function_space.mesh, degree)
        found = at_gauss_points(fields[name], fields[name].function_space.mesh, degree)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 * np.abs(expected).max())
