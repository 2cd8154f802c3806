"""fields.pvd, for ParaView and pyvista. Each rank writes its own cells, in binary."""

import io
from contextlib import redirect_stderr
from pathlib import Path

from mpi4py import MPI

import meshio
import numpy as np

from dofem.fem.cells import resample
from dofem.fem.fields import Fields
from dofem.fractional.quadrature import Array, gauss, lagrange

HEAD = '<?xml version="1.0"?>\n<VTKFile type="{}" version="0.1">\n'
TAIL = "</Collection>\n</VTKFile>\n"


def _in_space(planar: Array) -> Array:
    return np.pad(planar, ((0, 0), (0, 1)))


def _piece(fields: Fields) -> meshio.Mesh:
    """Linear quadrilaterals between the nodes, four to a cell of degree 2, with the stresses at their centres."""
    nodes, p = fields.cells.nodes, fields.cells.degree
    quads = np.stack([nodes[:, :-1, :-1], nodes[:, :-1, 1:], nodes[:, 1:, 1:], nodes[:, 1:, :-1]], axis=-1)
    centres = lagrange(gauss(p)[0], (np.arange(p) + 0.5) / p)
    return meshio.Mesh(
        _in_space(fields.cells.node_points),
        [("quad", quads.reshape(-1, 4))],
        point_data={"displacement": _in_space(fields.nodal)},
        cell_data={name: [resample(values, centres, centres).ravel()] for name, values in fields.values.items()},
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
        self.data.mkdir(exist_ok=True)
        if comm.rank == 0:
            self.path.write_text(HEAD.format("Collection") + "<Collection>\n" + TAIL)

    def write(self, fields: Fields, time: float) -> None:
        stem, comm = f"step{self.steps:06d}", self.comm
        pieces = [f"{stem}_{rank}.vtu" for rank in range(comm.size)]
        with redirect_stderr(io.StringIO()):
            meshio.vtu.write(self.data / pieces[comm.rank], _piece(fields), compression=None, header_type="UInt64")
        self.steps += 1
        if comm.rank == 0:
            name = pieces[0] if comm.size == 1 else f"{stem}.pvtu"
            if comm.size > 1:
                (self.data / name).write_text(_index(list(fields.values), pieces))
            with self.path.open("r+b") as file:
                file.seek(-len(TAIL), io.SEEK_END)
                file.write(f'<DataSet timestep="{time:.12g}" file="{self.data.name}/{name}"/>\n{TAIL}'.encode())
