"""Checks on the pieces within one of VTK's XML files, which VTK joins on trust."""

import math
from contextlib import suppress
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from dofem.errors import InputError
from dofem.readers.formats.source import PER_OBJECT, Source

WITH_ARRAYS = ("PointData", "CellData", "Points", "Coordinates")
REMEDY = "save the mesh as one piece"


def _root(head: str) -> Element | None:
    """`head` may end where the raw data begin. If its XML is damaged, VTK will say so."""
    for ending in ("", "</VTKFile>"):
        with suppress(ElementTree.ParseError):
            return ElementTree.fromstring(head + ending)
    return None


def _arrays(piece: Element) -> list[tuple[str, ...]]:
    found = list[tuple[str, ...]]()
    for holder in WITH_ARRAYS:
        for array in piece.iterfind(f"{holder}/*"):
            name = array.get("Name", "") if holder.endswith("Data") else ""
            found.append((holder, name, array.get("type", ""), array.get("NumberOfComponents", "1")))
    return found


def _require_the_same_arrays(pieces: list[Element]) -> None:
    """VTK gives each piece's arrays the names and the types of the first one's, in their order."""
    first = _arrays(pieces[0])
    for number, piece in enumerate(pieces, 1):
        if piece.get("NumberOfPoints") != "0" and _arrays(piece) != first:
            raise InputError(
                f"the arrays of its piece {number} differ from the first's in name, type or order; {REMEDY}"
            )


def _ranges(extent: str) -> list[range]:
    """The cells along each axis. An axis that has one point counts as one cell."""
    try:
        ends = [int(word) for word in extent.split()]
    except ValueError:
        ends = []
    if len(ends) != 6:
        raise InputError(f"has the extent '{extent[:50]}', which is not six whole numbers; export the mesh again")
    return [range(first, last + (first == last)) for first, last in zip(ends[::2], ends[1::2], strict=True)]


def _require_filled(source: Source, whole_extent: str, pieces: list[Element]) -> None:
    """VTK makes up the cells of a structured grid that no piece has."""
    whole = _ranges(whole_extent)
    counts = [max(0, axis.stop - axis.start) for axis in whole]
    source.charge(math.prod(count + 1 for count in counts) // 8)
    filled = np.zeros(counts, dtype=bool)
    for piece in pieces:
        pairs = zip(_ranges(piece.get("Extent", "")), whole, strict=True)
        own = tuple(slice(max(0, part.start - axis.start), max(0, part.stop - axis.start)) for part, axis in pairs)
        source.charge(PER_OBJECT + filled[own].size // 8)
        filled[own] = True
    if not filled.all():
        raise InputError(f"its pieces do not fill its WholeExtent, so some are missing; {REMEDY}")


def require_matching_pieces(source: Source, head: str, kind: str) -> None:
    """`head` is the file's XML, and `kind` its type of data set."""
    if head.count("<Piece") < 2 and "WholeExtent" not in head:
        return
    root = _root(head)
    for grid in [] if root is None else root.iter(kind):
        pieces = grid.findall("Piece")
        if pieces:
            _require_the_same_arrays(pieces)
        if "WholeExtent" in grid.attrib and kind not in ("UnstructuredGrid", "PolyData"):
            _require_filled(source, grid.attrib["WholeExtent"], pieces)
