"""Refine a user's mesh of any cells, and hand it to DOLFINx."""

from collections.abc import Sequence
from dataclasses import replace

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import ufl

from dofem.errors import InputError
from dofem.fem.patch import SHAPE_NAMES, Patch, determinants, lagrange_element, tabulated_shapes
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import SIDES, AnyMesh

# A cell's four children, by the nodes of its second-order form.
CHILDREN = {
    3: np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2], [3, 4, 5]]),
    4: np.array([[0, 4, 5, 8], [4, 1, 8, 6], [5, 8, 2, 7], [8, 6, 7, 3]]),
}


def _with_middles(mesh: AnyMesh, places: Array) -> AnyMesh:
    """A mesh of corners, with new nodes at `places` (cells, new nodes, 2): on each side, and at any centre."""
    added = len(mesh.points) + mesh.faces
    if mesh.corners == 4:
        added = np.column_stack([added, added.max() + 1 + np.arange(len(added))])
    points = np.resize(mesh.points, (added.max() + 1, 2))
    points[added] = places
    return replace(mesh, points=points, cells=np.hstack([mesh.cells, added]))


def refined(mesh: AnyMesh) -> AnyMesh:
    """Each cell cut in four. Curved sides keep their shape."""
    corners, children = mesh.corners, CHILDREN[mesh.corners]
    linear, quadratic = lagrange_element(corners, 1), lagrange_element(corners, 2)
    middles = tabulated_shapes(linear, quadratic.points[corners:])[0]
    parent = mesh if mesh.curved else _with_middles(mesh, middles @ mesh.points[mesh.cells])

    groups, sides = {}, np.sort(parent.cells[:, SIDES[corners]].reshape(-1, 2), axis=1) @ [1, 1j]
    order = np.argsort(sides)
    for (name, dimension), members in mesh.groups.items():
        if dimension == 1:
            side = order[
                np.searchsorted(sides, np.sort(members, axis=1) @ [1, 1j], sorter=order).clip(max=len(sides) - 1)
            ]
            middle = parent.cells[:, corners : 2 * corners].ravel()[side]
            members = np.column_stack([members.ravel(), np.repeat(middle, 2)])
        groups[name, dimension] = (4 * members[:, None] + np.arange(4)).ravel() if dimension == 2 else members
    finer = AnyMesh(mesh.path, parent.points, parent.cells[:, children].reshape(-1, corners), groups)
    if not mesh.curved:
        return finer
    shapes = tabulated_shapes(quadratic, (middles @ quadratic.points[children]).reshape(-1, 2))[0]
    return _with_middles(finer, (shapes @ mesh.points[mesh.cells]).reshape(len(finer.cells), -1, 2))


def require_untangled(mesh: AnyMesh) -> None:
    """A side that bulges too far turns part of its cell inside out."""
    patch = Patch(mesh.points[mesh.cells], mesh.cells, mesh.cells, 1)
    centre = patch.reference_corners.mean(axis=0)
    places, jacobians = patch.mapped(centre + 0.95 * (patch.lattice(3)[0] - centre))
    signs = np.sign(determinants(jacobians))
    for cell in np.flatnonzero(np.ptp(signs, axis=1)):
        x, y = places[cell].mean(axis=0)
        raise InputError(
            f"{mesh.path}: cell {cell + 1}, at ({x:.4g}, {y:.4g}) from the left end and centre, is inverted by its "
            "curved side; use smaller cells there, or Mesh.HighOrderOptimize"
        )


def partitioned_mesh(comm: MPI.Comm, points: Array, cells: Array) -> dolfinx.mesh.Mesh:
    """With DOLFINx's own partitioning, and a layer of ghost cells for the fluxes between ranks. Collective."""
    name = SHAPE_NAMES[3 if cells.shape[1] in (3, 6) else 4]
    domain = ufl.Mesh(basix.ufl.element("Lagrange", name, 1 + (cells.shape[1] > 4), shape=(2,)))
    own = slice(None) if comm.rank == 0 else slice(0)
    partitioner = dolfinx.mesh.create_cell_partitioner(dolfinx.mesh.GhostMode.shared_facet, 2)
    return dolfinx.mesh.create_mesh(comm, cells[own].astype(np.int64), domain, points[own], partitioner)


def at_quadrature_points(mesh: dolfinx.mesh.Mesh, degree: int, values: Sequence[Array]) -> dolfinx.fem.Function:
    """A vector coefficient, from its values (owned cells, points) on the rule of that degree."""
    space = dolfinx.fem.functionspace(
        mesh, basix.ufl.quadrature_element(mesh.topology.cell_name(), (len(values),), degree=degree)
    )
    function = dolfinx.fem.Function(space)
    function.x.array.reshape(-1, len(values))[space.dofmap.list[: len(values[0])]] = np.stack(values, axis=-1)
    return function
