"""The plane model's mesh, generated or from a file, with what its supports hold."""

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.errors import under
from dofem.fem.cells import Cells
from dofem.fem.mesh import grid_mesh, rows_mesh
from dofem.models.body.supports import Support
from dofem.models.grid import lines_across, lines_along
from dofem.numerics.positions import coincide
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array
from dofem.readers.layout import PARTS, Layout


class Domain:
    """Collective."""

    def __init__(self, case: Case, medium: Medium, layout: Layout | None, comm: MPI.Comm) -> None:
        self.case, self.layout, self.comm = case, layout, comm
        if layout is None:
            mesh = grid_mesh(comm, lines_along(case), lines_across(case, medium))
        else:
            # The case's size and the mesh's differ by rounding at most.
            points = layout.points * ([case.geometry.length, case.geometry.height] / layout.size)
            mesh, self._own_cells = rows_mesh(comm, points, layout.quads, layout.rows)
        self.space = dolfinx.fem.functionspace(mesh, ("Lagrange", case.mesh.degree, (2,)))
        self.cells, self.owned = Cells.of(self.space), self.space.dofmap.index_map.size_local
        mesh.geometry.x[:] += case.geometry.origin  # the cells' arrays stay in dofem's own axes
        for index, name in enumerate(case.groups, 1):
            with under(f"groups.{name}"):
                self.cells.region[self.group(name, 2)[1]] = index

    def group(self, name: str, *dimensions: int) -> tuple[int, Array, Array]:
        """A group's dimension, and its cells and parts on this rank."""
        assert self.layout
        dimension, cells, parts = self.layout.group(name, *dimensions)
        here = np.isin(cells, self._own_cells)
        return dimension, np.searchsorted(self._own_cells, cells[here]), parts[here]

    def _nodes(self, dimension: int, cells: Array, parts: Array) -> Array:
        """A mask of the owned nodes on these parts of these cells, or on those that other ranks name."""
        marks, p = dolfinx.la.vector(self.space.dofmap.index_map), self.cells.degree
        for part, corners in enumerate(PARTS[dimension]):
            (j0, j1), (i0, i1) = np.divmod(corners[[0, -1]], 2)
            marks.array[self.cells.nodes[cells[parts == part], p * j0 : p * j1 + 1, p * i0 : p * i1 + 1]] = 1
        marks.scatter_reverse(dolfinx.la.InsertMode.add)
        return marks.array[: self.owned] > 0

    def nodes_of(self, support: Support) -> Array:
        """A mask of the owned nodes. A support that is on no group is on an end."""
        if support.pivot is None:
            on = self._nodes(*self.group(support.name, 1, 0, 2))
            if self.layout and support.mirror is not None:  # the group may have sides that face another way too
                mesh, at = self.layout.as_any_mesh(), self.cells.node_points[: self.owned, support.mirror]
                planes = np.unique(mesh.points[mesh.corners_of(support.members), support.mirror])
                on &= coincide(at[:, None], planes, max(self.case.size), 1e-6).any(axis=1)
            return on
        return coincide(self.cells.node_points[: self.owned, X], support.pivot[X], self.case.geometry.length)

    @property
    def piece(self) -> Array:
        """The separate piece that each owned node is in."""
        piece = np.zeros(len(self.cells.numbering), dtype=int)
        if self.layout:
            piece[self.cells.nodes] = self.layout.pieces[self._own_cells, None, None]
        return piece[: self.owned]
