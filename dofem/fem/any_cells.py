"""Refine a mesh of any cells, and hand it to DOLFINx."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import ufl

from dofem.errors import InputError
from dofem.fem.curved_cells import maps_of, with_cubic_maps
from dofem.fem.elements import determinants, lagrange_element, lattice, shape_values
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities
from dofem.readers.layout import lined_up
from dofem.readers.shapes import CellShape, shape_with
from dofem.words import coordinates

# The children of a simplex that lie at none of its corners, by the nodes of its second-order form.
INNER = {"triangle": [[3, 4, 5]], "tetrahedron": [[9, 8, 7, 5], [9, 8, 6, 5], [8, 7, 5, 4], [8, 6, 5, 4]]}


@cache
def children_of(shape: CellShape) -> Array:
    """The corners of each. The child at a corner is the cell, shrunk toward that corner by half."""
    halfway = (shape.vertices[:, None] + shape.vertices) / 2
    outer = np.linalg.norm(halfway[:, :, None] - shape.nodes, axis=-1).argmin(axis=-1)
    return np.vstack([outer, *INNER.get(shape.name, [])])


def _heirs(shape: CellShape, entities: Entities) -> Entities:
    """The parts of the children that the members are cut into. Each node of a cell is a corner of some child."""
    children = children_of(shape)
    dimension = entities.dimension
    if dimension == 0:
        found = np.array([np.argwhere(children == node)[:1].T for node in range(len(shape.nodes))])
    else:
        corners = children[:, shape.parts(dimension)]
        found = np.array([np.nonzero(np.isin(corners, nodes).all(axis=-1)) for nodes in shape.nodes_on(dimension)])
    child, part = found[entities.parts].swapaxes(0, 1)
    return Entities(dimension, (len(children) * entities.cells[:, None] + child).ravel(), part.ravel())


def refined(mesh: AnyMesh) -> AnyMesh:
    """Each cell cut in half along each axis. Curved sides keep their shape."""
    shape = mesh.shape
    children = children_of(mesh.shape)
    parent = mesh if mesh.curved else mesh.raised()
    groups = mesh.groups.refined(partial(_heirs, shape))
    finer = replace(parent, cells=parent.cells[:, children].reshape(-1, shape.corners), groups=groups)
    if mesh.is_in_rows:
        return replace(finer, points=lined_up(finer.points, finer.cells))
    parents = np.repeat(np.arange(len(mesh.cells)), len(children))
    return curved_like(mesh, finer, parents, np.tile(shape.nodes[children], (len(mesh.cells), 1, 1)))


def curved_like(mesh: AnyMesh, pieces: AnyMesh, parents: Array, corners: Array) -> AnyMesh:
    """The straight `pieces` of a mesh, with its curves. Each has these reference `corners` in one of the `parents`."""
    if not mesh.curved:
        return pieces
    shape = mesh.shape
    maps = maps_of(mesh)
    at = shape_values(lagrange_element(shape, 1), maps.map_element.points) @ corners
    places = shape_values(maps.map_element, at.reshape(-1, shape.dimension)).reshape(*at.shape[:2], -1)
    places = places @ maps.geometry[parents]
    return pieces.raised(places[:, shape.corners :]) if mesh.cubic is None else with_cubic_maps(pieces, places)


def tangled_cells(mesh: AnyMesh) -> Array:
    """A mask of those that a side turns partly inside out, by bulging too far."""
    centre = mesh.shape.vertices.mean(axis=0)
    signs = np.sign(determinants(maps_of(mesh).jacobians(centre + 0.95 * (lattice(mesh.shape, 3)[0] - centre))))
    return np.ptp(signs, axis=1) > 0


def require_untangled(mesh: AnyMesh) -> None:
    if (is_inverted := tangled_cells(mesh)).any():
        centre = mesh.points[mesh.cells[is_inverted.argmax()]].mean(axis=0)
        raise InputError(
            f"the cell at ({coordinates(centre + mesh.offset[: mesh.dimension])}) is inverted by its curved side, as "
            "it stands or once dofem has cut it up; use smaller cells there, or Mesh.HighOrderOptimize"
        )


def partitioned_mesh(comm: MPI.Comm, points: Array, cells: Array) -> dolfinx.mesh.Mesh:
    """With DOLFINx's own partitioning, and a layer of ghost cells for the fluxes between ranks. Collective."""
    shape = shape_with(points.shape[1], cells.shape[1])
    order = shape.orders[cells.shape[1]]
    domain = ufl.Mesh(basix.ufl.element("Lagrange", shape.name, order, shape=(shape.dimension,)))
    own = slice(None) if comm.rank == 0 else slice(0)
    partitioner = dolfinx.mesh.create_cell_partitioner(dolfinx.mesh.GhostMode.shared_facet, 2)
    return dolfinx.mesh.create_mesh(comm, cells[own].astype(np.int64), domain, points[own], partitioner)


def on_quadrature_points(mesh: dolfinx.mesh.Mesh, degree: int, count: int) -> dolfinx.fem.Function:
    """A vector of `count` values at each point of the rule of that degree."""
    element = basix.ufl.quadrature_element(mesh.topology.cell_name(), (count,), degree=degree)
    return dolfinx.fem.Function(dolfinx.fem.functionspace(mesh, element))


def coefficient(mesh: dolfinx.mesh.Mesh, degree: int, values: Sequence[Array]) -> dolfinx.fem.Function:
    """The same, with values that broadcast to (owned cells, points)."""
    function = on_quadrature_points(mesh, degree, len(values))
    dofs = function.function_space.dofmap.list[: mesh.topology.index_map(mesh.topology.dim).size_local]
    for index, table in enumerate(values):
        function.x.array.reshape(-1, len(values))[dofs, index] = table
    return function


def by_cell(mesh: dolfinx.mesh.Mesh, values: Array) -> dolfinx.fem.Function:
    """A coefficient with one vector or matrix for each owned cell. Collective."""
    function = dolfinx.fem.Function(dolfinx.fem.functionspace(mesh, ("DG", 0, values.shape[1:])))
    function.x.array.reshape(-1, *values.shape[1:])[function.function_space.dofmap.list[: len(values), 0]] = values
    function.x.scatter_forward()
    return function
