"""The sweep against plain sparse solves."""

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from dofem.coupling.transport import Transport
from dofem.coupling.upwind import upwind_matrix
from dofem.fem.any_cells import partitioned_mesh
from dofem.fem.elements import Elements, shape_values
from dofem.readers.any_mesh import AnyMesh

RATES = np.array([0.0, 1e-3, 0.5, 7.0, 300.0, 1e5])


def mesh_of(kind):
    """The curved cells have wavy sides, and feed each other."""
    if kind == "triangle":
        return dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 4, 3)
    if kind != "curved":
        return dolfinx.mesh.create_unit_cube(MPI.COMM_SELF, 3, 2, 2, dolfinx.mesh.CellType[kind])
    grid = AnyMesh.grid([np.linspace(0, 1, 5)] * 2).raised()
    return partitioned_mesh(
        MPI.COMM_SELF, grid.points + np.random.default_rng(1).uniform(-0.015, 0.015, grid.points.shape), grid.cells
    )


@pytest.mark.parametrize("varying", [False, True])
@pytest.mark.parametrize(("kind", "degree"), [("triangle", 2), ("tetrahedron", 2), ("hexahedron", 3), ("curved", 2)])
def test_against_sparse_solves(kind, degree, varying):
    mesh, random = mesh_of(kind), np.random.default_rng(0)
    space = dolfinx.fem.functionspace(mesh, ("DG", degree))
    elements = Elements.of(space)
    along = np.tile([0.48, 0.6, 0.64] if kind == "tetrahedron" else np.eye(elements.dimension)[0], (len(elements), 1))
    weights, values = (
        random.random((*elements.sizes.shape * varying, len(RATES) + 1)),
        random.normal(size=elements.sizes.shape),
    )
    transport = Transport(mesh, elements, along, RATES, weights)
    assert transport._has_cycles == (kind == "curved")

    matrix = sparse.csr_array(upwind_matrix(space, along, 2 * degree + (not elements.affine)).getValuesCSR()[::-1])
    matrix = matrix[elements.dofs.ravel()][:, elements.dofs.ravel()]
    shapes = sparse.kron(sparse.eye(len(elements)), shape_values(space.element.basix_element, elements.rule()[0]))
    moments, expected = shapes.T @ sparse.diags(elements.sizes.ravel()), (weights[..., -1] * values).ravel()
    for index, rate in enumerate(RATES):
        root, factors = (
            np.broadcast_to(weights[..., index] ** 0.5, values.shape).ravel(),
            splu((matrix + rate * moments @ shapes).tocsc()),
        )
        load = moments @ (root * values.ravel())
        expected += root * (shapes @ (factors.solve(load) + factors.solve(load, "T")))
    np.testing.assert_allclose(transport(values).ravel(), expected, atol=1e-10 * np.abs(expected).max())
