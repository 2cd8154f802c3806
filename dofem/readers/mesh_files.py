"""Gmsh and XDMF files, as points, elements and named groups."""

import io
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.gmsh_file import read_gmsh
from dofem.readers.raw_mesh import Block, RawMesh, shape_of

MAX_BYTES = 200_000_000


def files_of(path: Path) -> list[Path]:
    """A file, and those that hold an XDMF file's numbers."""
    found = {path: None}
    if path.suffix.lower() in (".xdmf", ".xmf"):
        with suppress(OSError, ElementTree.ParseError):
            items = ElementTree.parse(path).iter("DataItem") if path.stat().st_size <= MAX_BYTES else iter(())
            outside = (item for item in items if item.get("Format") in ("HDF", "Binary"))
            found |= {path.parent / (item.text or "").strip().split(":")[0]: None for item in outside}
    return list(found)


def version_of(path: Path) -> tuple[tuple[int, int], ...]:
    """What changes when a file, or one that it refers to, does: their sizes and times."""
    statuses = [file.stat() for file in files_of(path) if file == path or file.exists()]
    return tuple((status.st_size, status.st_mtime_ns) for status in statuses)


def read_raw(path: Path) -> RawMesh:
    if path.suffix.lower() not in (".msh", ".xdmf", ".xmf"):
        raise InputError(f"{path}: is not a .msh or .xdmf file; export the mesh in one of those formats")
    try:
        if max(sum(size for size, _ in version_of(path)), _unpacked_bytes(path)) > MAX_BYTES:
            raise InputError(f"{path}: holds more than the limit of {MAX_BYTES / 1e6:g} MB; use a coarser mesh")
        if path.suffix.lower() == ".msh":
            return read_gmsh(path.read_bytes())
        with redirect_stderr(io.StringIO()), redirect_stdout(io.StringIO()):
            mesh = _xdmf(path)
        return RawMesh(np.asarray(mesh.points, dtype=float), list(_blocks(mesh)))
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in many ways
        cause = str(error)[:120] or type(error).__name__
        raise InputError(f"{path}: cannot be read ({cause}); export it again as Gmsh 2.2 or 4.1, or as XDMF") from None


def _unpacked_bytes(path: Path) -> int:
    """The size of the arrays that an XDMF file takes from HDF5 files, which may be compressed."""
    if path.suffix.lower() == ".msh" or path.stat().st_size > MAX_BYTES:
        return 0
    import h5py

    total = 0
    for item in ElementTree.parse(path).iterfind(".//DataItem[@Format='HDF']"):
        name, _, dataset = (item.text or "").strip().partition(":")
        with h5py.File(path.parent / name) as file:
            total += file[dataset].nbytes
    return total


def _xdmf(path: Path) -> meshio.Mesh:
    """meshio takes one grid. DOLFINx writes its tags as further grids on the first one's points."""
    grids = ElementTree.parse(path).findall("Domain/Grid")
    if len(grids) == 1:
        return meshio.xdmf.read(path)
    reader = meshio.xdmf.main.XdmfReader(path)

    def data(grid: Any, tag: str) -> Array:
        return reader._read_data_item(grid.find(f"{tag}/DataItem"))

    kinds = {
        "quadrilateral": "quad",
        "quadrilateral_9": "quad9",
        "polyline": "line",
        "edge_3": "line3",
        "polyvertex": "vertex",
    }
    cells, tags = [], []
    for grid in grids:
        kind = grid.findall("Topology")[0].attrib["TopologyType"].lower()
        cells.append((kinds.get(kind, kind), data(grid, "Topology")))
        tags.append(
            np.full(len(cells[-1][1]), -1) if grid.find("Attribute") is None else data(grid, "Attribute").ravel()
        )
    return meshio.Mesh(data(grids[0], "Geometry"), cells, cell_data={"tags": tags})


def _blocks(mesh: meshio.Mesh) -> Iterator[Block]:
    """The first array of whole numbers on the cells holds the groups. Gmsh's own has 0 for none."""
    names = {(int(tag), int(dimension)): name for name, (tag, dimension) in mesh.field_data.items()}
    whole = [
        name for name, arrays in mesh.cell_data.items() if "geometrical" not in name and arrays[0].dtype.kind in "iu"
    ]
    source = "gmsh:physical" if "gmsh:physical" in whole else next(iter(whole), None)
    for index, cells in enumerate(mesh.cells):
        nodes, dimension = cells.data.astype(int), shape_of(cells.type).dimension
        if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(mesh.points):
            raise ValueError("an element names a node that is missing")
        tags = mesh.cell_data[source][index].ravel() if source else np.full(len(nodes), -1)
        for tag in np.unique(tags).tolist():
            grouped = tag > 0 or (tag == 0 and source != "gmsh:physical")
            yield Block(cells.type, nodes[tags == tag], [names.get((tag, dimension), str(tag))] * grouped)
