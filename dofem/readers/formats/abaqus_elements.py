"""The types of element in Abaqus and CalculiX, and the labels of their sides."""

import re
from functools import lru_cache
from typing import NamedTuple

from dofem.readers.formats.elements import (
    GMSH_ORDER,
    HEXAHEDRON,
    HEXAHEDRON_EDGES,
    LINE,
    OTHER,
    PYRAMID,
    QUAD,
    TETRA,
    TRIANGLE,
    VTK_ORDER,
    WEDGE,
    ElementType,
)
from dofem.readers.formats.raw_mesh import OUTER

ORDER = VTK_ORDER.but({HEXAHEDRON: f"{HEXAHEDRON_EDGES} 01234567 0123 4567 0154 1265 2376 3047"})
SHAPES = {
    1: {2: LINE, 3: LINE},
    2: {3: TRIANGLE, 6: TRIANGLE, 4: QUAD, 8: QUAD, 9: QUAD},
    3: {4: TETRA, 10: TETRA, 5: PYRAMID, 13: PYRAMID, 6: WEDGE, 15: WEDGE, 18: WEDGE}
    | dict.fromkeys((8, 20, 27), HEXAHEDRON),
}
# Each family's names, with the count of nodes in brackets, and its dimension. Letters after the count choose how an
# element is integrated, or add unknowns.
FAMILIES = (
    ("solid", r"(?:C3D|DC3D|DCC3D|Q3D|SC|CSS)(\d+)[A-Z]*", 3),
    ("plane", r"(?:CPS|CPE|CPEG|DC2D|DCC2D)(\d+)[A-Z]*", 2),
    ("axisymmetric", r"(?:CAX|CGAX|DCAX|DCCAX)(\d+)[A-Z]*", 2),
    ("shell", r"(?:S|DS|US|STRI|M3D|R3D|SFM3D)(\d)(?:[A-Z]*5?)", 2),
    ("truss", r"(?:T2D|T3D|DC1D|R2D|RB2D|RB3D)(\d)[A-Z]*", 1),
)
BEAM = re.compile(r"(?:B|PIPE)[23]([123])[A-Z]*")  # the last digit is the degree, and only the second has three nodes
MARKERS = re.compile(r"T[23]D\d|CP[SE]\d|M3D9|(R3D|SFM3D)\d")  # what mesh generators write for a boundary's elements
# Gmsh writes these of second order under the names of the first. They are known by the fields on an element's lines.
FROM_GMSH: dict[tuple[object, ...], ElementType] = {
    ("C3D5", 15): GMSH_ORDER(PYRAMID, 14),
    ("C3D6", 16, 3): GMSH_ORDER(WEDGE, 18),
}
WHOLE = -2  # in place of a side's number: the top or the bottom of a plane element, which is all of it


class AbaqusType(NamedTuple):
    label: str
    family: str
    type: ElementType

    @property
    def is_a_marker(self) -> bool:
        return bool(MARKERS.fullmatch(self.label))

    @property
    def is_rigid_or_slack(self) -> bool:
        """Some converters write a whole plane mesh with such names, so they are cells all the same."""
        return self.label.startswith(("R3D", "SFM3D"))

    def side(self, label: str) -> int | None:
        """Its number, `OUTER` or `WHOLE`. None if it has no such side."""
        is_shell = self.family == "shell"
        sides = self.type.shape.sides
        if not sides:
            return None
        if not label:
            return WHOLE if is_shell else OUTER
        if label == "EDGE" and is_shell:
            return OUTER
        if self.type.shape.dimension == 2 and label in ("SPOS", "SNEG", "SP", "SN"):
            return WHOLE
        if not re.fullmatch(r"[SE][1-9]", label) or (label[0] == "E" and self.family == "solid"):
            return None
        number = int(label[1]) - 1
        if is_shell and label[0] == "S":  # CalculiX counts a shell's bottom and top first
            return WHOLE if number < 2 else number - 2 if number - 2 < len(sides) else None
        return number if number < len(sides) else None


@lru_cache(maxsize=1000)
def abaqus_type(label: str) -> AbaqusType:
    """Any type that is not known here has the shape `OTHER`, and is left out by its name."""
    if beam := BEAM.fullmatch(label):
        return AbaqusType(label, "beam", ORDER(LINE, 3 if beam[1] == "2" else 2))
    for family, pattern, dimension in FAMILIES:
        if (found := re.fullmatch(pattern, label)) and len(found[1]) <= 2:
            nodes = 18 if label.startswith("C3D15V") else int(found[1])
            if nodes in SHAPES[dimension]:
                return AbaqusType(label, family, ORDER(SHAPES[dimension][nodes], nodes))
    return other(label)


def other(label: str) -> AbaqusType:
    return AbaqusType(label, "other", ElementType(OTHER))
