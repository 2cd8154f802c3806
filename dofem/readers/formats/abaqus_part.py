"""The nodes and elements of one part of an Abaqus file. Each part has its own labels for them."""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from dofem.numerics.quadrature import Array
from dofem.readers.formats.abaqus_deck import DeckLine, Keyword, name_in
from dofem.readers.formats.abaqus_elements import FROM_GMSH, AbaqusType, abaqus_type, other
from dofem.readers.formats.abaqus_frames import GLOBAL, local_system, rectangular
from dofem.readers.formats.elements import LINE, OTHER
from dofem.readers.formats.raw_mesh import ABSENT, Block

LARGEST_LABEL = 10**18
LONG_LINE = 8  # fields. Abaqus/CAE breaks an element after 8 or 16


class Labels:
    """The index of each label, in the order in which the labels first came."""

    def __init__(self) -> None:
        self.index: dict[int, int] = {}

    def __len__(self) -> int:
        return len(self.index)

    def add(self, label: int, line: DeckLine) -> int:
        if not 0 <= label < LARGEST_LABEL:
            raise line.wrong("its label is out of range")
        return self.index.setdefault(label, len(self.index))

    @cached_property
    def in_order(self) -> tuple[Array, Array]:
        """The labels and their indices, once all have been added."""
        labels = np.fromiter(self.index, dtype=np.int64)
        order = np.argsort(labels)
        return labels[order], order


class Element(NamedTuple):
    kind: AbaqusType
    nodes: tuple[int, ...]


def _records(keyword: Keyword, kind: AbaqusType) -> Iterator[DeckLine]:
    """Each element's fields as one line. A long element goes on over several."""
    wanted = 1 + kind.type.nodes
    known_length = kind.type.shape is not OTHER
    record: DeckLine | None = None
    for line in keyword.lines(with_end=True):
        goes_on = not line.fields[-1]
        words = line.fields[:-1] if goes_on else line.fields
        if record:
            record.fields.extend(words)
            if known_length and any(map(str.strip, record.fields[wanted:])):
                raise record.wrong(f"a {kind.label} element has {wanted - 1} nodes, and this one does not")
        else:
            record = line._replace(fields=words)
        # If the length is not known, only a long line goes on, since CalculiX lets any line end in a comma.
        if len(record.fields) >= wanted if known_length else not (goes_on and len(words) >= LONG_LINE):
            yield record
            record = None
    if record and known_length:
        raise record.wrong(f"a {kind.label} element has {wanted - 1} nodes, and this one has fewer")
    if record:
        yield record


class DeckPart:
    """`named` has the sets that *NODE and *ELEMENT themselves fill, as a keyword, a name and indices.

    What is given twice is as it was given last. `changed` names what that changed, and `overlong` the first
    element that lists too many nodes.
    """

    def __init__(self, keywords: list[Keyword]) -> None:
        self.labels = {"NSET": Labels(), "ELSET": Labels()}
        self.elements: list[Element] = []
        self.named: list[tuple[str, str, Array]] = []
        self.changed: list[str] = []
        self.overlong = ""
        self.points = self._read_nodes(keywords)
        for keyword in keywords:
            if keyword.name == "ELEMENT":
                self._read_elements(keyword)

    def _name(self, keyword: Keyword, kind: str, indices: list[int]) -> None:
        if name_in(keyword.parameters.get(kind, "")):
            self.named.append((kind, keyword.parameters[kind], np.array(indices, dtype=np.int64)))

    def _read_nodes(self, keywords: list[Keyword]) -> Array:
        labels = self.labels["NSET"]
        frame = GLOBAL
        indices = list[int]()
        places = [np.empty((0, 3))]
        for keyword in keywords:
            if keyword.name == "SYSTEM":
                frame = local_system(keyword)
            elif keyword.name == "NODE":
                own = []
                coordinates = []
                for line in keyword.lines():
                    own.append(labels.add(line.wholes(1)[0], line))
                    coordinates += line.reals(1, 3)  # a normal may follow them
                places.append(frame.to_global(rectangular(keyword, np.reshape(coordinates, (-1, 3)))))
                indices += own
                self._name(keyword, "NSET", own)
        given = np.concatenate(places)
        last = len(indices) - 1 - np.unique(indices[::-1], return_index=True)[1]
        if (moved := (given[last][indices] != given).any(axis=1) & np.isfinite(given).all(axis=1)).any():
            self.changed.append(f"node {list(labels.index)[indices[moved.argmax()]]}")
        return given[last]

    def _element(self, kind: AbaqusType, record: DeckLine) -> Element:
        shape = kind.type.shape
        index = self.labels["NSET"].index
        if shape is OTHER or (shape is LINE and "." in "".join(record.fields)):  # that would link two instances
            return Element(other(kind.label), ())
        labels = record.wholes()[1:]
        if shape is LINE:  # its middle node comes second, and a beam may have one more to orient its section
            labels = [labels[0], labels[2], labels[1]] if kind.type.middles else labels[:2]
        if any(labels[kind.type.nodes :]):
            self.overlong = self.overlong or f"{kind.type.nodes} nodes of a {kind.label} element, as at {record.place}"
        try:
            corners = [index[label] for label in labels[: shape.corners]]
            others = [
                index[label] if label else index.get(0, ABSENT) for label in labels[shape.corners : kind.type.nodes]
            ]
        except KeyError as error:
            raise record.wrong(f"the element names the node {error}, which is missing", "define it") from None
        return Element(kind, (*corners, *others))

    def _read_elements(self, keyword: Keyword) -> None:
        kind = abaqus_type("".join(name_in(keyword.required("TYPE")).split()).upper()[:30])
        lengths = [len(line.fields) for line in islice(keyword.lines(), 2)]
        if from_gmsh := FROM_GMSH.get((kind.label, *lengths)) or FROM_GMSH.get((kind.label, *lengths[:1])):
            kind = kind._replace(type=from_gmsh)
        labels = self.labels["ELSET"]
        indices = []
        for record in _records(keyword, kind):
            label = record.wholes(1)[0]
            index = labels.add(label, record)
            element = self._element(kind, record)
            if index == len(self.elements):
                self.elements.append(element)
            elif self.elements[index] != element:
                self.elements[index] = element
                self.changed.append(f"element {label}")
            indices.append(index)
        self._name(keyword, "ELSET", indices)

    @cached_property
    def runs(self) -> list[tuple[AbaqusType, Block]]:
        """The elements in their order, with those of one type together."""
        found = []
        for kind, run in groupby(self.elements, key=lambda element: element.kind):
            nodes = np.array([element.nodes for element in run], dtype=np.int64)
            found.append((kind, Block(kind.type, nodes, kind.label)))
        return found
