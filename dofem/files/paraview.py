"""fields.pvd, for ParaView and pyvista. Each rank writes its own cells.

meshio encodes arrays as base64, and compresses them slowly; raw appended data is several times quicker to write.
"""

import io
import math
import zlib
from pathlib import Path
from typing import Any

from mpi4py import MPI

import numpy as np

from dofem.fem.fields import TENSOR, Fields, Piece, stress_suffixes
from dofem.numerics.quadrature import Array

HEAD = '<?xml version="1.0"?>\n<VTKFile type="{}" version="1.0" byte_order="LittleEndian" header_type="UInt64"{}>\n'
TAIL = "</Collection>\n</VTKFile>\n"
TYPES = {"float64": "Float64", "int32": "Int32", "uint8": "UInt8"}
SHAPE_CODES = {(2, 3): 5, (2, 4): 9, (3, 4): 10, (3, 8): 12}  # VTK's cells, by their dimension and corners

type Groups = dict[str, dict[str, Array]]


def _in_space(vectors: Array) -> Array:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))


def _groups(piece: Piece) -> Groups:
    values = dict(piece.values)
    count, corners = piece.cells.shape
    for suffix in stress_suffixes(piece.values):
        entries = [values.get(f"sigma_{entry}{suffix}", np.zeros(count)) for entry in TENSOR]
        values[f"stress{suffix}"] = np.column_stack(entries)
    cells = {
        "connectivity": piece.cells.astype(np.int32).ravel(),
        "offsets": corners * np.arange(1, count + 1, dtype=np.int32),
        "types": np.full(count, SHAPE_CODES[piece.points.shape[1], corners], dtype=np.uint8),
    }
    return {
        "Points": {"Points": _in_space(piece.points)},
        "Cells": cells,
        "PointData": piece.nodal | {"displacement": _in_space(piece.nodal["displacement"])},
        "CellData": values,
    }


def _described(name: str, array: Array) -> str:
    return f'type="{TYPES[array.dtype.name]}" Name="{name}" NumberOfComponents="{math.prod(array.shape[1:])}"'


def _write_piece(path: Path, groups: Groups, compress: bool) -> None:
    sizes = f'NumberOfPoints="{len(groups["Points"]["Points"])}" NumberOfCells="{len(groups["Cells"]["types"])}"'
    lines = [HEAD.format("UnstructuredGrid", ' compressor="vtkZLibDataCompressor"' if compress else "")]
    lines.append(f"<UnstructuredGrid><Piece {sizes}>\n")
    blocks = list[Any]()
    offset = 0
    for group, arrays in groups.items():
        lines.append(f"<{group}>\n")
        for name, array in arrays.items():
            lines.append(f'<DataArray {_described(name, array)} format="appended" offset="{offset}"/>\n')
            raw = np.ascontiguousarray(array).ravel().view(np.uint8).data
            data = zlib.compress(raw, 1) if compress else raw
            header = np.array([1, len(raw), len(raw), len(data)] if compress else [len(raw)], dtype="<u8").tobytes()
            blocks += [header, data]
            offset += len(header) + len(data)
        lines.append(f"</{group}>\n")
    with path.open("wb") as file:
        file.write("".join([*lines, '</Piece></UnstructuredGrid>\n<AppendedData encoding="raw">\n_']).encode())
        file.writelines(blocks)
        file.write(b"\n</AppendedData>\n</VTKFile>\n")


def _index(groups: Groups, pieces: list[str]) -> str:
    lines = [HEAD.format("PUnstructuredGrid", "") + '<PUnstructuredGrid GhostLevel="0">']
    for group in ("Points", "PointData", "CellData"):
        arrays = (f"<PDataArray {_described(name, array)}/>" for name, array in groups[group].items())
        lines += [f"<P{group}>", *arrays, f"</P{group}>"]
    lines += [f'<Piece Source="{piece}"/>' for piece in pieces]
    return "\n".join([*lines, "</PUnstructuredGrid>", "</VTKFile>", ""])


class Series:
    """A collection that is valid on disk after every step. VTK repeats the mesh in each, so `compress` several."""

    def __init__(self, directory: Path, comm: MPI.Comm, compress: bool = True) -> None:
        self.path = directory / "fields.pvd"
        self.data = directory / "fields_data"
        self.comm = comm
        self._compress = compress
        self.steps = self.bytes = 0
        self.data.mkdir(exist_ok=True)
        if comm.rank == 0:
            self.path.write_text(HEAD.format("Collection", "") + "<Collection>\n" + TAIL)

    def write(self, fields: Fields, time: float) -> None:
        stem = f"step{self.steps:06d}"
        comm = self.comm
        groups = _groups(fields.piece())
        pieces = [f"{stem}_{rank}.vtu" for rank in range(comm.size)]
        _write_piece(self.data / pieces[comm.rank], groups, self._compress)
        self.steps += 1
        self.bytes += comm.allreduce((self.data / pieces[comm.rank]).stat().st_size)
        if comm.rank == 0:
            name = pieces[0] if comm.size == 1 else f"{stem}.pvtu"
            if comm.size > 1:
                (self.data / name).write_text(_index(groups, pieces))
            with self.path.open("r+b") as file:
                file.seek(-len(TAIL), io.SEEK_END)
                file.write(f'<DataSet timestep="{time:.12g}" file="{self.data.name}/{name}"/>\n{TAIL}'.encode())
