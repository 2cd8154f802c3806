"""fields.pvd, for ParaView and pyvista. Each rank writes its own cells, in binary."""

import io
from contextlib import redirect_stderr
from pathlib import Path

from mpi4py import MPI

import meshio
import numpy as np

from dofem.fem.cells import resample
from dofem.fem.fields import Fields
from dofem.fem.parallel import total
from dofem.fractional.profiles import X, Y
from dofem.fractional.quadrature import Array, gauss, lagrange, lobatto

HEAD = '<?xml version="1.0"?>\n<VTKFile type="{}" version="0.1">\n'
TAIL = "</Collection>\n</VTKFile>\n"
SMOOTH = np.array([100, 40])  # quadrilaterals along and across, were all as large as the largest


def _parts(fields: Fields) -> tuple[int, int]:
    """Into how many columns and rows each cell is cut. Large cells of high degree need more than their nodes."""
    cells, comm = fields.cells, fields.displacement.function_space.mesh.comm
    if cells.degree <= 2:
        return cells.degree, cells.degree
    extent = total(comm, [cells.size.max(axis=0), cells.upper.max(axis=0), -cells.lower.min(axis=0)], MPI.MAX)
    columns, rows = np.ceil(SMOOTH * extent[0] / (extent[1] + extent[2])).clip(min=cells.degree).astype(int)
    return columns, rows


def _lattice(nodes: Array, columns: int, rows: int) -> Array:
    """Point numbers (cells, rows + 1, columns + 1), shared between cells wherever their nodes are."""
    if nodes.shape[1:] == (rows + 1, columns + 1):
        return nodes
    # A point is known by a node of the corner, side or interior that it lies on, and by its place there.
    j, i = (np.array([0, *[1] * (parts - 1), -1]) for parts in (rows, columns))
    place = np.add.outer((j == 1) * np.arange(rows + 1) * columns, (i == 1) * np.arange(columns + 1))
    names = nodes[:, j[:, None], i].astype(np.int64) * rows * columns + place
    return np.unique(names, return_inverse=True)[1]


def _piece(fields: Fields) -> meshio.Mesh:
    """Each cell as a lattice of linear quadrilaterals, with the stresses at their centres."""
    cells, (columns, rows) = fields.cells, _parts(fields)
    lattice = _lattice(cells.nodes, columns, rows)
    quads = np.stack([lattice[:, :-1, :-1], lattice[:, :-1, 1:], lattice[:, 1:, 1:], lattice[:, 1:, :-1]], axis=-1)
    corners = [lagrange(lobatto(cells.degree), np.linspace(0, 1, parts + 1)) for parts in (rows, columns)]
    centres = [lagrange(gauss(cells.degree)[0], (np.arange(parts) + 0.5) / parts) for parts in (rows, columns)]

    def at_points(nodal: Array) -> Array:
        values = np.zeros((lattice.max() + 1, 3))
        for axis in (X, Y):
            values[lattice, axis] = resample(nodal[cells.nodes, axis], *corners)
        return values

    return meshio.Mesh(
        at_points(cells.node_points),
        [("quad", quads.reshape(-1, 4))],
        point_data={"displacement": at_points(fields.nodal)},
        cell_data={name: [resample(values, *centres).ravel()] for name, values in fields.values.items()},
    )


def _index(names: list[str], pieces: list[str]) -> str:
    def array(name: str, components: int) -> str:
        return f'<PDataArray type="Float64" Name="{name}" NumberOfComponents="{components}"/>'

    return (
        HEAD.format("PUnstructuredGrid")
        + f'<PUnstructuredGrid GhostLevel="0">\n<PPoints>{array("Points", 3)}</PPoints>\n'
        + f"<PPointData>{array('displacement', 3)}</PPointData>\n"
        + f"<PCellData>{''.join(array(name, 1) for name in names)}</PCellData>\n"
        + "".join(f'<Piece Source="{piece}"/>\n' for piece in pieces)
        + "</PUnstructuredGrid>\n</VTKFile>\n"
    )


class Series:
    """A collection that is valid on disk after every step."""

    def __init__(self, directory: Path, comm: MPI.Comm) -> None:
        self.path, self.data, self.comm, self.steps = directory / "fields.pvd", directory / "fields_data", comm, 0
        self.bytes = 0
        self.data.mkdir(exist_ok=True)
        if comm.rank == 0:
            self.path.write_text(HEAD.format("Collection") + "<Collection>\n" + TAIL)

    def write(self, fields: Fields, time: float) -> None:
        stem, comm = f"step{self.steps:06d}", self.comm
        pieces = [f"{stem}_{rank}.vtu" for rank in range(comm.size)]
        with redirect_stderr(io.StringIO()):
            meshio.vtu.write(self.data / pieces[comm.rank], _piece(fields), compression=None, header_type="UInt64")
        self.steps += 1
        self.bytes += comm.allreduce((self.data / pieces[comm.rank]).stat().st_size)
        if comm.rank == 0:
            name = pieces[0] if comm.size == 1 else f"{stem}.pvtu"
            if comm.size > 1:
                (self.data / name).write_text(_index(list(fields.values), pieces))
            with self.path.open("r+b") as file:
                file.seek(-len(TAIL), io.SEEK_END)
                file.write(f'<DataSet timestep="{time:.12g}" file="{self.data.name}/{name}"/>\n{TAIL}'.encode())
