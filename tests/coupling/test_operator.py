"""The coupling in a user's own DOLFINx problem."""

from mpi4py import MPI

import basix.ufl
import numpy as np
import pytest
import ufl
from dolfinx import fem, mesh
from scipy.special import gamma

import dofem
import standard_fem
from dofem.fem.parallel import multiply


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


def test_a_mesh_that_is_not_layered_is_refused():
    domain = standard_fem.rectangle(4, 2)
    domain.geometry.x[:, 1] += 0.1 * domain.geometry.x[:, 0]
    space = fem.functionspace(domain, ("Lagrange", 1))
    with pytest.raises(dofem.InputError, match="not layered"):
        dofem.assemble_nonlocal(space, mass_form(space), dofem.Nonlocality(order=0.5), modulus=1)
