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
    links = dolfinx.cpp.graph.AdjacencyList_int32(cells)
    topology = dolfinx.cpp.mesh.Topology(kind, vertex_map, cell_map, links, np.arange(*cell_map.local_range))
    numbers = np.concatenate([np.arange(*vertex_map.local_range), ghosts])
    linear = dolfinx.cpp.fem.CoordinateElement_float64(kind, 1, int(basix.LagrangeVariant.unset))
    geometry = dolfinx.cpp.mesh.Geometry_float64(vertex_map, cells, linear, points, numbers)
    domain = ufl.Mesh(basix.ufl.element("Lagrange", shape, 1, shape=(points.shape[1],)))
    return dolfinx.mesh.Mesh(dolfinx.cpp.mesh.Mesh_float64(comm, topology, geometry), domain)


def own_rows(comm: MPI.Comm, rows: int) -> range:
    if comm.size > rows:
        raise InputError(f"mesh: {comm.size} ranks cannot share {rows} rows of cells; use fewer ranks or more rows")
    return range(rows * comm.rank // comm.size, rows * (comm.rank + 1) // comm.size)


def interval_mesh(x: Array, cuts: Array) -> dolfinx.mesh.Mesh:
    """The cells between `x`. They do not join at the edges whose indices are `cuts`."""
    repeats = 1 + np.isin(np.arange(len(x)), cuts)
    starts = np.cumsum(repeats)[:-1] - 1
    return _create(MPI.COMM_SELF, "interval", starts[:, None] + [0, 1], np.repeat(x, repeats)[:, None])


def rows_mesh(comm: MPI.Comm, points: Array, quads: Array, rows: Array) -> tuple[dolfinx.mesh.Mesh, Array]:
    """A mesh from arrays that every rank has, and the sorted indices of the quadrilaterals that this rank took.

    A point between two ranks belongs to the lower. Collective.
    """
    rank_of_cell = np.searchsorted(comm.allgather(own_rows(comm, rows.max() + 1).stop), rows, side="right")
    owner = np.full(len(points), comm.size)
    np.minimum.at(owner, quads.ravel(), np.repeat(rank_of_cell, quads.shape[1]))
    global_number = np.empty(len(points), dtype=int)
    global_number[np.argsort(owner, kind="stable")] = np.arange(len(points))

    mine = np.flatnonzero(rank_of_cell == comm.rank)
    corners = quads[mine]
    ghosts = np.unique(corners[owner[corners] != comm.rank])
    here = np.append(np.flatnonzero(owner == comm.rank), ghosts)
    local_number = np.zeros(len(points), dtype=np.int32)
    local_number[here] = np.arange(len(here))
    return _create(
        comm, "quadrilateral", local_number[corners], points[here], global_number[ghosts], owner[ghosts]
    ), mine
