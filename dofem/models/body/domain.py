"""A user's mesh in DOLFINx, with its groups on each rank."""

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.case.case import Case
from dofem.errors import InputError, under
from dofem.fem.any_cells import partitioned_mesh
from dofem.fem.patch import Patch
from dofem.models.attached import Attached
from dofem.models.body.supports import plane_restraint
from dofem.models.restraint import Restraint
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import SIDES, AnyMesh
from dofem.readers.connectivity import KINDS


class AnyDomain:
    """Collective."""

    def __init__(self, case: Case, source: AnyMesh, comm: MPI.Comm) -> None:
        self.case, self.source, self.comm = case, source, comm
        # The case's size and the mesh's differ by rounding at most.
        mesh = partitioned_mesh(
            comm, source.points * ([case.geometry.length, case.geometry.height] / source.size), source.cells
        )
        self.space = dolfinx.fem.functionspace(mesh, ("Lagrange", case.mesh.degree, (2,)))
        self.patch, self.owned = Patch.of(self.space), self.space.dofmap.index_map.size_local
        self.node_points = self.space.tabulate_dof_coordinates()[: self.owned, :2]
        self._cells = mesh.topology.original_cell_index[: len(self.patch)]  # their numbers in the source
        self.region = np.zeros(len(self.patch), dtype=int)
        for index, name in enumerate(case.groups, 1):
            with under(f"groups.{name}"):
                self.region[self.group(name, 2)[1]] = index

    def _on_this_rank(self, flat: Array, per_cell: int) -> tuple[Array, Array]:
        """From cell * `per_cell` + part in the source, to the cells and parts here."""
        marked = np.zeros(len(self.source.cells) * per_cell, dtype=bool)
        marked[flat] = True
        cells, parts = np.nonzero(marked.reshape(-1, per_cell)[self._cells])
        return cells, parts

    def group(self, name: str, *dimensions: int) -> tuple[int, Array, Array]:
        """A group's dimension, and its cells and their corners or sides on this rank. Each member counts once."""
        (dimension, members), source = self.source.group(name, *dimensions), self.source
        if dimension == 2:
            return dimension, *self._on_this_rank(members, 1)
        parts = source.cells[:, SIDES[source.corners] if dimension else np.arange(source.corners)[:, None]]
        keys, wanted = (
            np.sort(nodes.reshape(-1, dimension + 1), axis=1) @ [1, 1j][: dimension + 1] for nodes in (parts, members)
        )
        distinct, first = np.unique(keys, return_index=True)
        if not np.isin(wanted, distinct).all():
            raise InputError(
                f"the group '{name}' has {KINDS[dimension]} that belong to no cell; embed them in the surface"
            )
        return dimension, *self._on_this_rank(first[np.isin(distinct, wanted)], source.corners)

    def face(self, name: str) -> tuple[Array, Array]:
        """The cells and sides of the extreme left or right face, or of the outline as seen from above or below."""
        source = self.source
        cell, side = np.nonzero(np.bincount(source.faces.ravel())[source.faces] == 1)
        ends = source.points[source.outline]
        if name in ("left", "right"):
            chosen = (np.abs(ends[..., X] - (name == "right") * source.size[X]) < 1e-9 * source.size[X]).all(axis=1)
        else:
            chosen = _seen_from_above(ends * [1, 1 if name == "top" else -1])
        return self._on_this_rank((cell * source.corners + side)[chosen], source.corners)

    def _nodes_in(self, name: str) -> Array:
        (dimension, cells, parts), marks = self.group(name, 1, 0, 2), dolfinx.la.vector(self.space.dofmap.index_map)
        marks.array[
            self.patch.dofs[cells[:, None], np.array(self.patch.element.entity_closure_dofs[dimension])[parts]]
        ] = 1
        marks.scatter_reverse(dolfinx.la.InsertMode.add)
        return marks.array[: self.owned] > 0

    def restraint(self, attached: Attached) -> Restraint:
        mesh = self.space.mesh
        piece = np.zeros(len(self.patch.numbering), dtype=int)
        piece[self.space.dofmap.list] = self.source.pieces[mesh.topology.original_cell_index, None]
        return plane_restraint(self.case, self.comm, self.node_points, self._nodes_in, piece[: self.owned], attached)


def _seen_from_above(ends: Array) -> Array:
    """Which of the segments (count, 2 ends, 2) have no other above their middle. Upright ones do not count."""
    left, right = np.take_along_axis(ends, np.argsort(ends[..., X], axis=1)[..., None], axis=1).swapaxes(0, 1)
    middles, run = (left + right) / 2, right - left
    order = np.argsort(middles[:, X])
    first, last = (np.searchsorted(middles[order, X], side[:, X]) for side in (left, right))
    cover = np.repeat(np.arange(len(ends)), last - first)
    under_it = order[np.arange(len(cover)) - (np.cumsum(last - first) - last)[cover]]
    heights = left[cover, Y] + (middles[under_it, X] - left[cover, X]) * run[cover, Y] / run[cover, X]
    highest = np.full(len(ends), -np.inf)
    np.maximum.at(highest, under_it[under_it != cover], heights[under_it != cover])
    return (run[:, X] > 1e-9 * np.abs(run[:, Y])) & (middles[:, Y] > highest)
