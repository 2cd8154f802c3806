"""Gmsh and XDMF files, as points, elements and named groups."""

import io
from collections import defaultdict
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np

from dofem.errors import InputError
from dofem.fractional.quadrature import Array

MAX_BYTES = 200_000_000
CORNERS = {"vertex": 1, "line": 2, "quad": 4}  # the corners come first in elements of any order


@dataclass(frozen=True)
class RawMesh:
    """`groups` maps (name, corners of each element) to the elements. `others` names the kinds that are unusable."""

    points: Array
    quads: Array
    groups: dict[tuple[str, int], Array]
    others: list[str]


def read_raw(path: Path) -> RawMesh:
    if path.suffix.lower() not in (".msh", ".xdmf", ".xmf"):
        raise InputError(f"{path}: is not a .msh or .xdmf file; export the mesh in one of those formats")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_BYTES / 1e6:g} MB; use a coarser mesh")
    try:
        with redirect_stderr(io.StringIO()), redirect_stdout(io.StringIO()):
            return _collect(_gmsh(path) if path.suffix.lower() == ".msh" else _xdmf(path))
    except Exception as error:  # meshio fails in many ways on a damaged file
        cause = str(error)[:100] or type(error).__name__
        raise InputError(f"{path}: cannot be read ({cause}); export it again as Gmsh 2.2 or 4.1, or as XDMF") from None


def _gmsh(path: Path) -> meshio.Mesh:
    with path.open("rb") as file:
        if file.read(3) != b"\xef\xbb\xbf":
            file.seek(0)
        return meshio.gmsh.main.read_buffer(file)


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


def _collect(mesh: meshio.Mesh) -> RawMesh:
    names = {(int(tag), 2 ** int(dim)): name for name, (tag, dim) in mesh.field_data.items()}
    whole = [
        name for name, arrays in mesh.cell_data.items() if "geometrical" not in name and arrays[0].dtype.kind in "iu"
    ]
    tags = mesh.cell_data.get("gmsh:physical" if "gmsh:physical" in whole else next(iter(whole), ""))
    quads, groups, others = [np.empty((0, 4), dtype=int)], defaultdict(list), set()
    for index, block in enumerate(mesh.cells):
        corners = CORNERS.get(block.type.rstrip("0123456789"))
        if corners is None:
            others.add(block.type)
            continue
        elements = block.data[:, :corners].astype(int)
        if elements.size and not 0 <= elements.min() <= elements.max() < len(mesh.points):
            raise ValueError("an element names a node that is missing")
        quads += [elements] * (corners == 4)
        for tag in np.unique(tags[index]) if tags else ():
            if tag > 0 or (tag == 0 and "gmsh:physical" not in whole):
                groups[names.get((tag, corners), str(tag)), corners].append(elements[tags[index].ravel() == tag])
        for name in mesh.field_data.keys() & mesh.cell_sets.keys():  # Gmsh 4.1: an element in several groups
            if len(members := mesh.cell_sets[name][index]):
                groups[name, corners].append(elements[members.astype(int)])
    found = {key: np.concatenate(parts) for key, parts in groups.items()}
    return RawMesh(np.asarray(mesh.points, dtype=float), np.concatenate(quads), found, sorted(others))
