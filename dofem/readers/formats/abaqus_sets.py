"""The sets and surfaces of an Abaqus file.

Names belong to a *scope*: a part, or the assembly. The assembly's sets may also take members from its instances, each
of which is a part at a place. Sets of nodes, sets of elements and surfaces have separate names within a scope.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dofem.numerics.quadrature import Array
from dofem.readers.formats.abaqus_deck import DeckLine, Keyword, key_of, name_in
from dofem.readers.formats.abaqus_elements import WHOLE, AbaqusType
from dofem.readers.formats.abaqus_keywords import SECTION
from dofem.readers.formats.abaqus_part import LARGEST_LABEL, DeckPart
from dofem.readers.formats.numbers import by_value
from dofem.readers.formats.raw_mesh import ABSENT, RawGroup, joined
from dofem.readers.formats.source import PER_OBJECT, Source

NSET, ELSET, SURFACE = KINDS = ("NSET", "ELSET", "SURFACE")
MEMBER = {NSET: "node", ELSET: "element"}
ON_ONE_SIDE = (
    "is the side {} of some shells, and dofem takes just their cells; a load's face says which side it acts on"
)
LABEL = re.compile(r"\+?[0-9]{1,18}")
RUN_TOGETHER = re.compile(r"\d\s+\d")  # labels that only blanks divide, which would be read as one
GMSH_ENTITY = re.compile(r"(Line|Surface|Volume)\d+")  # the set that Gmsh writes for each part of its geometry


class Instance(NamedTuple):
    """In the whole mesh, its nodes and elements follow that many others."""

    name: str
    scope: "NameScope"
    elements_before: int = 0
    nodes_before: int = 0

    def placed(self, group: RawGroup) -> RawGroup:
        return group.shifted(self.elements_before, self.nodes_before)


def _of_kind(kind: str, indices: Array) -> RawGroup:
    return RawGroup(nodes=indices) if kind == NSET else RawGroup(indices)


def _refused(line: DeckLine, cause: str, remedy: str = "correct it") -> RawGroup:
    return RawGroup(refusal=f"{cause}, at {line.place}; {remedy}")


class NameScope:
    """Its groups count its own nodes and elements first, and then those of its `instances`, which go by their keys."""

    def __init__(self, source: Source, part: DeckPart, keywords: list[Keyword], instances: dict[str, Instance]) -> None:
        self.part = part
        self.spellings: dict[str, str] = {}
        self._source = source
        self._instances = instances
        self._assembly = next(
            (key_of(one.parameters.get("NAME", "")) for one in keywords if one.name == "ASSEMBLY"), ""
        )
        self._sets: dict[str, dict[str, list[RawGroup]]] = {kind: {} for kind in KINDS}
        self._first_spellings: dict[tuple[str, str], str] = {}  # by kind and key
        self._is_from_gmsh = any(GMSH_ENTITY.fullmatch(name) for _, name, _ in part.named)
        for kind, name, indices in part.named:
            self._add(kind, name, [_of_kind(kind, indices)])
        for keyword in keywords:
            if keyword.name in (NSET, ELSET):
                self._add_listed(keyword)
        for keyword in keywords:
            if keyword.name == SURFACE:
                self._add(SURFACE, keyword.required("NAME"), self._surface(keyword))
        with_sections = (one for one in keywords if one.name == SECTION and ELSET in one.parameters)
        found = (self._named(ELSET, [one.parameters[ELSET]], one.line, None) for one in with_sections)
        self.with_sections = joined([group.elements for groups in found for group in groups])

    def _add(self, kind: str, name: str, groups: Iterator[RawGroup] | list[RawGroup]) -> None:
        """A name that is used again adds to its set. Gmsh tells names apart by their case, and this format does not."""
        found = [RawGroup(), *groups]
        key = key_of(name)
        spelling = name_in(name)
        first_spelling = self._first_spellings.setdefault((kind, key), spelling)
        if self._is_from_gmsh and spelling != first_spelling:
            both = f"'{first_spelling[:50]}' and '{spelling[:50]}'"
            found.append(RawGroup(warning=f"has the members of both {both}, since this format's names ignore case"))
        self.spellings.setdefault(key, spelling)
        self._sets[kind].setdefault(key, []).extend(found)

    def _add_listed(self, keyword: Keyword) -> None:
        """An *NSET or an *ELSET."""
        name = keyword.required(keyword.name)
        members = list(self._members(keyword))
        earlier = self.whole(keyword.name, key_of(name)) if GMSH_ENTITY.fullmatch(name) else None
        if earlier and len(np.setdiff1d(earlier.elements, joined([group.elements for group in members]))):
            doubt = "joins two sets of that name, of which the first may be Gmsh's own; give yours another name"
            members.append(RawGroup(warning=doubt))
        self._add(keyword.name, name, members)

    def whole(self, kind: str, key: str) -> RawGroup | None:
        """A set as it stands. Using it makes a copy, which is charged."""
        if (parts := self._sets[kind].get(key)) is None:
            return None
        self._source.charge(PER_OBJECT // 2 + 2 * sum(part.size for part in parts))
        if len(parts) > 1:
            parts[:] = [RawGroup.union(parts)]
        return parts[0]

    @cached_property
    def _self(self) -> Instance:
        return Instance("", self)

    def _owner_and_key(self, kind: str, word: str, given: Instance | None) -> tuple[Instance, str]:
        """Where a label or a name belongs, and its key there. It may start with an instance, as in Part-1-1.7."""
        key = key_of(word)
        if given:
            return given, key
        if key in self._sets[kind] or not self._instances:
            return self._self, key
        within = key.removeprefix(f"{self._assembly}.")
        for dot in re.finditer(r"\.", within[:200]):
            if within[: dot.start()] in self._instances:
                return self._instances[within[: dot.start()]], within[dot.end() :]
        if len(self._instances) == 1 and not len(self.part.labels[kind]) and within not in self._sets[kind]:
            return next(iter(self._instances.values())), within  # nothing else could be meant
        return self._self, within

    def _named(self, kind: str, words: list[str], line: DeckLine, given: Instance | None) -> Iterator[RawGroup]:
        """What labels and names of sets stand for."""
        labels = defaultdict(list)
        for word in filter(str.strip, words):
            owner, key = self._owner_and_key(kind, word, given)
            if LABEL.fullmatch(key) and RUN_TOGETHER.search(word) and key not in owner.scope._sets[kind]:
                yield _refused(line, f"lists '{name_in(word)[:50]}'", "put commas between the numbers")
            elif LABEL.fullmatch(key) and (
                key not in owner.scope._sets[kind] or int(key) in owner.scope.part.labels[kind].index
            ):
                labels[owner].append(int(key))
            elif (group := owner.scope.whole(kind, key)) is not None:
                yield owner.placed(group)
            else:
                yield _refused(line, f"takes in '{name_in(word)[:50]}', which is no set of {MEMBER[kind]}s before it")
        for owner, listed in labels.items():
            index = owner.scope.part.labels[kind].index
            yield owner.placed(
                _of_kind(kind, np.array([index[label] for label in listed if label in index], dtype=int))
            )
            if missing := [label for label in listed if label and label not in index]:
                yield RawGroup(warning=f"lists the {MEMBER[kind]} {missing[0]}, which the file does not define")

    def _generated(self, kind: str, line: DeckLine, given: Instance | None) -> RawGroup:
        """A range may pass over labels that are not in use, so only those in use are looked at."""
        first, last, step = [*line.wholes(), 0, 0][:3]
        last = last or first
        step = step or 1
        if line.fields[3:] or not (0 <= first <= last < LARGEST_LABEL and 0 < step < LARGEST_LABEL):
            return _refused(line, "has a range that is not a first label, a last label and a step")
        owner = self._owner_and_key(kind, str(first), given)[0]
        labels, indices = owner.scope.part.labels[kind].in_order
        start, end = np.searchsorted(labels, [first, last + 1]).tolist()
        self._source.charge(2 * min(end - start, (last - first) // step + 1))
        if end - start < (last - first) // step + 1:
            chosen = start + np.flatnonzero((labels[start:end] - first) % step == 0)
        else:
            wanted = np.arange(first, last + 1, step)
            chosen = np.searchsorted(labels, wanted).clip(max=end - 1)
            chosen = chosen[labels[chosen] == wanted]
        return owner.placed(_of_kind(kind, indices[chosen]))

    def _members(self, keyword: Keyword) -> Iterator[RawGroup]:
        given = self._instances.get(key_of(instance := keyword.parameters.get("INSTANCE", "")))
        words = [word for line in keyword.lines() for word in line.fields]
        if instance and given is None and self._instances:
            yield _refused(keyword.line, f"names the instance '{name_in(instance)[:50]}', which is missing")
        elif keyword.name == NSET and ELSET in keyword.parameters:
            yield from self._nodes_of(self._named(ELSET, [keyword.parameters[ELSET], *words], keyword.line, given))
        elif "GENERATE" in keyword.parameters:
            yield from (self._generated(keyword.name, line, given) for line in keyword.lines())
        else:
            yield from self._named(keyword.name, words, keyword.line, given)

    @cached_property
    def _runs(self) -> tuple[list[tuple[AbaqusType, Array, int]], Array]:
        """Each run of elements as its type, its nodes and the count of earlier nodes, and where each run starts."""
        owners = (self._self, *self._instances.values())
        runs = [(kind, block.nodes, owner.nodes_before) for owner in owners for kind, block in owner.scope.part.runs]
        return runs, np.cumsum([0, *(len(nodes) for _, nodes, _ in runs)])

    def _by_run(self, elements: Array) -> Iterator[tuple[AbaqusType, Array, Array]]:
        """These elements, a run at a time: their type, their indices, and their nodes."""
        runs, starts = self._runs
        for run, chosen in by_value(np.searchsorted(starts, elements, side="right") - 1).items():
            kind, nodes, before = runs[run]
            self._source.charge(PER_OBJECT // 10 + len(chosen) * nodes.shape[1] // 4)
            table = nodes[elements[chosen] - starts[run]]
            yield kind, elements[chosen], table[table != ABSENT] + before

    def _nodes_of(self, elements: Iterator[RawGroup]) -> Iterator[RawGroup]:
        for group in elements:
            yield replace(group, elements=group.elements[:0])
            for kind, _, nodes in self._by_run(group.elements):
                self._source.charge(len(nodes))
                unread = f"lacks the nodes of its {kind.label} elements, which dofem does not read"
                yield RawGroup(nodes=nodes, warning="" if len(nodes) else unread)

    def _sides(self, label: str, words: list[str], line: DeckLine) -> Iterator[RawGroup]:
        for group in self._named(ELSET, words, line, None):
            yield replace(group, elements=group.elements[:0])
            for kind, elements, _ in self._by_run(group.elements):
                side = kind.side(label)
                if side is None:
                    yield _refused(line, f"has the side '{label[:20]}' of {kind.label} elements", "use sides of cells")
                elif side == WHOLE:
                    yield RawGroup(elements, warning=ON_ONE_SIDE.format(label) if label else "")
                else:
                    yield RawGroup(sides=np.column_stack([elements, np.full(len(elements), side)]))

    def _surface(self, keyword: Keyword) -> Iterator[RawGroup]:
        """Each line has a label or a set, and then a side of those elements, or for nodes an area."""
        kind = keyword.parameters.get("TYPE", "ELEMENT").upper()
        if keyword.unknown or not (kind and any(known.startswith(kind) for known in ("ELEMENT", "NODE"))):
            unread = keyword.unknown[0] if keyword.unknown else f"TYPE={kind[:20]}"
            yield _refused(keyword.line, f"is a *SURFACE with {unread}", "list its elements' sides, or its nodes")
        elif kind.startswith("N"):
            yield from self._named(NSET, [line.fields[0] for line in keyword.lines()], keyword.line, None)
        else:
            by_side = defaultdict(list)
            for line in keyword.lines():
                by_side["".join("".join(line.fields[1:]).split()).upper()].append(line.fields[0])
            for label, words in by_side.items():
                yield from self._sides(label, words, keyword.line)

    def _group(self, key: str) -> RawGroup:
        """One name may stand for nodes, for elements and for a surface, each in its own use."""
        nodes, elements, surface = (self.whole(kind, key) or RawGroup() for kind in KINDS)
        for of_set, of_surface in ((nodes.nodes, surface.nodes), (elements.elements, surface.elements)):
            if len(of_set) and len(of_surface) and len(np.setxor1d(of_set, of_surface)):
                surface = RawGroup(warning="is both a set and a surface with other members, and dofem took the set")
        return replace(RawGroup.union([nodes, elements, surface]), listed=not key.startswith("_"))  # CAE's own names

    @cached_property
    def groups(self) -> dict[str, RawGroup]:
        """By their keys."""
        return {key: self._group(key) for key in self.spellings}
