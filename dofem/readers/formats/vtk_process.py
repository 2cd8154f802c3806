"""A program of its own, in which VTK reads files and hands back their arrays.

VTK trusts the counts in a file, so a damaged one can make it take all the memory, run without end, or crash. Here that
ends only this process. It imports nothing of dofem.

Its arguments are the file to write, the count of numbers that it may unpack, and the files to read.
"""

import re
import resource
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules import vtkIOLegacy, vtkIOXML
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkIdList, vtkLogger, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkFiltersCore import vtkAppendFilter

# The exit codes.
DAMAGED = 10  # VTK complained, or a cell names a point that is missing
TOO_LARGE = 11  # the files unpack to more numbers than they may
NO_MESH = 12  # a file holds no grid
BAD_POLYGON = 13  # a polygon cannot be cut into triangles

SPARE_BYTES = 100_000_000  # for VTK's own needs
BYTES_PER_NUMBER = 14  # eight, and most of a copy
PER_PIECE = 2000  # numbers, which take as long as a piece does
CUT_INTO = {2: (1, 1), 4: (3, 2), 6: (5, 3), 7: (5, 3)}  # for VTK's types of any length: a plain type, and its nodes
POLYGON = 7
ON_A_NOTE = re.compile("Could not locate key|Error reading InformationKey")
DUPLICATE = 1  # the mark on a cell that another piece owns

type Arrays = dict[str, np.ndarray]


def _limit_memory(numbers: int) -> None:
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    bound = in_use + SPARE_BYTES + BYTES_PER_NUMBER * numbers
    resource.setrlimit(resource.RLIMIT_AS, (bound if soft == resource.RLIM_INFINITY else min(bound, soft), hard))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _legacy(path: str) -> Iterator[Any]:
    reader = vtkIOLegacy.vtkDataSetReader()
    reader.SetFileName(path)
    for kind in ("Scalars", "Fields", "Vectors", "Normals", "Tensors", "TCoords", "ColorScalars"):
        getattr(reader, f"ReadAll{kind}On")()
    reader.Update()
    yield reader.GetOutput()


def _xml(path: str) -> Iterator[Any]:
    """The suffix is the type of data set. VTK joins the pieces of a structured one itself."""
    reader = getattr(vtkIOXML, f"vtkXML{Path(path).suffix[1:]}Reader")()
    reader.SetFileName(path)
    reader.UpdateInformation()
    if not hasattr(reader, "GetNumberOfPieces"):
        reader.Update()
        grid = reader.GetOutput()
        has_pieces = Path(path).read_bytes().partition(b"<AppendedData")[0].count(b"<Piece") > 1
        if has_pieces and (marks := grid.GetCellGhostArray()):  # a copy's mark may have replaced its owner's
            vtk_to_numpy(marks)[:] &= ~np.uint8(DUPLICATE)
        yield grid
        return
    for piece in range(count := reader.GetNumberOfPieces()):
        reader.UpdatePiece(piece, count, 0)
        yield reader.GetOutput()


def _whole_numbers(holder: Any, kind: str) -> Arrays:
    """Any other array is handed back empty."""
    found = {}
    for array in filter(None, map(holder.GetAbstractArray, range(holder.GetNumberOfArrays()))):
        name = array.GetName() or ""
        name = name if isinstance(name, bytes) else name.encode()
        is_whole = array.IsA("vtkDataArray") and array.GetDataTypeAsString() not in ("float", "double", "bit")
        found[f"{kind}/{name.hex()}"] = vtk_to_numpy(array).copy() if is_whole else np.empty(0)
    return found


