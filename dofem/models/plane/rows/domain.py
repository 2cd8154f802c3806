"""The plane model's mesh, generated or from a file, with what its supports hold."""

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.case.medium import Medium
from dofem.errors import under
from dofem.fem.cells import Cells
from dofem.fem.mesh import grid_mesh, rows_mesh
from dofem.models.body.loading import group_of
from dofem.models.body.supports import Support
from dofem.models.grid import lines_across, lines_along
from dofem.numerics.positions import coincide
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array
from dofem.readers.groups import Entities
from dofem.readers.layout import PARTS, Layout, by_faces, heirs_in_rows


class Domain:
    """Collective."""

    def __init__(self, case: Case, medium: Medium, layout: Layout | None, comm: MPI.Comm) -> None:
        self.case = case
        self.layout = layout
        self.comm = comm
        if layout is None:
            mesh = grid_mesh(comm, lines_along(case), lines_across(case, medium))
        else:
            # The case's size and the mesh's differ by rounding at most.
            points = layout.mesh.points * ([case.geometry.length, case.geometry.height] / layout.mesh.size)
            mesh, self._own_cells = rows_mesh(comm, points, layout.mesh.cells, layout.rows)
        self.space = dolfinx.fem.functionspace(mesh, ("Lagrange", case.mesh.degree, (2,)))
        self.cells = Cells.of(self.space)
        self.owned = self.space.dofmap.index_map.size_local
        mesh.geometry.x[:] += case.geometry.origin  # the cells' arrays stay in dofem's own axes
        for index, name in enumerate(case.groups, 1):
            with under(f"groups.{name}"):
                self.cells.region[self.group(name, 2)[1]] = index

    def group(self, name: str, dimension: int) -> tuple[int, Array, Array]:
        assert self.layout
        return self._own(self.layout.mesh.groups.entities(name, dimension))

    def loaded_by(self, load: Load) -> tuple[int, Array, Array]:
        assert self.layout
        return self._own(group_of(load, self.layout.mesh))

    def _own(self, entities: Entities) -> tuple[int, Array, Array]:
        """Their dimension, and their cells and parts on this rank."""
        dimension, cells, parts = by_faces(entities)
        here = np.isin(cells, self._own_cells)
        return dimension, np.searchsorted(self._own_cells, cells[here]), parts[here]

    def _nodes(self, dimension: int, cells: Array, parts: Array) -> Array:
        """A mask of the owned nodes on these parts of these cells, or on those that other ranks name."""
        marks = dolfinx.la.vector(self.space.dofmap.index_map)
        p = self.cells.degree
        for part, corners in enumerate(PARTS[dimension]):
            (j0, j1), (i0, i1) = np.divmod(corners[[0, -1]], 2)
            marks.array[self.cells.nodes[cells[parts == part], p * j0 : p * j1 + 1, p * i0 : p * i1 + 1]] = 1
        marks.scatter_reverse(dolfinx.la.InsertMode.add)
        return marks.array[: self.owned] > 0

    def nodes_of(self, support: Support) -> Array:
        """A mask of the owned nodes."""
        if not support.is_an_end:
            entities = support.entities
            for _ in range(self.case.mesh.refine):
                entities = heirs_in_rows(entities)
            return self._nodes(*self._own(entities))
        return coincide(self.cells.node_points[: self.owned, X], support.pivot[X], self.case.geometry.length)

    @property
    def piece(self) -> Array:
        """The separate piece that each owned node is in."""
        piece = np.zeros(len(self.cells.numbering), dtype=int)
        if self.layout:
            piece[self.cells.nodes] = self.layout.mesh.pieces[self._own_cells, None, None]
        return piece[: self.owned]
