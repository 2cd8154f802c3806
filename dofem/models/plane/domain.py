"""The plane model's mesh, generated or from a file, with what its supports hold."""

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.case.supports import HOLDS_X, HOLDS_Y, Displacement
from dofem.errors import InputError, under
from dofem.fem.cells import Cells
from dofem.fem.mesh import grid_mesh, rows_mesh
from dofem.fem.parallel import total
from dofem.formulas.integration import Formula
from dofem.models.attached import Attached
from dofem.models.grid import lines_across, lines_along
from dofem.models.restraint import Hold, Restraint, end_holds
from dofem.numerics.profiles import X, Y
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
            mesh, self._mine = rows_mesh(comm, points, layout.quads, layout.rows)
        self.space = dolfinx.fem.functionspace(mesh, ("Lagrange", case.mesh.degree, (2,)))
        self.cells, self.owned = Cells.of(self.space), self.space.dofmap.index_map.size_local
        for index, name in enumerate(case.groups, 1):
            with under(f"groups.{name}"):
                self.cells.region[self.group(name, 2)[1]] = index

    def group(self, name: str, *dimensions: int) -> tuple[int, Array, Array]:
        """A group's dimension, and its cells and parts on this rank."""
        assert self.layout
        dimension, cells, parts = self.layout.group(name, *dimensions)
        here = np.isin(cells, self._mine)
        return dimension, np.searchsorted(self._mine, cells[here]), parts[here]

    def _nodes(self, dimension: int, cells: Array, parts: Array) -> Array:
        """A mask of the owned nodes on these parts of these cells, or on those that other ranks name."""
        marks, p = dolfinx.la.vector(self.space.dofmap.index_map), self.cells.degree
        for part, corners in enumerate(PARTS[dimension]):
            (j0, j1), (i0, i1) = np.divmod(corners[[0, -1]], 2)
            marks.array[self.cells.nodes[cells[parts == part], p * j0 : p * j1 + 1, p * i0 : p * i1 + 1]] = 1
        marks.scatter_reverse(dolfinx.la.InsertMode.add)
        return marks.array[: self.owned] > 0

    def restraint(self, attached: Attached) -> Restraint:
        x, y = np.repeat(self.cells.node_points[: self.owned], 2, axis=0).T
        axial, length = np.arange(len(x)) % 2 == X, self.case.geometry.length
        holds = end_holds(self.case.supports, length, x, axial, ~axial)
        prescribed = np.zeros(len(x))
        for name, support in self.case.supports.groups.items():
            key = f"supports.groups.{name}"
            with under(key):
                on = np.repeat(self._nodes(*self.group(name, 1, 0, 2)), 2)
            if not isinstance(support, Displacement):
                support = Displacement(u_x=0 if support in HOLDS_X else None, u_y=0 if support in HOLDS_Y else None)
            dofs = on & np.where(axial, support.u_x is not None, support.u_y is not None)
            taken, values = np.any([hold.dofs for hold in holds.values()], axis=0), prescribed.copy()
            for value, where in ((support.u_x, dofs & axial), (support.u_y, dofs & ~axial)):
                with under(key):
                    values[where] = Formula(str(value or 0), length, self.case.geometry.height, 0)(x[where], y[where])
            if total(self.comm, (taken & (np.abs(values - prescribed) > 1e-12 * length)).any()):
                raise InputError(f"{key}: shares nodes with a support that holds them elsewhere; make the two agree")
            prescribed, (count, *moments) = values, total(self.comm, [on.sum(), x @ on, y @ on])
            if name in holds:  # a group that is named like an end reports with it
                dofs |= holds[name].dofs
            holds[name] = Hold(dofs, (moments[X] / count, moments[Y] / count))

        if self.case.supports.groups:
            holds = {name: hold for name, hold in holds.items() if total(self.comm, hold.dofs.any())}
        restraint = Restraint.of(holds, len(x))
        restraint.prescribed = prescribed
        restraint.attach(self.comm, attached)
        piece = np.zeros(len(self.cells.numbering), dtype=int)
        if self.layout:
            piece[self.cells.nodes] = self.layout.pieces[self._mine, None, None]
        for index in range(self.layout.pieces.max() + 1 if self.layout else 1):
            on = np.repeat(piece[: self.owned] == index, 2) * 1.0
            turn = on * np.where(axial, -y, x - length / 2)
            size = max(length, self.case.geometry.height)
            restraint.add_piece(self.comm, size * on * axial, [size * on * ~axial, turn], x + 1e-12 * np.abs(y), size)
        return restraint
