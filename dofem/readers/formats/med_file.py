"""MED files, as Salome, Code_Aster, Gmsh and meshio write them.

A MED file is an HDF5 file. Each node and element is in one *family*, and each family lists the groups that it is in.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.formats import hdf5
from dofem.readers.formats.elements import (
    HEXAHEDRON,
    HEXAHEDRON_EDGES,
    LINE,
    OTHER,
    PYRAMID,
    QUAD,
    TETRA,
    TRIANGLE,
    VERTEX,
    VTK_ORDER,
    WEDGE,
    ElementType,
)
from dofem.readers.formats.numbers import by_value, wholes
from dofem.readers.formats.raw_mesh import (
    Block,
    RawGroup,
    RawMesh,
    chosen_mesh,
    joined,
    merged_by_name,
    require_known_nodes,
    with_three_axes,
)
from dofem.readers.formats.source import Source
from dofem.readers.text import mixed_text

ORDER = VTK_ORDER.but({HEXAHEDRON: f"{HEXAHEDRON_EDGES} 0123 0154 1265 2376 3047 4567 01234567"})
TYPES = {
    "PO1": ORDER(VERTEX, 1),
    "SE2": ORDER(LINE, 2),
    "SE3": ORDER(LINE, 3),
    "SE4": ORDER.of_order(LINE, 3),
    "TR3": ORDER(TRIANGLE, 3),
    "TR6": ORDER(TRIANGLE, 6),
    "TR7": ORDER(TRIANGLE, 7),
    "QU4": ORDER(QUAD, 4),
    "QU8": ORDER(QUAD, 8),
    "QU9": ORDER(QUAD, 9),
    "TE4": ORDER(TETRA, 4),
    "T10": ORDER(TETRA, 10),
    "PY5": ORDER(PYRAMID, 5),
    "P13": ORDER(PYRAMID, 13),
    "PE6": ORDER(WEDGE, 6),
    "P15": ORDER(WEDGE, 15),
    "P18": ORDER(WEDGE, 18),
    "HE8": ORDER(HEXAHEDRON, 8),
    "H20": ORDER(HEXAHEDRON, 20),
    "H27": ORDER(HEXAHEDRON, 27),
}
STRUCTURAL = ("MED_BALL", "MED_PARTICLE")
NAME_LENGTH = 80  # of a group, in bytes
FROM_GMSH = re.compile(r"(G_[0-3]D_)(-?)(\d+)")  # a physical group with no name. A minus marks its reversed members


def _groups_of_families(source: Source, families: Any | None) -> dict[int, list[str]]:
    found = {}
    for family in hdf5.members(source, families).values():
        if hdf5.member(family, "GRO/NOM") is not None:
            letters = hdf5.numbers(source, family, "GRO/NOM").tobytes()
            names = (letters[start : start + NAME_LENGTH] for start in range(0, len(letters), NAME_LENGTH))
            stripped = (mixed_text(name.partition(b"\0")[0]).strip() for name in names)
            found[int(family.attrs["NUM"])] = list(filter(None, stripped))
    return found


def _family_of_each(source: Source, holder: Any, count: int) -> Array:
    if hdf5.member(holder, "FAM") is None:
        return np.zeros(count, dtype=int)
    return wholes(hdf5.numbers(source, holder, "FAM"), "a list of families").reshape(count)


def _members(source: Source, family_of_each: Array, families: Any | None) -> Iterator[tuple[str, Array]]:
    groups = _groups_of_families(source, families)
    for family, members in by_value(family_of_each).items():
        for name in groups.get(family, ()):
            source.charge(len(members))
            yield name, members


def _block(source: Source, label: str, holder: Any, points: int) -> Block:
    """MED stores a table column by column, and counts the nodes from 1."""
    if label not in (*TYPES, *STRUCTURAL):
        kind = {"POG": "polygons", "POE": "polyhedra"}.get(label, f"elements of the type {label}")
        raise InputError(f"it has {kind}, which dofem does not read; convert them to triangles or tetrahedra")
    nodes = wholes(hdf5.numbers(source, holder, "NOD"), f"the table of {label}")
    if label in STRUCTURAL:
        return Block(ElementType(OTHER), nodes.reshape(-1, 1)[:, :0], label)
    return Block(TYPES[label], require_known_nodes(nodes.reshape(TYPES[label].nodes, -1).T - 1, points, first_number=1))


def _with_reversed_members(raw: RawMesh) -> RawMesh:
    """Gmsh puts them in a group of their own. It gives their group's number, but not the name that this may have."""
    groups = dict(raw.groups)
    strays = {}  # for each dimension, one group of reversed members whose own group is not known
    for name, group in raw.groups.items():
        if (found := FROM_GMSH.fullmatch(name)) and found[2] and len(group.elements):
            if (own := found[1] + found[3]) in groups:
                groups[own] = RawGroup.union([groups[own], group])
            else:
                strays[raw.dimensions[group.elements[0]]] = name
    for name, group in raw.groups.items():
        stray = strays.get(raw.dimensions[group.elements[0]]) if len(group.elements) else None
        if stray and not FROM_GMSH.fullmatch(name):
            warning = f"may lack the reversed members that Gmsh put in '{stray}'; save the mesh as .msh"
            groups[name] = replace(group, warning=warning)
    return replace(raw, groups=groups)


def _read(source: Source, file: Any, name: str | None) -> RawMesh:
    meshes = hdf5.members(source, hdf5.member(file, "ENS_MAA"))
    if not meshes:
        raise InputError("it holds no mesh; export the mesh with it")
    name = list(meshes)[chosen_mesh(list(meshes), name)]
    mesh = meshes[name]
    if mesh.attrs.get("TYP", 0):
        raise InputError(f"its mesh '{name}' is a structured grid; export it as an unstructured mesh")
    if mesh.attrs.get("REP", 0):
        raise InputError(f"its mesh '{name}' has cylindrical or spherical coordinates; export it with Cartesian ones")
    # Since version 3 of the format, a mesh lies within a step of time.
    steps = [mesh] if "NOE" in mesh else list(hdf5.members(source, mesh).values())
    notes = (f"the mesh changes in time, and dofem took the first of its {len(steps)} steps",) if steps[1:] else ()

    axes = int(mesh.attrs.get("ESP", mesh.attrs["DIM"]))
    points = with_three_axes(hdf5.numbers(source, steps[0], "NOE/COO").reshape(axes, -1).T)
    blocks = []
    of_elements = []
    for kind in ("MAI", "FAC", "ARE"):  # cells, and the faces and edges that old files list apart
        for label, holder in hdf5.members(source, hdf5.member(steps[0], kind)).items():
            blocks.append(_block(source, label, holder, len(points)))
            of_elements.append(_family_of_each(source, holder, len(blocks[-1].nodes)))
    of_nodes = _family_of_each(source, hdf5.member(steps[0], "NOE"), len(points))

    families = hdf5.member(mesh, "FAS") if "FAS" in mesh else hdf5.member(file, f"FAS/{name}")
    elements = _members(source, joined(of_elements), hdf5.member(families, "ELEME"))
    nodes = _members(source, of_nodes, hdf5.member(families, "NOEUD"))
    groups = [(group, RawGroup(members)) for group, members in elements]
    groups += [(group, RawGroup(nodes=members)) for group, members in nodes]
    return _with_reversed_members(RawMesh(points, blocks, merged_by_name(groups), notes))


def read_med(source: Source, name: str | None) -> RawMesh:
    with hdf5.opened(source.path) as file:
        return _read(source, file, name)
