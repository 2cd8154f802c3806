"""DOLFINx meshes in which each rank owns whole rows of cells."""

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import ufl

from dofem.errors import InputError
from dofem.fractional.quadrature import Array


def _create(comm: MPI.Comm, shape: str, cells: Array, points: Array) -> dolfinx.mesh.Mesh:
    """A mesh whose cells stay on the rank that supplies them."""

    def stay(*_: object) -> object:
        return dolfinx.graph.adjacencylist(np.full((len(cells), 1), comm.rank, dtype=np.int32))._cpp_object

    domain = ufl.Mesh(basix.ufl.element("Lagrange", shape, 1, shape=(points.shape[1],)))
    return dolfinx.mesh.create_mesh(comm, cells, domain, points, stay if comm.size > 1 else None)


def own_rows(comm: MPI.Comm, rows: int) -> range:
    if comm.size > rows:
        raise InputError(f"mesh.ny: {comm.size} ranks cannot share {rows} rows of cells; use fewer ranks or more rows")
    return range(rows * comm.rank // comm.size, rows * (comm.rank + 1) // comm.size)


def interval_mesh(x: Array) -> dolfinx.mesh.Mesh:
    return _create(MPI.COMM_SELF, "interval", np.arange(len(x) - 1)[:, None] + [0, 1], x[:, None])


def grid_mesh(comm: MPI.Comm, x: Array, y: Array) -> dolfinx.mesh.Mesh:
    """Quadrilaterals between the lines `x` and `y`. Collective."""
    rows = own_rows(comm, len(y) - 1)
    corners = (np.array(rows)[:, None] * len(x) + np.arange(len(x) - 1)).reshape(-1, 1)
    lines = y[rows.start : rows.stop + (comm.rank == comm.size - 1)]
    points = np.stack(np.meshgrid(x, lines), axis=-1).reshape(-1, 2)
    return _create(comm, "quadrilateral", corners + np.array([0, 1, len(x), len(x) + 1]), points)