def _cut(grid: Any, types: np.ndarray) -> np.ndarray:
    """Polygons, strips and chains as plain cells. Each row has the cell that it is from, a type, and three nodes."""
    rows = []
    nodes = vtkIdList()
    for index in np.flatnonzero(np.isin(types, list(CUT_INTO))).tolist():
        cell = grid.GetCell(index)
        plain, width = CUT_INTO[types[index]]
        if cell.GetNumberOfPoints() < width:
            continue
        if not cell.TriangulateIds(0, nodes) and types[index] == POLYGON:
            sys.exit(BAD_POLYGON)
        for first in range(0, nodes.GetNumberOfIds(), width):
            rows.append([index, plain, *(nodes.GetId(first + min(corner, width - 1)) for corner in range(3))])
    return np.array(rows, dtype=np.int64).reshape(-1, 5)


def _unstructured(data: Any) -> Any:
    if data.IsA("vtkUnstructuredGrid"):
        return data
    converter = vtkAppendFilter()
    converter.SetOutputPointsPrecision(1)  # double
    converter.AddInputData(data)
    converter.Update()
    return converter.GetOutput()


def _arrays(data: Any) -> Arrays:
    grid = _unstructured(data)
    if grid.GetPoints() is None:
        sys.exit(DAMAGED)
    types = np.fromiter(map(grid.GetCellType, range(grid.GetNumberOfCells())), dtype=np.uint8)
    found = {
        "points": vtk_to_numpy(grid.GetPoints().GetData()).copy(),
        "types": types,
        "offsets": vtk_to_numpy(grid.GetCells().GetOffsetsArray()).copy(),
        "nodes": vtk_to_numpy(grid.GetCells().GetConnectivityArray()).copy(),
    }
    if len(found["nodes"]) and not 0 <= found["nodes"].min() <= found["nodes"].max() < len(found["points"]):
        sys.exit(DAMAGED)
    found["cut"] = _cut(grid, types)
    if degrees := grid.GetCellData().GetHigherOrderDegrees():
        found["degrees"] = vtk_to_numpy(degrees).copy()
    for kind, holder in (("cell", grid.GetCellData()), ("point", grid.GetPointData()), ("field", data.GetFieldData())):
        found |= _whole_numbers(holder, kind)
    return found


def _implied_numbers(data: Any) -> int:
    """A structured grid does not list its cells, so its file can be small however many there are."""
    listed = data.IsA("vtkUnstructuredGrid") or data.IsA("vtkPolyData")
    return 0 if listed else 3 * data.GetNumberOfPoints() + 2 ** data.GetDataDimension() * data.GetNumberOfCells()


def _said(complaints: Any) -> str:
    """VTK's errors and warnings, but for those on the notes that it keeps about an array, such as its range."""
    messages = re.split(r"(?m)^(?=ERROR|Warning|Generic Warning)", _text(complaints.GetOutput()))
    return "".join(message for message in messages if not ON_A_NOTE.search(message)).strip()


def _text(output: str | bytes) -> str:
    return output if isinstance(output, str) else output.decode(errors="replace")


def main(target: str, numbers: int, paths: list[str]) -> None:
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    vtkOutputWindow.SetInstance(complaints := vtkStringOutputWindow())
    _limit_memory(numbers)
    pieces: list[Arrays] = []
    for data in (data for path in paths for data in (_legacy if path.endswith(".vtk") else _xml)(path)):
        if _said(complaints):
            break
        if data is None:
            sys.exit(NO_MESH)
        if not 0 <= _implied_numbers(data) <= numbers:
            sys.exit(TOO_LARGE)
        pieces.append(_arrays(data) if data.GetNumberOfCells() else {})
        numbers -= PER_PIECE + sum(array.size for array in pieces[-1].values())
        if numbers < 0:
            sys.exit(TOO_LARGE)
    if said := _said(complaints):
        sys.exit(TOO_LARGE if "alloc" in said.lower() else DAMAGED)
    named: Any = {f"{index}/{name}": array for index, piece in enumerate(pieces) for name, array in piece.items()}
    np.savez(target, **named)


if __name__ == "__main__":
    try:
        main(sys.argv[1], int(sys.argv[2]), sys.argv[3:])
    except MemoryError:
        sys.exit(TOO_LARGE)
