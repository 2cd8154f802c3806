"""The coupling in a user's own DOLFINx problem."""

from mpi4py import MPI

import basix.ufl
import numpy as np
import pytest
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import assemble_vector, set_bc
from hypothesis import given, settings
from hypothesis import strategies as st
from petsc4py import PETSc
from scipy.special import gamma

import dofem
import standard_fem
from dofem.fem.parallel import multiply
from mesh_files import shaken


def scrambled_rectangle():
    """Cells whose vertices run in every possible order."""
    points = np.array([[x, y] for y in (2, 2.1, 2.3) for x in (1, 1.1, 1.5, 1.6, 3)])
    corners = np.array([[c, c + 1, c + 5, c + 6] for c in (0, 1, 2, 3, 5, 6, 7, 8)]).reshape(8, 2, 2)
    cells = [(c.T if k & 4 else c)[:: 1 - (k & 2), :: 1 - 2 * (k & 1)].ravel() for k, c in enumerate(corners)]
    domain = ufl.Mesh(basix.ufl.element("Lagrange", "quadrilateral", 1, shape=(2,)))
    return mesh.create_mesh(MPI.COMM_SELF, np.array(cells), domain, points)


def mass_form(space):
    return ufl.inner(ufl.TrialFunction(space), ufl.TestFunction(space)) * ufl.dx


@pytest.mark.parametrize("element", [("Lagrange", 1), ("Lagrange", 2, (2,))])
def test_energy_of_a_uniform_stretch(element):
    space = fem.functionspace(scrambled_rectangle(), element)
    matrix = dofem.assemble_nonlocal(space, mass_form(space), dofem.Nonlocality(order=0.4), modulus=5.0)
    u = np.zeros(matrix.getSize()[0])
    u[:: space.dofmap.bs] = space.tabulate_dof_coordinates()[:, 0]
    assert u @ multiply(matrix, u) == pytest.approx(0.3 * 26 / 3 + 5 * 0.3 * 2 / gamma(3 - 0.4), rel=1e-11)


def test_boundary_conditions_give_identity_rows():
    space = fem.functionspace(standard_fem.rectangle(4, 2), ("Lagrange", 1))
    dofs = fem.locate_dofs_geometrical(space, lambda x: x[0] == 0)
    bcs = [fem.dirichletbc(0.0, dofs, space)]
    dense = dofem.assemble_nonlocal(space, mass_form(space), dofem.Nonlocality(order="sine"), modulus=1, bcs=bcs)[:, :]
    assert (dense[dofs] == np.eye(15)[dofs]).all()
    assert (dense[:, dofs] == np.eye(15)[:, dofs]).all()


def shaken_space(seed, quads=False, keep=lambda x, y: x > -1, element=("Lagrange", 2, (2,))):
    points, cells = shaken(9, 3, 1.0, quads=quads, seed=seed)
    used, cells = np.unique(cells[keep(*points[cells].mean(axis=1).T)], return_inverse=True)
    domain = ufl.Mesh(basix.ufl.element("Lagrange", "quadrilateral" if quads else "triangle", 1, shape=(2,)))
    ordered = np.ascontiguousarray(cells[:, [0, 1, 3, 2]] if quads else cells)
    return fem.functionspace(mesh.create_mesh(MPI.COMM_SELF, ordered, domain, points[used]), element)


def dense_coupling(space, **nonlocality):
    nothing = fem.Constant(space.mesh, 0.0) * ufl.inner(ufl.TrialFunction(space), ufl.TestFunction(space)) * ufl.dx
    matrix = dofem.assemble_nonlocal(space, nothing, dofem.Nonlocality(**nonlocality), modulus="1 + xi")
    return np.array([multiply(matrix, column) for column in np.eye(matrix.getSize()[0])])


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 99), st.booleans(), st.floats(-180, 180), st.floats(0.1, 0.55), st.floats(0, 30))
def test_on_any_mesh_it_is_symmetric_and_semidefinite(seed, quads, direction, lowest, waves):
    order = f"{lowest} + 0.45*sin({waves}*(x + 3*y))**2"
    dense = dense_coupling(shaken_space(seed, quads, element=("Lagrange", 1, (2,))), order=order, direction=direction)
    np.testing.assert_allclose(dense, dense.T, rtol=0, atol=1e-12 * np.abs(dense).max())
    assert np.linalg.eigvalsh(dense)[0] > -1e-12 * np.abs(dense).max()


@pytest.mark.slow
@settings(max_examples=5)
@given(st.integers(0, 99), st.booleans(), st.floats(0.1, 0.9), st.floats(-3, 3))
def test_on_any_mesh_it_does_not_act_across_a_gap(seed, quads, order, direction):
    space = shaken_space(seed, quads, lambda x, y: np.abs(x - 0.5) > 0.06, ("Lagrange", 2))
    dense, x = dense_coupling(space, order=order, direction=direction), space.tabulate_dof_coordinates()[:, 0]
    assert not dense[np.ix_(x < 0.5, x > 0.5)].any()
    assert dense[np.ix_(x < 0.05, (x > 0.35) & (x < 0.5))].any()


@pytest.mark.parametrize("cell_type", [mesh.CellType.triangle, mesh.CellType.quadrilateral])
def test_a_shell_with_its_preconditioner_solves_a_leaning_bar(cell_type):
    """-(I[u'])' = 1 along each line of a parallelogram, against the assembled matrix of the upright one."""

    def work(lean, cell_type):
        domain = mesh.create_rectangle(MPI.COMM_SELF, [[0, 0], [1, 0.1]], [60, 3], cell_type)
        space = fem.functionspace(domain, ("Lagrange", 2))
        bcs = [fem.dirichletbc(0.0, fem.locate_dofs_geometrical(space, lambda x: np.abs(x[0] - 0.5) > 0.4999), space)]
        domain.geometry.x[:, 0] += lean * domain.geometry.x[:, 1]
        nonlocality = dofem.Nonlocality(order=0.8, length_scale=1.0)
        matrix = dofem.assemble_nonlocal(space, mass_form(space), nonlocality, modulus=1, bcs=bcs)
        load = assemble_vector(fem.form(ufl.TestFunction(space) * ufl.dx))
        set_bc(load, bcs)
        ksp, u = PETSc.KSP().create(domain.comm), load.duplicate()
        ksp.setOperators(matrix, matrix.preconditioner if lean else matrix)
        ksp.setType("cg")
        ksp.pc.setType("lu")
        ksp.solve(load, u)
        assert ksp.is_converged
        assert ksp.its < 40
        return load.dot(u)

    assert work(0.2, cell_type) == pytest.approx(work(0, mesh.CellType.quadrilateral), rel=1e-3)
