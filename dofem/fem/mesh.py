"""DOLFINx meshes in which each rank owns whole rows of cells.

They are built from their index maps. `create_mesh` would partition and reorder cells whose place is already known,
which on a large grid takes as long as the whole matrix-free solve.
"""

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx.common import IndexMap

from dofem.errors import InputError
from dofem.numerics.quadrature import Array

NONE = np.empty(0, dtype=np.int64)


def _create(
    comm: MPI.Comm, shape: str, cells: Array, points: Array, ghosts: Array = NONE, owners: Array = NONE
) -> dolfinx.mesh.Mesh:
    """`cells` index this rank's `points`, of which the last are `ghosts`: global numbers that `owners` hold."""
    vertex_map = IndexMap(comm, len(points) - len(ghosts), ghosts.astype(np.int64), owners.astype(np.int32), 1)
    cell_map = IndexMap(comm, len(cells))
    cells = np.ascontiguousarray(cells, dtype=np.int32)
    kind = dolfinx.mesh.CellType[shape]
    links = dolfinx.graph.adjacencylist(cells)._cpp_object
    topology = dolfinx.cpp.mesh.Topology(kind, vertex_map, cell_map, links, np.arange(*cell_map.local_range))
    numbers = np.concatenate([np.arange(*vertex_map.local_range), ghosts])
    geometry = dolfinx.mesh.create_geometry(vertex_map, cells, dolfinx.fem.coordinate_element(kind, 1), points, numbers)
    domain = ufl.Mesh(basix.ufl.element("Lagrange", shape, 1, shape=(points.shape[1],)))
    return dolfinx.mesh.Mesh(dolfinx.cpp.mesh.Mesh_float64(comm, topology, geometry._cpp_object), domain)


def own_rows(comm: MPI.Comm, rows: int) -> range:
    if comm.size > rows:
        raise InputError(f"mesh: {comm.size} ranks cannot share {rows} rows of cells; use fewer ranks or more rows")
    return range(rows * comm.rank // comm.size, rows * (comm.rank + 1) // comm.size)


def interval_mesh(x: Array, cuts: Array) -> dolfinx.mesh.Mesh:
    """The cells between `x`. They do not join at the edges whose indices are `cuts`."""
    repeats = 1 + np.isin(np.arange(len(x)), cuts)
    starts = np.cumsum(repeats)[:-1] - 1
    return _create(MPI.COMM_SELF, "interval", starts[:, None] + [0, 1], np.repeat(x, repeats)[:, None])


def grid_mesh(comm: MPI.Comm, x: Array, y: Array) -> dolfinx.mesh.Mesh:
    """Quadrilaterals between the lines `x` and `y`. A rank's top line belongs to the next. Collective."""
    rows = own_rows(comm, len(y) - 1)
    n = len(x)
    corners = (np.arange(len(rows))[:, None] * n + np.arange(n - 1)).reshape(-1, 1)
    points = np.stack(np.meshgrid(x, y[rows.start : rows.stop + 1]), axis=-1).reshape(-1, 2)
    ghosts = NONE if comm.rank == comm.size - 1 else rows.stop * n + np.arange(n)
    cells = corners + np.array([0, 1, n, n + 1])
    return _create(comm, "quadrilateral", cells, points, ghosts, np.full(len(ghosts), comm.rank + 1))


def rows_mesh(comm: MPI.Comm, points: Array, quads: Array, rows: Array) -> tuple[dolfinx.mesh.Mesh, Array]:
    """A mesh from arrays that every rank has, and the sorted indices of the quadrilaterals that this rank took."""
    rank_of_cell = np.searchsorted(comm.allgather(own_rows(comm, rows.max() + 1).stop), rows, side="right")
    owner = np.full(len(points), comm.size)
    np.minimum.at(owner, quads, rank_of_cell[:, None])
    number = np.argsort(np.argsort(owner, kind="stable"))
    mine = np.flatnonzero(rank_of_cell == comm.rank)
    ghosts = np.setdiff1d(quads[mine], owned := np.flatnonzero(owner == comm.rank))
    local = np.zeros(len(points), dtype=int)
    local[np.append(owned, ghosts)] = np.arange(len(owned) + len(ghosts))
    mesh = _create(
        comm, "quadrilateral", local[quads[mine]], points[np.append(owned, ghosts)], number[ghosts], owner[ghosts]
    )
    return mesh, mine
