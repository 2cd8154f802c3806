"""VTK's files, old and new, of any kind of grid. VTK itself reads them, in `vtk_process`."""

import codecs
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from dofem.errors import InputError
from dofem.numerics.places import counted
from dofem.numerics.quadrature import Array
from dofem.readers.formats.pieces import FilePiece, as_one_mesh
from dofem.readers.formats.raw_mesh import RawMesh, with_three_axes
from dofem.readers.formats.source import PER_OBJECT, Source
from dofem.readers.formats.tags import Tags
from dofem.readers.formats.vtk_cells import LAGRANGE_HEXAHEDRON, LAGRANGE_QUADRILATERAL, TYPES, blocks_of
from dofem.readers.formats.vtk_pieces import require_sound_pieces
from dofem.readers.formats.xml_text import charge_for_entities, parsed, without_declaration
from dofem.readers.text import decode, mixed_text

SUFFIXES = (".vtk", ".vtu", ".vtp", ".vts", ".vtr", ".vti", ".pvtu", ".pvtp")
KINDS = re.compile(rb"""<VTKFile[^<>]*\stype\s*=\s*["'](UnstructuredGrid|PolyData|\w+Grid|ImageData)["']""")
SERIAL = ("UnstructuredGrid", "PolyData", "StructuredGrid", "RectilinearGrid", "ImageData")
EMPTY = (0,)  # the type of a cell that has no nodes
OF_ANY_LENGTH = (2, 4, 6, 7)  # the types of a set of points, a chain of lines, a strip and a polygon
NOT_ITS_OWN = 1 | 8 | 32  # VTK's marks on a cell that another piece owns, that finer ones replace, or that is hidden
SECONDS = 30  # that VTK may take for a file of any size
SECONDS_PER_NUMBER = 2e-6  # more for each number in the budget, which is far more than a sound file takes
CAUSES = {  # by the exit codes of `vtk_process`
    12: "holds no grid of cells; save the mesh itself from ParaView",
    13: "has a polygon that cannot be cut into triangles, since it is flat or crosses itself; mesh it again",
}
MESHIO_TYPE = re.compile(rb"(?<= )vtktype(u?)int(8|16|32)(?=\r?\n)")  # VTK has such names for 64 bits alone
TYPE_NAMES = {b"8": b"char", b"16": b"short", b"32": b"int"}
TOO_LARGE = 11  # its exit code for a file that goes over the budget

type Arrays = dict[str, Array]


def _type_name(found: re.Match[bytes]) -> bytes:
    return (b"unsigned_" if found[1] else b"") + TYPE_NAMES[found[2]]


def _legacy(data: bytes, path: Path) -> bytes:
    """With a plain title and VTK's own names for types. Text is in UTF-8, with no blanks at the ends of its lines."""
    data = data.removeprefix(codecs.BOM_UTF8)
    if not re.match(rb"[^\n]*\n[^\n]*\n\s*(?i:binary)", data):
        data = b"\n".join(line.rstrip() for line in decode(data, path).encode().split(b"\n"))
    header = re.match(rb"\s*(# vtk DataFile Version[^\n]*\n)[^\n]*\n", data, re.IGNORECASE)
    if not header:
        raise InputError("does not start with '# vtk DataFile Version', so it is not a VTK file; export it again")
    return header[1] + b"mesh\n" + MESHIO_TYPE.sub(_type_name, data[header.end() :]) + b"\n"


def _xml(source: Source, data: bytes, path: Path) -> tuple[bytes, str]:
    """In UTF-8, up to any raw data at its end, and with its kind of data set."""
    head, marker, appended = data.partition(b"<AppendedData")
    text = without_declaration(decode(head, path)).lstrip()
    charge_for_entities(source, text)
    head = text.encode()
    kind = KINDS.search(head)
    if not kind or kind[1].decode() not in SERIAL:
        raise InputError(f"{path.name} is not a VTK file that holds one grid; save the mesh from ParaView as .vtu")
    require_sound_pieces(source, text, kind[1].decode())
    return head + marker + appended, kind[1].decode()


def _files(source: Source) -> list[Path]:
    """A parallel file only lists the files that hold its pieces."""
    if not source.path.suffix.lower().startswith(".p"):
        return [source.path]
    return list(dict.fromkeys(source.beside(piece.get("Source", "")) for piece in parsed(source).iter("Piece")))


def _copy_for_vtk(source: Source, path: Path, target: Path) -> Path:
    data = path.read_bytes()
    is_xml = re.match(rb"[\s\0\xef\xbb\xbf\xff\xfe]*<", data)
    data, kind = _xml(source, data, Path(path.name)) if is_xml else (_legacy(data, Path(path.name)), "vtk")
    target = target.with_suffix(f".{kind}")
    target.write_bytes(data)
    return target


def _run_vtk(source: Source, target: Path, files: list[Path]) -> None:
    command = [
        sys.executable,
        "-P",
        *map(str, [Path(__file__).with_name("vtk_process.py"), target, source.left, *files]),
    ]
    try:
        finished = subprocess.run(
            command,
            capture_output=True,
            stdin=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "VTK_SMP_BACKEND_IN_USE": "Sequential"},
            timeout=SECONDS + SECONDS_PER_NUMBER * source.left,
        )
    except subprocess.TimeoutExpired:
        raise InputError("is damaged, since VTK does not finish reading it; export the mesh again") from None
    if finished.returncode == -signal.SIGINT:
        raise KeyboardInterrupt
    if finished.returncode == TOO_LARGE or b"bad_alloc" in finished.stderr:
        raise source.over_budget()
    if b"No module named" in finished.stderr:
        raise InputError("needs the package vtk, which is missing; install it")
    if finished.returncode:
        raise InputError(
            CAUSES.get(finished.returncode, "is damaged or cut short, so VTK cannot read it; export it again")
        )


