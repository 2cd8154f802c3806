"""Medit .mesh files in text, as Mmg, FreeFEM, TetGen and Gmsh write them.

Each section is a keyword, a count, and a row for each entry. A row ends in the entry's reference, which is its group.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.formats.elements import (
    GMSH_ORDER,
    HEXAHEDRON,
    HEXAHEDRON_EDGES,
    LINE,
    PYRAMID,
    QUAD,
    TETRA,
    TRIANGLE,
    VTK_ORDER,
    WEDGE,
)
from dofem.readers.formats.gmsh_file import read_gmsh
from dofem.readers.formats.numbers import are_whole, numbers_in, wholes
from dofem.readers.formats.pieces import FilePiece, as_one_mesh
from dofem.readers.formats.raw_mesh import Block, RawMesh, joined, require_known_nodes, with_three_axes
from dofem.readers.formats.source import Source
from dofem.readers.formats.tags import Tags

ORDER = VTK_ORDER.but({HEXAHEDRON: f"{HEXAHEDRON_EDGES} 0123 4567 0154 1265 2376 3047 01234567"})
TYPES = {
    "edges": ORDER(LINE, 2),
    "edgesp2": ORDER(LINE, 3),
    "triangles": ORDER(TRIANGLE, 3),
    "trianglesp2": ORDER(TRIANGLE, 6),
    "quadrilaterals": ORDER(QUAD, 4),
    "quadrangles": ORDER(QUAD, 4),
    "quadrilateralsq2": ORDER(QUAD, 9),
    "tetrahedra": ORDER(TETRA, 4),
    "tetrahedrap2": ORDER(TETRA, 10),
    "hexahedra": ORDER(HEXAHEDRON, 8),
    "hexaedra": ORDER(HEXAHEDRON, 8),
    "hexahedraq2": ORDER(HEXAHEDRON, 27),
    "prisms": ORDER(WEDGE, 6),
    "pentahedra": ORDER(WEDGE, 6),
    "prismsp2": ORDER(WEDGE, 18),
    "pyramids": ORDER(PYRAMID, 5),
}
FROM_GMSH = {  # which writes these of second order under the keywords of the first
    "quadrilaterals": (GMSH_ORDER(QUAD, 8), GMSH_ORDER(QUAD, 9)),
    "hexahedra": (GMSH_ORDER(HEXAHEDRON, 20), GMSH_ORDER(HEXAHEDRON, 27)),
}
# These only guide a mesher, or hold a field.
SKIPPED = re.compile(
    r"meshversionformatted|dimension|end|corners|ridges|identifier|geometry|time|iterations|boundingbox|equivalence.*"
    r"|(required|parallel|normal|tangent|solat|subdomain|angleofcorner|maximalangle|meshsupport|identityof).*"
    r"|.*on(geometric|support).*"
)
KEYWORD = re.compile(r"(?<!\S)[A-Za-z]\S*")


class MeditSection(NamedTuple):
    keyword: str
    line: int
    text: str

    @property
    def place(self) -> str:
        return f"line {self.line}: {self.keyword[:40]}"

    def table(self, widths: tuple[int, ...]) -> Array:
        """Its rows, which have one of those widths."""
        numbers = numbers_in(self.text, self.line)
        count = int(wholes(numbers[:1], self.place).sum())
        for width in widths:
            if len(numbers) - 1 == count * width:
                return numbers[1:].reshape(count, width)
        raise InputError(f"{self.place} does not hold the {count} entries that it says; export the mesh again")


def _sections(text: str) -> Iterator[MeditSection]:
    text = re.sub(r'#.*|"[^"\n]*"', "", text)  # comments, and the names of other files
    keywords = list(KEYWORD.finditer(text))
    line = 1
    counted = 0
    for keyword, following in zip(keywords, [*keywords[1:], None], strict=False):
        line += text.count("\n", counted, keyword.start())
        counted = keyword.start()
        yield MeditSection(keyword[0], line, text[keyword.end() : following.start() if following else None])


class _Vertices(NamedTuple):
    """`tags` hold their references, and `notes` say what had to be guessed."""

    points: Array
    tags: list[Tags]
    notes: tuple[str, ...] = ()


def _dimension(sections: list[MeditSection]) -> int | None:
    for section in sections:
        if section.keyword.lower() == "dimension":
            numbers = numbers_in(section.text, section.line).tolist()
            if numbers not in ([2], [3]):
                raise InputError(f"{section.place} is not 2 or 3; correct it")
            return int(numbers[0])
    return None


def _vertices(section: MeditSection, dimension: int | None) -> _Vertices:
    """A row of three numbers is x, y and a reference, or else x, y and z. Only the file's Dimension tells which."""
    table = section.table((2, 3, 4))  # Gmsh may write three coordinates under Dimension 2
    width = table.shape[1]
    if width in (2, dimension):
        note = f"the mesh file's vertices at line {section.line} lack references, so each row is taken as coordinates"
        return _Vertices(table, [], (note,))
    references = table[:, -1]
    if width == 3 and not are_whole(references):
        raise InputError(f"{section.place} has a reference that is not whole; if that is z, write Dimension 3")
    tags = []
    if are_whole(references):
        tags.append(Tags("vertices", np.arange(len(table)), references.astype(int), on_points=True))
    if width == 3 and dimension is None:
        note = "the mesh file has no Dimension, so each vertex is taken as x, y and a reference"
        return _Vertices(table[:, :-1], tags, (note,))
    return _Vertices(table[:, :-1], tags)


def read_medit(source: Source) -> RawMesh:
    text = source.text()
    if text.lstrip().startswith("MFEM"):
        raise InputError("is a mesh of MFEM's, and dofem reads Medit's .mesh; save it as .vtk, with Mesh::PrintVTK")
    if text.lstrip().startswith("$MeshFormat"):
        return read_gmsh(source)
    if not re.search(r"(?i)\bVertices\b", text):
        raise InputError("has no Vertices, so it is not a Medit file; export it as Gmsh 4.1")
    vertices = None
    blocks = []
    references = []
    sections = list(_sections(text))
    has_ended = False
    for section in sections:
        keyword = section.keyword.lower()
        if has_ended and keyword in TYPES:
            raise InputError(f"{section.place} comes after End, and programs differ on whether it counts; move End")
        has_ended |= keyword == "end"
        if keyword == "vertices" and vertices is not None:
            raise InputError(f"{section.place} comes a second time, as when two files are joined; keep one mesh")
        if keyword == "vertices":
            vertices = _vertices(section, _dimension(sections))
        elif keyword in TYPES:
            types = {one.nodes + 1: one for one in (TYPES[keyword], *FROM_GMSH.get(keyword, ()))}
            table = wholes(section.table(tuple(types)), section.place)
            blocks.append(Block(types[table.shape[1]], table[:, :-1] - 1))
            references.append(table[:, -1])
        elif not SKIPPED.fullmatch(keyword):
            raise InputError(f"{section.place} is a section that dofem does not read; remove it, or export as Gmsh 4.1")
    if vertices is None:
        raise InputError("has no Vertices; export the mesh again")
    for block in blocks:
        require_known_nodes(block.nodes, len(vertices.points), first_number=1)
    tags = [Tags("medit:ref", np.arange(sum(map(len, references))), joined(references))]
    raw = as_one_mesh(source, [FilePiece(with_three_axes(vertices.points), blocks, tags + vertices.tags)], {})
    return replace(raw, notes=(*raw.notes, *vertices.notes))
