"""Fields on rectangles in rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.fem.any_fields import AnyFields
from dofem.fem.cells import Cells, on_grids, resample
from dofem.fem.elements import Elements, lagrange_element
from dofem.fem.fields import MOVES, Fields, Piece, has_a_peak, joined_arrays, with_von_mises
from dofem.fem.mesh import rows_mesh
from dofem.fem.parallel import total
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss, lagrange, lobatto, locate
from dofem.readers.shapes import QUADRILATERAL

SMOOTH = np.array([100, 40])  # ParaView's quadrilaterals along and across, were all as large as the largest


@dataclass(frozen=True)
class RowFields(Fields):
    """The `nodal` displacement, and `values` (cells, j, i) at each cell's degree-by-degree Gauss points."""

    cells: Cells
    nodal: Array
    values: dict[str, Array]
    comm: MPI.Comm = field(default_factory=lambda: MPI.COMM_SELF)

    @classmethod
    def projected(cls, cells: Cells, nodal: Array, values: dict[str, Array], comm: MPI.Comm) -> "RowFields":
        """From values that broadcast to the quadrature points, the nearest polynomials one degree below the nodes'."""
        table = lagrange(gauss(cells.degree + 1)[0], gauss(cells.degree)[0])
        shape = (len(cells), (cells.degree + 1) ** 2)
        lower = {name: resample(on_grids(np.broadcast_to(one, shape)), table, table) for name, one in values.items()}
        return cls(cells, nodal, lower, comm)

    def _at_gauss_points(self, name: str) -> Array:
        if name in self.values:
            return self.values[name]
        first, second = ("xy".index(letter) for letter in name.removeprefix("eps_"))
        by_cell = self.nodal[self.cells.nodes]
        t = gauss(self.cells.degree)[0]
        return (
            self.cells.slopes(by_cell[..., first], second, t) + self.cells.slopes(by_cell[..., second], first, t)
        ) / 2

    def _on_lattice(self, names: Iterable[str], across: Array, along: Array) -> dict[str, Array]:
        """Values (cells, j, i) at the same positions in each cell."""
        tables = [lagrange(gauss(self.cells.degree)[0], t) for t in (across, along)]
        return with_von_mises({name: resample(self._at_gauss_points(name), *tables) for name in names})

    @property
    def _stored_and_strains(self) -> list[str]:
        return list(dict.fromkeys([*self.values, *self.strain_names]))

    def whole(self) -> AnyFields:
        cells = self.cells
        degree = self.cells.degree
        nodes, lower = (lagrange_element(QUADRILATERAL, one).points for one in (degree, degree - 1))
        i, j = np.abs(nodes[..., None] - lobatto(degree)).argmin(axis=-1).T
        table = np.einsum("dj,di->jid", *(lagrange(gauss(degree)[0], lower[:, axis]) for axis in (Y, X)))
        geometry = cells.lower[:, None] + cells.size[:, None] * QUADRILATERAL.vertices
        values = {name: np.tensordot(by_cell, table) for name, by_cell in self.values.items()}
        return AnyFields(
            Elements(geometry, cells.nodes[:, j, i], cells.numbering, degree), self.nodal, values, self.comm
        ).whole()

    def moved(self, offset: Sequence[float]) -> "RowFields":
        return replace(
            self, cells=replace(self.cells, lower=self.cells.lower + offset[:2], upper=self.cells.upper + offset[:2])
        )

    def _sums(self, names: list[str], *lines: Array) -> Array:
        found = [self._sum_and_count(name, *lines) for name in names]
        return np.array([*(sums for sums, _ in found), found[0][1]])

    def _sum_and_count(self, name: str, x: Array, y: Array) -> Array:
        cells = self.cells
        sums = np.zeros((2, len(y), len(x)))
        nodes = lobatto(cells.degree) if name in MOVES else gauss(cells.degree)[0]
        values = self.nodal[cells.nodes, MOVES[name]] if name in MOVES else self._at_gauss_points(name)
        for bundle in cells.bundles:
            column, along = locate(bundle.edges, x)
            inside = np.flatnonzero(np.abs(along - 0.5) < 0.5 + 1e-6)
            first = bundle.cells[:, 0]
            across = (y - cells.lower[first, Y, None]) / cells.size[first, Y, None]
            row, level = np.nonzero(np.abs(across - 0.5) < 0.5 + 1e-9)
            columns, which = np.unique(column[inside], return_inverse=True)
            in_cells = values[bundle.cells[row[:, None], columns]]
            on_levels = np.einsum("rcji,rj->rci", in_cells, lagrange(nodes, across[row, level]))
            np.add.at(sums[0], (level[:, None], inside), np.vecdot(on_levels[:, which], lagrange(nodes, along[inside])))
            np.add.at(sums[1], (level[:, None], inside), 1)
        return sums

    def scattered(self) -> tuple[Array, dict[str, Array]]:
        degree = self.cells.degree
        t = np.array([0.5]) if degree == 1 else np.linspace(0, 1, 3 if degree == 2 else 13)
        values = self._on_lattice(filter(has_a_peak, self.values), t, t)
        points = np.stack(np.broadcast_arrays(*self.cells.points(t)), axis=-1)
        return points.reshape(-1, 2), {name: table.ravel() for name, table in values.items()}

    def _parts(self) -> tuple[int, int]:
        """Into how many columns and rows each cell is cut. Large cells of high degree need more than their nodes."""
        cells = self.cells
        if cells.degree <= 2:
            return cells.degree, cells.degree
        extremes = [cells.size.max(axis=0), cells.upper.max(axis=0), -cells.lower.min(axis=0)]
        largest, high, low = total(self.comm, extremes, MPI.MAX)
        columns, rows = np.ceil(SMOOTH * largest / (high + low)).clip(min=cells.degree).astype(int)
        return columns, rows

    def piece(self) -> Piece:
        cells = self.cells
        columns, rows = self._parts()
        lattice = _lattice(cells.nodes, columns, rows)
        quads = np.stack([lattice[:, :-1, :-1], lattice[:, :-1, 1:], lattice[:, 1:, 1:], lattice[:, 1:, :-1]], axis=-1)
        corners = [lagrange(lobatto(cells.degree), np.linspace(0, 1, parts + 1)) for parts in (rows, columns)]

        def at_points(nodal: Array) -> Array:
            if lattice is cells.nodes:
                return nodal
            values = np.zeros((lattice.max() + 1, 2))
            for axis in (X, Y):
                values[lattice, axis] = resample(nodal[cells.nodes, axis], *corners)
            return values

        centres = ((np.arange(parts) + 0.5) / parts for parts in (rows, columns))
        values = {name: table.ravel() for name, table in self._on_lattice(self._stored_and_strains, *centres).items()}
        return Piece(
            at_points(cells.node_points), quads.reshape(-1, 4), {"displacement": at_points(self.nodal)}, values
        )

    def _new_space(self) -> dolfinx.fem.FunctionSpace:
        """On a mesh with these cells in this order."""
        everyone = self.cells.gathered(self.comm)
        corners, quads = np.unique(everyone.nodes[:, [0, 0, -1, -1], [0, -1, 0, -1]], return_inverse=True)
        ranks = np.repeat(np.arange(self.comm.size), self.comm.allgather(len(self.cells)))
        mesh = rows_mesh(self.comm, everyone.node_points[corners], quads, ranks)[0]
        return dolfinx.fem.functionspace(mesh, ("Lagrange", self.cells.degree, (2,)))

    def functions(self, space: dolfinx.fem.FunctionSpace | None) -> dict[str, dolfinx.fem.Function]:
        space = space or self._new_space()
        degree = self.cells.degree
        functions = {"displacement": dolfinx.fem.Function(space, name="displacement")}
        functions["displacement"].x.array.reshape(-1, 2)[Cells.of(space).nodes] = self.nodal[self.cells.nodes]
        broken = dolfinx.fem.functionspace(space.mesh, ("DG", degree - 1))
        nodes = gauss(degree)[0]
        points = broken.element.interpolation_points
        table = np.einsum("dj,di->jid", lagrange(nodes, points[:, Y]), lagrange(nodes, points[:, X]))
        at_points = {name: np.tensordot(self._at_gauss_points(name), table) for name in self._stored_and_strains}
        for name, values in with_von_mises(at_points).items():
            functions[name] = dolfinx.fem.Function(broken, name=name)
            functions[name].x.array[broken.dofmap.list] = values
        return functions

    def mesh_arrays(self) -> dict[str, Array]:
        return {
            "lower": self.cells.lower,
            "upper": self.cells.upper,
            "nodes": self.cells.nodes,
            "numbering": self.cells.numbering,
        }

    def field_arrays(self) -> dict[str, Array]:
        return {"displacement": self.nodal, **self.values}

    @classmethod
    def joined(cls, meshes: list[dict[str, Array]], fields: list[dict[str, Array]]) -> "RowFields":
        """From what each rank stored."""
        nodes, nodal, values = joined_arrays(meshes, fields)
        lower, upper = (np.concatenate([mesh[name] for mesh in meshes]) for name in ("lower", "upper"))
        cells = Cells(lower, upper, nodes, np.arange(len(nodal)), np.zeros(len(nodes), dtype=np.int16))
        return cls(cells, nodal, values)


def _lattice(nodes: Array, columns: int, rows: int) -> Array:
    """Point numbers (cells, rows + 1, columns + 1), shared between cells wherever their nodes are."""
    if nodes.shape[1:] == (rows + 1, columns + 1):
        return nodes
    # A point is known by a node of the corner, side or interior that it lies on, and by its place there.
    j, i = (np.array([0, *[1] * (parts - 1), -1]) for parts in (rows, columns))
    place = np.add.outer((j == 1) * np.arange(rows + 1) * columns, (i == 1) * np.arange(columns + 1))
    names = nodes[:, j[:, None], i].astype(np.int64) * rows * columns + place
    return np.unique(names, return_inverse=True)[1]