def _pieces_from_vtk(source: Source) -> list[Arrays]:
    pieces: dict[str, Arrays] = defaultdict(dict)
    with tempfile.TemporaryDirectory() as folder:
        copies = [_copy_for_vtk(source, path, Path(folder, str(index))) for index, path in enumerate(_files(source))]
        _run_vtk(source, Path(folder, "arrays.npz"), copies)
        with np.load(Path(folder, "arrays.npz")) as file:
            for key, array in file.items():
                source.charge(PER_OBJECT + array.size)
                piece, _, name = key.partition("/")
                pieces[piece][name] = array
    return list(pieces.values())


def _named(arrays: Arrays, kind: str) -> Arrays:
    """VTK's arrays on the cells, the points or the whole grid. Those that are not of whole numbers are empty."""
    keys = (key for key in arrays if key.startswith(f"{kind}/"))
    return {mixed_text(bytes.fromhex(key.partition("/")[2])): arrays[key] for key in keys}


def _ghost_marks(arrays: Arrays) -> Array:
    return _named(arrays, "cell").get("vtkGhostType", np.zeros_like(arrays["types"])).astype(int)


def _plain_cells(arrays: Arrays) -> tuple[Array, Array, Array, Array]:
    """The types, offsets and nodes of the cells that count, once they are cut up, and the cell that each is from."""
    types = arrays["types"].astype(int)
    offsets = arrays["offsets"].astype(int)
    cut = arrays["cut"]
    ghosts = _ghost_marks(arrays)
    if len(offsets) != len(types) + 1 or (np.diff(offsets) < 0).any() or ghosts.shape != types.shape:
        raise InputError("its lists of cells do not agree with each other; export the mesh again")
    whole = np.flatnonzero(~np.isin(types, EMPTY + OF_ANY_LENGTH))
    cut_sizes = np.array([TYPES[code].nodes for code in cut[:, 1].tolist()], dtype=int)
    origin = np.concatenate([whole, cut[:, 0]])
    types = np.concatenate([types[whole], cut[:, 1]])
    sizes = np.concatenate([np.diff(offsets)[whole], cut_sizes])
    starts = np.concatenate([offsets[whole], len(arrays["nodes"]) + 3 * np.arange(len(cut))])
    kept = np.flatnonzero((ghosts[origin] & NOT_ITS_OWN) == 0)
    cell, step = counted(sizes[kept])
    nodes = np.concatenate([arrays["nodes"], cut[:, 2:].ravel()])[starts[kept][cell] + step]
    return types[kept], np.append(0, np.cumsum(sizes[kept])), nodes, origin[kept]


def _require_one_order(types: Array, degrees: Array) -> None:
    """`degrees` has each cell's order along its three axes. VTK numbers the types that have several axes last."""
    has_the_axis = np.column_stack([types >= LAGRANGE_QUADRILATERAL, types >= LAGRANGE_HEXAHEDRON])
    differs = (degrees[:, 1:] != degrees[:, :1]) & (degrees[:, 1:] > 0)
    if (has_the_axis & differs).any():
        raise InputError("it has Lagrange cells whose order differs between their axes; give them one order")


def _piece(arrays: Arrays) -> FilePiece:
    types, offsets, nodes, origin = _plain_cells(arrays)
    if "degrees" in arrays:
        _require_one_order(types, arrays["degrees"][origin])
    points = with_three_axes(arrays["points"])
    tags = [
        Tags(name, np.arange(len(origin)), values[origin].astype(int))
        for name, values in _named(arrays, "cell").items()
        if values.shape == arrays["types"].shape
    ]
    tags += [
        Tags(name, np.arange(len(points)), values.astype(int), on_points=True)
        for name, values in _named(arrays, "point").items()
        if values.shape == (len(points),)
    ]
    names = {*_named(arrays, "cell"), *_named(arrays, "point")}
    return FilePiece(points, list(blocks_of(types, offsets, nodes)), tags, names)


def _emptied(arrays: Arrays) -> int:
    """The count of cells that list nodes, though their type says that they have none."""
    is_shown = (_ghost_marks(arrays) & NOT_ITS_OWN) == 0
    return int((np.isin(arrays["types"], EMPTY) & (np.diff(arrays["offsets"]) > 0) & is_shown).sum())


def read_vtk(source: Source) -> RawMesh:
    pieces = _pieces_from_vtk(source)
    # Gmsh's names may come along as pairs of a tag and a dimension.
    fields = ((name, pair.ravel().tolist()) for piece in pieces for name, pair in _named(piece, "field").items())
    names = {(pair[0], pair[1]): name for name, pair in fields if len(pair) == 2}
    raw = as_one_mesh(source, list(map(_piece, pieces)), names)
    if emptied := sum(map(_emptied, pieces)):
        return replace(raw, notes=(*raw.notes, f"the mesh file marks {emptied} cell(s) as empty, so they are left out"))
    return raw
