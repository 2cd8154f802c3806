"""Gmsh's .msh files, versions 2 and 4, as text or binary.

meshio keeps one physical group for each entity, and loses those of reversed curves and of partitioned files. The gmsh
package needs OpenGL, and runs a file that turns out to be a script. So the sections that matter are read here. Any
other is a field or, by the format's rule, a comment.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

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
    WEDGE,
    ElementShape,
    ElementType,
)
from dofem.readers.formats.gmsh_sections import GmshFile, GmshSection
from dofem.readers.formats.numbers import by_value, run_length
from dofem.readers.formats.raw_mesh import Block, RawGroup, RawMesh, joined, merged_by_name, missing_node
from dofem.readers.formats.source import Source
from dofem.readers.text import mixed_text

# For each shape, Gmsh's codes, with their counts of nodes and their orders.
CODES: dict[ElementShape, dict[int, tuple[int, int]]] = {
    VERTEX: {15: (1, 1)},
    LINE: {1: (2, 1), 8: (3, 2), 26: (4, 3), 27: (5, 4), 28: (6, 5)},
    TRIANGLE: {2: (3, 1), 9: (6, 2), 21: (10, 3), 23: (15, 4), 25: (21, 5)},
    QUAD: {3: (4, 1), 10: (9, 2), 36: (16, 3), 37: (25, 4), 38: (36, 5)},
    TETRA: {4: (4, 1), 11: (10, 2), 29: (20, 3), 30: (35, 4), 31: (56, 5)},
    PYRAMID: {7: (5, 1), 14: (14, 2), 118: (30, 3), 119: (55, 4), 120: (91, 5)},
    WEDGE: {6: (6, 1), 13: (18, 2), 90: (40, 3), 91: (75, 4), 106: (126, 5)},
    HEXAHEDRON: {5: (8, 1), 12: (27, 2), 92: (64, 3), 93: (125, 4), 94: (216, 5)},
}
# The same for elements that have nodes on their edges alone.
INCOMPLETE: dict[ElementShape, dict[int, tuple[int, int]]] = {
    TRIANGLE: {20: (9, 3), 22: (12, 4), 24: (15, 5)},
    QUAD: {16: (8, 2), 39: (12, 3), 40: (16, 4), 41: (20, 5)},
    TETRA: {137: (16, 3), 32: (22, 4), 33: (28, 5)},
    PYRAMID: {19: (13, 2), 125: (21, 3), 126: (29, 4), 127: (37, 5)},
    WEDGE: {18: (15, 2), 111: (24, 3), 112: (33, 4), 113: (42, 5)},
    HEXAHEDRON: {17: (20, 2), 99: (32, 3), 100: (44, 4), 101: (56, 5)},
}
TYPES = {
    code: (GMSH_ORDER(shape, nodes) if order <= 2 else GMSH_ORDER.of_order(shape, order), nodes)
    for shape, codes in (*CODES.items(), *INCOMPLETE.items())
    for code, (nodes, order) in codes.items()
}
NAME = re.compile(rb'(?m)^[ \t]*(\d{1,9})[ \t]+(-?\d{1,18})[ \t]+(?:"(.*)"|([^"\s]+))')
HEAD = 3  # numbers that open a record of elements in version 2
PER_MEMBERSHIP = 20  # to put a block in one more group costs about as much time as this many numbers, beside its rows

type Entity = tuple[int, int]  # a dimension and a tag


class ElementBlock(NamedTuple):
    """Each has a row with the tags of its nodes. All are in the physical `groups`.

    In version 2, `entities` has the tag of the curve or the surface that each lies on.
    """

    type: ElementType
    rows: Array
    groups: list[int]
    entities: Array | None = None


class Nodes(NamedTuple):
    """In version 4, `dimensions` has that of the point, curve or surface that each lies on."""

    tags: Array
    points: Array
    dimensions: Array | None = None


def _type(code: int, section: GmshSection) -> tuple[ElementType, int]:
    """With its count of nodes in the file."""
    if code not in TYPES:
        raise InputError(f"{section.place} has elements of Gmsh's type {code}; use Mesh.ElementOrder 1 or 2")
    return TYPES[code]


def _names(file: GmshFile) -> dict[Entity, str]:
    text, line = file.contents("PhysicalNames") or (b"", 0)
    found = NAME.findall(text)
    if len(found) + 1 < len(list(filter(bytes.strip, text.split(b"\n")))):
        raise InputError(f'line {line}: $PhysicalNames has a line that is not like 1 7 "name"; correct it')
    return {(int(dimension), abs(int(tag))): mixed_text(quoted or bare) for dimension, tag, quoted, bare in found}


def _nodes_2(file: GmshFile) -> Nodes:
    if (section := file.optional("ParametricNodes")) is None:
        section = file.section("Nodes")
        tags, points = section.rows(section.count_line(), "i4", ("f8", 3))
        section.require_used_up()
        return Nodes(tags.ravel(), points)
    each_tag = []
    each_point = [np.empty((0, 3))]
    for _ in range(section.count_line()):
        tag, point, entity = section.rows(1, "i4", ("f8", 3), ("i4", 2))
        section.take("f8", int(entity[0, 0]) % 3)  # one parameter on a curve, and two on a surface
        each_tag.append(tag[0])
        each_point.append(point)
    section.require_used_up()
    return Nodes(joined(each_tag), np.concatenate(each_point))


def _elements_2(file: GmshFile) -> Iterator[ElementBlock]:
    """An element is repeated for each group that it is in. Records of one form are read a whole run at a time.

    In text, a record is one element: its number, its type, its count of tags, the tags, and its nodes.
    In binary, it is a type, a count of elements and a count of tags, and then each element's number, tags and nodes.
    The first tag is the physical group, and the second the entity.
    """
    section = file.section("Elements")
    found = defaultdict(list)
    left = section.count_line()
    words = section.rest()
    while left > 0:
        if len(words) < HEAD:
            raise section.damaged("ends early")
        if file.binary:
            code, count, tag_count = words[:HEAD].tolist()
            form = slice(0, HEAD)
            first_tag = 1  # each element's number comes before it
        else:
            _, code, tag_count = words[:HEAD].tolist()
            count = 1
            form = slice(1, HEAD)
            first_tag = 0  # the element's number is in the head
        if count < 1 or tag_count < 0:
            raise section.damaged("has a count that is negative")
        _, node_count = _type(code, section)
        width = HEAD + count * (first_tag + tag_count + node_count)
        if width > len(words):
            raise section.damaged("ends early")
        run = min(run_length(words, width, form), math.ceil(left / count))
        (records,) = section.rows(run, ("i4", width))
        elements = records[:, HEAD:].reshape(run * count, -1)
        found[code, tag_count].append(elements[:, first_tag:])
        words = words[records.size :]
        left -= run * count
    section.require_used_up()
    for (code, tag_count), parts in found.items():
        rows = np.concatenate(parts)
        physical = np.abs(rows[:, 0]) if tag_count else np.zeros(len(rows), dtype=int)
        for group, members in by_value(physical).items():
            entities = rows[members, 1] if tag_count > 1 else None
            yield ElementBlock(TYPES[code][0], rows[members, tag_count:], [group] if group else [], entities)


class _Entities:
    """The physical `groups` of each entity, and the `partitions` that it is in."""

    def __init__(self, file: GmshFile) -> None:
        self.groups: dict[Entity, list[int]] = {}
        self.partitions: dict[Entity, list[int]] = {}
        self.partition_count = 0
        self._file = file
        if section := file.optional("Entities"):
            self._read(section, partitioned=False)
        if section := file.optional("PartitionedEntities"):
            self.partition_count = section.one(file.size)
            section.take("i4", 2 * section.one(file.size))  # the ghosts
            self._read(section, partitioned=True)

    def _read(self, section: GmshSection, partitioned: bool) -> None:
        size = self._file.size
        for dimension, count in enumerate(section.take(size, 4).tolist()):
            for _ in range(count):
                entity = (dimension, section.one("i4"))
                parent_dimension = dimension
                if partitioned:
                    parent_dimension = section.take("i4", 2)[0]
                    self.partitions[entity] = section.take("i4", section.one(size)).tolist()
                has_a_box = dimension > 0 or self._file.version <= 4
                section.take("f8", 6 if has_a_box else 3)  # its bounding box, or a point's place
                tags = {abs(tag) for tag in section.take("i4", section.one(size)).tolist()}  # negative if reversed
                if dimension > 0:
                    section.take("i4", section.one(size))  # its boundary
                # A seam between partitions carries the tags of the surface that it cuts.
                self.groups[entity] = sorted(tags) if parent_dimension == dimension else []
        section.require_used_up()


def _blocks_4(file: GmshFile, section: GmshSection) -> Iterator[tuple[Entity, int, int]]:
    """The head of each block of nodes or elements: its entity, its type, and its count."""
    for _ in range(section.take(file.size, 4 if file.version > 4 else 2)[0]):
        first, second, code = section.take("i4", 3).tolist()
        entity = (first, second) if file.version > 4 else (second, first)
        if not 0 <= entity[0] <= 3:
            raise section.damaged(f"has a block of dimension {entity[0]}")
        yield entity, code, section.one(file.size)


def _nodes_4(file: GmshFile) -> Nodes:
    section = file.section("Nodes")
    tags = []
    dimensions = []
    points = [np.empty((0, 3))]
    for (dimension, _), parametric, count in _blocks_4(file, section):
        parameters = dimension if parametric else 0  # they follow x, y and z
        place = ("f8", 3 + parameters)
        if file.version > 4:
            block = [section.take(file.size, count), *section.rows(count, place)]
        else:
            block = section.rows(count, "i4", place)
        tags.append(block[0].ravel())
        points.append(block[1][:, :3])
        dimensions.append(np.full(count, dimension))
    section.require_used_up()
    return Nodes(joined(tags), np.concatenate(points), joined(dimensions))


def _elements_4(file: GmshFile) -> Iterator[ElementBlock]:
    entities = _Entities(file)
    section = file.section("Elements")
    seen = set()
    for entity, code, count in _blocks_4(file, section):
        element_type, nodes = _type(code, section)
        (rows,) = section.rows(count, (file.size if file.version > 4 else "i4", 1 + nodes))
        seen.add(entity)
        yield ElementBlock(element_type, rows[:, 1:], entities.groups.get(entity, []))
    section.require_used_up()
    own = {entities.partitions[entity][0] for entity in seen if len(entities.partitions.get(entity, [])) == 1}
    if len(own) == 1 and entities.partition_count > 1:
        raise InputError(
            f"holds one of {entities.partition_count} partitions; save them in one file, with "
            "Mesh.PartitionSplitMeshFiles = 0"
        )


def _clashes(names: dict[Entity, str], physical_groups: set[Entity]) -> dict[str, RawGroup]:
    """A refusal for each name that is also the number of a group of that dimension, which has no name."""
    unnamed = {(dimension, str(tag)) for dimension, tag in physical_groups - names.keys()}
    return {
        name: RawGroup(refusal=f"is the name of the physical group {tag}, and the number of another; rename it")
        for (dimension, tag), name in names.items()
        if (dimension, tag) in physical_groups and (dimension, name) in unnamed
    }


def _dimensions_from_lines(lines: list[Array], count: int) -> Array:
    """As version 4 has them, for `count` nodes. Each row of `lines` is an element's two nodes, and its curve.

    A node that is on no line gets 2. Programs that know no curves write the tag 0.
    """
    rows = np.concatenate([np.empty((0, 3), dtype=int), *lines])
    rows = np.unique(rows[rows[:, 2] != 0], axis=0)  # without the copies for further groups
    nodes = rows[:, :2].ravel()
    on_curves = np.unique(np.column_stack([nodes, np.repeat(rows[:, 2], 2)]), axis=0)[:, 0]
    sides = np.bincount(nodes, minlength=count)
    is_within_one = (sides == 2) & (np.bincount(on_curves, minlength=count) == 1)
    return np.select([is_within_one, sides > 0], [1, 0], 2)


def read_gmsh(source: Source) -> RawMesh:
    file = GmshFile(source)
    names = _names(file)
    tags, points, dimensions = _nodes_2(file) if file.version < 4 else _nodes_4(file)
    order = np.argsort(tags, kind="stable")
    tags = tags[order]
    twice = np.flatnonzero(np.diff(tags) == 0)
    if (differing := (points[order[twice]] != points[order[twice + 1]]).any(axis=1)).any():
        raise InputError(f"two nodes have the number {tags[twice[differing][0]]}; export the mesh again")

    blocks = []
    groups = []
    lines = []
    physical_groups = set[Entity]()
    count = 0
    for element_type, rows, physical, entities in _elements_2(file) if file.version < 4 else _elements_4(file):
        rows = rows[:, : element_type.nodes]
        places = np.searchsorted(tags, rows)
        if (places == len(tags)).any() or (tags[places] != rows).any():
            raise missing_node(rows[~np.isin(rows, tags)][0])
        blocks.append(Block(element_type, order[places]))
        if element_type.shape is LINE and entities is not None:
            lines.append(np.column_stack([blocks[-1].nodes[:, :2], entities]))
        further_groups = len(physical[1:])  # an entity may be in any number of them
        source.charge(further_groups * (len(rows) + PER_MEMBERSHIP))
        members = RawGroup(count + np.arange(len(rows)))
        dimension = element_type.shape.dimension
        groups += [(names.get((dimension, tag), str(tag)), members) for tag in physical]
        physical_groups.update((dimension, tag) for tag in physical)
        count += len(rows)
    if names and not groups:
        raise InputError(
            "it names groups but puts no element in them, as Mesh.SaveAll does in version 2; turn that off"
        )
    if dimensions is None:
        dimensions = _dimensions_from_lines(lines, len(points))
    return RawMesh(
        points,
        blocks,
        merged_by_name(groups) | _clashes(names, physical_groups),
        within_curves=np.flatnonzero(dimensions == 1),
        ends_of_curves=np.flatnonzero(dimensions == 0),
    )
