"""Checks on the pieces within one of VTK's XML files, which VTK takes and joins on trust."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from dofem.errors import InputError
from dofem.readers.formats.source import PER_OBJECT, Source

WITH_ARRAYS = ("PointData", "CellData", "Points", "Coordinates")
WITH_CELLS = ("Cells", "Verts", "Lines", "Strips", "Polys")
WHOLE = re.compile(r"\s*\d{1,18}")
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


def _ends(extent: str) -> list[tuple[int, int]]:
    """The first and the last point along each axis."""
    try:
        ends = [int(word) for word in extent.split()]
    except ValueError:
        ends = []
    if len(ends) != 6:
        raise InputError(f"has the extent '{extent[:50]}', which is not six whole numbers; export the mesh again")
    return list(zip(ends[::2], ends[1::2], strict=True))


def _ranges(extent: str) -> list[range]:
    """The cells along each axis. An axis that has one point counts as one cell."""
    return [range(first, last + (first == last)) for first, last in _ends(extent)]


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


def _count(holder: Element, attribute: str, default: int = 0) -> int:
    found = WHOLE.match(holder.get(attribute, ""))
    return int(found[0]) if found else default


def _expected_arrays(piece: Element) -> Iterator[tuple[Element, int]]:
    """Each array whose length the piece gives, with that length in tuples."""
    points = _count(piece, "NumberOfPoints")
    cells = sum(_count(piece, f"NumberOf{kind}") for kind in WITH_CELLS)
    if (extent := piece.get("Extent")) and not points:
        points = math.prod(max(0, last - first) + 1 for first, last in _ends(extent))
        cells = math.prod(max(1, last - first) for first, last in _ends(extent))
    for holder, count in (("Points", points), ("PointData", points), ("CellData", cells)):
        for array in piece.iterfind(f"{holder}/DataArray"):
            yield array, count
    for kind in WITH_CELLS:
        arrays = {array.get("Name"): array for array in piece.iterfind(f"{kind}/DataArray")}
        for name in arrays.keys() & {"offsets", "types"}:
            yield arrays[name], _count(piece, f"NumberOf{kind}")
        last = _words(arrays["offsets"])[-1:] if "offsets" in arrays else []
        if "connectivity" in arrays and last and WHOLE.fullmatch(last[0]):
            yield arrays["connectivity"], int(last[0])


def _words(array: Element) -> list[str]:
    """The numbers of an array that is written as text. Any other has none."""
    return (array.text or "").split() if array.get("format") == "ascii" else []


def _require_no_spare_values(piece: Element) -> None:
    """VTK takes as many as it needs. After a line that stands twice, those are the wrong ones."""
    for array, count in _expected_arrays(piece):
        expected = count * _count(array, "NumberOfComponents", default=1)
        if array.get("type") != "String" and (found := len(_words(array))) > expected:
            name = array.get("Name", "Points")[:50]
            raise InputError(f"its array '{name}' has {found} values, and should have {expected}; export it again")


def require_sound_pieces(source: Source, head: str, kind: str) -> None:
    """`head` is the file's XML, and `kind` its type of data set."""
    if head.count("<Piece") < 2 and "WholeExtent" not in head and "ascii" not in head:
        return
    root = _root(head)
    for grid in [] if root is None else root.iter(kind):
        pieces = grid.findall("Piece")
        if pieces:
            _require_the_same_arrays(pieces)
        for piece in pieces:
            _require_no_spare_values(piece)
        if "WholeExtent" in grid.attrib and kind not in ("UnstructuredGrid", "PolyData"):
            _require_filled(source, grid.attrib["WholeExtent"], pieces)
