"""A mesh as its file holds it: points, elements of any shape, and named groups."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.formats.elements import ElementType
from dofem.words import nearest

ABSENT = -1  # in place of a node beyond the corners that an element lacks
OUTER = -1  # in place of a side's number: those sides that the element shares with no other


def no_indices() -> Array:
    return np.empty(0, dtype=np.int64)


def joined(arrays: Sequence[Array]) -> Array:
    return np.concatenate([no_indices(), *arrays])


class Block(NamedTuple):
    """Elements of one `type`, each with a row of `nodes`. The `label` is the file's own name for the type."""

    type: ElementType
    nodes: Array
    label: str = ""


class ElementTable(NamedTuple):
    """Elements of one `type`, wherever in the file they stand, with their `indices` there."""

    type: ElementType
    indices: Array
    nodes: Array

    @property
    def corners(self) -> Array:
        return self.nodes[:, : self.type.shape.corners]

    def only(self, chosen: Array) -> "ElementTable":
        return ElementTable(self.type, self.indices[chosen], self.nodes[chosen])


@dataclass(frozen=True)
class RawGroup:
    """All that goes by one name: `elements`, `nodes`, and `sides`, which are rows of an element and its side.

    A case that uses the group gets its `warning` or its `refusal`. One that is not `listed` is left out of messages.
    """

    elements: Array = field(default_factory=no_indices)
    nodes: Array = field(default_factory=no_indices)
    sides: Array = field(default_factory=lambda: no_indices().reshape(0, 2))
    warning: str = ""
    refusal: str = ""
    listed: bool = True

    @property
    def size(self) -> int:
        return len(self.elements) + len(self.nodes) + self.sides.size

    def shifted(self, elements: int, nodes: int) -> "RawGroup":
        """For a piece whose elements and nodes follow that many others."""
        sides = self.sides + np.array([elements, 0])
        return replace(self, elements=self.elements + elements, nodes=self.nodes + nodes, sides=sides)

    @classmethod
    def union(cls, groups: Sequence["RawGroup"]) -> "RawGroup":
        return cls(
            joined([one.elements for one in groups]),
            joined([one.nodes for one in groups]),
            np.concatenate([one.sides for one in groups]),
            next((one.warning for one in groups if one.warning), ""),
            next((one.refusal for one in groups if one.refusal), ""),
            any(one.listed for one in groups),
        )


def merged_by_name(groups: Iterable[tuple[str, RawGroup]]) -> dict[str, RawGroup]:
    parts = defaultdict(list)
    for name, group in groups:
        parts[name].append(group)
    return {name: RawGroup.union(found) if found[1:] else found[0] for name, found in parts.items()}


@dataclass(frozen=True)
class RawMesh:
    """Elements are counted through all the `blocks`, and may be repeated. `notes` say what the reader had to guess.

    An element that is no cell of the body most often just marks a place for a group. The `structural` ones do not: the
    file's own program would give them a stiffness or a mass. `idle_arrays` names the arrays that mark no groups.
    A file that knows its geometry says which nodes lie `within_curves`, and which are the `ends_of_curves`.
    """

    points: Array
    blocks: list[Block]
    groups: dict[str, RawGroup] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    structural: Array = field(default_factory=no_indices)
    idle_arrays: frozenset[str] = frozenset()
    within_curves: Array = field(default_factory=no_indices)
    ends_of_curves: Array = field(default_factory=no_indices)

    @cached_property
    def starts(self) -> Array:
        """The index of each block's first element, and then the count of all."""
        return np.cumsum([0, *(len(block.nodes) for block in self.blocks)])

    @cached_property
    def dimensions(self) -> Array:
        """That of each element."""
        return np.repeat([block.type.shape.dimension for block in self.blocks], np.diff(self.starts))

    @cached_property
    def tables(self) -> list[ElementTable]:
        members = defaultdict(list)
        for index, block in enumerate(self.blocks):
            if len(block.nodes):
                members[block.type].append(index)
        return [
            ElementTable(
                element_type,
                joined([np.arange(self.starts[index], self.starts[index + 1]) for index in blocks]),
                np.concatenate([self.blocks[index].nodes for index in blocks]),
            )
            for element_type, blocks in members.items()
        ]

    def among(self, elements: Array) -> Iterator[ElementTable]:
        """The tables, with these elements alone."""
        chosen = np.zeros(self.starts[-1], dtype=bool)
        chosen[elements] = True
        for table in self.tables:
            if (inside := chosen[table.indices]).any():
                yield table.only(inside)


def with_three_axes(points: Array) -> Array:
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3:
        raise InputError("its points do not have one, two or three coordinates; export the mesh again")
    return np.pad(points.astype(float), ((0, 0), (0, 3 - points.shape[1])))


def missing_node(number: int) -> InputError:
    return InputError(f"an element names the node {number}, which is missing; export the mesh again")


def require_known_nodes(nodes: Array, count: int, first_number: int) -> Array:
    """`nodes` are indices from 0, and the file numbers its `count` nodes from `first_number`."""
    missing = nodes[(nodes < 0) | (nodes >= count)]
    if len(missing):
        raise missing_node(int(missing[0]) + first_number)
    return nodes


def chosen_mesh(names: Sequence[str], name: str | None) -> int:
    """Which of a file's meshes `mesh.name` picks."""
    listed = ", ".join(f"'{one}'" for one in names[:20])
    if name is None and len(names) > 1:
        raise InputError(f"it holds several meshes, {listed}; pick one with mesh.name")
    if name is None:
        return 0
    found = [index for index, one in enumerate(names) if one == name]
    found = found or [index for index, one in enumerate(names) if one.lower() == name.lower()]
    if len(found) > 1:
        raise InputError(f"several of its meshes are named '{name}'; give them names of their own")
    if not found:
        raise InputError(f"it has no mesh named '{name}', which mesh.name asks for; {nearest(name, names[:20])}")
    return found[0]
