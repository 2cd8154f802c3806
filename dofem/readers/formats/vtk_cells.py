"""VTK's types of cell, as blocks of elements."""

from collections.abc import Iterator

import numpy as np

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.formats.elements import (
    GMSH_ORDER,
    HEXAHEDRON,
    LINE,
    PYRAMID,
    QUAD,
    TETRA,
    TRIANGLE,
    VERTEX,
    VTK_ORDER,
    WEDGE,
    ElementShape,
    ElementType,
    parts,
)
from dofem.readers.formats.raw_mesh import Block

PIXEL = 8  # a rectangle that counts its corners along x first, and not around
VOXEL = 11  # a box that does the same
AROUND = [0, 1, 3, 2, 4, 5, 7, 6]  # puts the corners of either in order around each face
TYPES = {
    1: VTK_ORDER(VERTEX, 1),
    3: VTK_ORDER(LINE, 2),
    5: VTK_ORDER(TRIANGLE, 3),
    PIXEL: VTK_ORDER(QUAD, 4),
    9: VTK_ORDER(QUAD, 4),
    10: VTK_ORDER(TETRA, 4),
    VOXEL: VTK_ORDER(HEXAHEDRON, 8),
    12: VTK_ORDER(HEXAHEDRON, 8),
    13: VTK_ORDER(WEDGE, 6),
    14: VTK_ORDER(PYRAMID, 5),
    21: VTK_ORDER(LINE, 3),
    22: VTK_ORDER(TRIANGLE, 6),
    23: VTK_ORDER(QUAD, 8),
    24: VTK_ORDER(TETRA, 10),
    25: VTK_ORDER(HEXAHEDRON, 20),
    26: VTK_ORDER(WEDGE, 15),
    27: VTK_ORDER(PYRAMID, 13),
    28: VTK_ORDER(QUAD, 9),
    29: VTK_ORDER(HEXAHEDRON, 27),
    30: ElementType(QUAD, parts("01 23")),
    31: ElementType(WEDGE, parts("01 12 20 34 45 53")),
    32: VTK_ORDER(WEDGE, 18),
    34: VTK_ORDER(TRIANGLE, 7),
    35: VTK_ORDER.of_order(LINE, 3),
}
LAGRANGE_QUADRILATERAL = 70
LAGRANGE_HEXAHEDRON = 72
LAGRANGE = {68: LINE, 69: TRIANGLE, LAGRANGE_QUADRILATERAL: QUAD, 71: TETRA, LAGRANGE_HEXAHEDRON: HEXAHEDRON, 73: WEDGE}
HIGHEST_ORDER = 10
WITH_BUBBLES = {(TRIANGLE, 7): 6, (TETRA, 15): 10, (WEDGE, 21): 15}  # of second order, and the nodes that shape them
NAMES = {15: "pentagonal prisms", 16: "hexagonal prisms", 36: "quadratic polygons", 42: "polyhedra"}
NAMES |= dict.fromkeys(range(75, 82), "Bezier cells")


def _complete(shape: ElementShape, order: int) -> int:
    """The nodes of a Lagrange cell."""
    line = order + 1
    triangle = (order + 1) * (order + 2) // 2
    simplices = {TRIANGLE: triangle, TETRA: triangle * (order + 3) // 3, WEDGE: triangle * line}
    return simplices.get(shape, line**shape.dimension)


def _type(code: int, nodes: int) -> ElementType:
    if TYPES.get(code) == VTK_ORDER(PYRAMID, 5) and nodes in (13, 14):
        return GMSH_ORDER(PYRAMID, nodes)  # Gmsh writes these under the type of the first order
    if code in TYPES and TYPES[code].nodes <= nodes:  # VTK passes over any more, which pyvista's linear_copy leaves
        return TYPES[code]
    if shape := LAGRANGE.get(code):
        for order in range(1, HIGHEST_ORDER + 1):
            if _complete(shape, order) == nodes:
                return VTK_ORDER(shape, nodes) if order <= 2 else VTK_ORDER.of_order(shape, order)
        if (shape, nodes) in WITH_BUBBLES:
            return VTK_ORDER(shape, WITH_BUBBLES[shape, nodes])
    kind = NAMES.get(code, f"cells of VTK's type {code} with {nodes} nodes")
    raise InputError(f"it has {kind}, which dofem does not read; apply ParaView's filter Tetrahedralize")


def blocks_of(types: Array, offsets: Array, nodes: Array) -> Iterator[Block]:
    """One for each run of cells that are alike."""
    sizes = np.diff(offsets)
    starts = np.flatnonzero((np.diff(types, prepend=-1) != 0) | (np.diff(sizes, prepend=-1) != 0)).tolist()
    for start, end in zip(starts, [*starts[1:], len(types)], strict=False):
        code = int(types[start])
        size = int(sizes[start])
        element_type = _type(code, size)
        table = nodes[offsets[start] : offsets[end]].reshape(-1, size)
        yield Block(element_type, table[:, AROUND[:size]] if code in (PIXEL, VOXEL) else table[:, : element_type.nodes])
