"""Abaqus and CalculiX .inp files: the nodes and elements of all instances, with their sets and surfaces as groups.

meshio lacks the usual plane elements, gives an element block's set to the wrong block, passes over parts and surfaces,
and opens any file that *INCLUDE names. So the file is read here.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from dofem.errors import InputError
from dofem.readers.formats.abaqus_deck import Deck, Keyword, key_of, name_in
from dofem.readers.formats.abaqus_frames import GLOBAL, Frame, placement
from dofem.readers.formats.abaqus_keywords import JOINTS, MODEL_CHANGE
from dofem.readers.formats.abaqus_part import DeckPart
from dofem.readers.formats.abaqus_sets import Instance, NameScope
from dofem.readers.formats.raw_mesh import ABSENT, RawGroup, RawMesh, joined
from dofem.readers.formats.source import PER_BYTE, PER_OBJECT, Source

OPENS = {"ENDPART": "PART", "ENDINSTANCE": "INSTANCE"}
WITHOUT_DATA = ("PART", "ENDPART", "ASSEMBLY", "ENDASSEMBLY", "ENDINSTANCE")
SHAPING = ("SYSTEM", "NODE", "ELEMENT", "NSET", "ELSET", "SURFACE")
MOST_GUESSES = 5  # that get a warning each. A program that wrote one doubtful line may have written thousands


@dataclass
class _Outline:
    """The keywords of each part and instance, from the one that opens it, and those `outside` them all.

    A lone part may be left `unended`, as it is when a user has cut it out of a larger file.
    """

    parts: dict[str, list[Keyword]] = field(default_factory=dict)
    instances: dict[str, list[Keyword]] = field(default_factory=dict)
    outside: list[Keyword] = field(default_factory=list)
    unended: Keyword | None = None


def _outline(keywords: list[Keyword]) -> _Outline:
    outline = _Outline()
    current = outline.outside
    for keyword in keywords:
        if keyword.name in WITHOUT_DATA and keyword.data:
            raise keyword.wrong("is followed by data, which it does not take")
        if keyword.name in OPENS.values():
            if current is not outline.outside:
                raise current[0].wrong("does not end", f"add *END {current[0].name}")
            known = outline.parts if keyword.name == "PART" else outline.instances
            if (key := key_of(keyword.required("NAME"))) in known:
                raise keyword.wrong("has the name of an earlier one", "rename it")
            current = known[key] = [keyword]
        elif keyword.name in OPENS:
            if current is outline.outside or current[0].name != OPENS[keyword.name]:
                raise keyword.wrong(f"follows no *{OPENS[keyword.name]}")
            current = outline.outside
        else:
            current.append(keyword)
    assembly = [keyword for keyword in keywords if keyword.name in ("ASSEMBLY", "ENDASSEMBLY")]
    if current is not outline.outside:
        outline.unended = current[0]
    elif assembly and assembly[-1].name == "ASSEMBLY":
        outline.unended = assembly[-1]
    if (unended := outline.unended) and (unended.name != "PART" or len(outline.parts) > 1):
        raise unended.wrong("does not end, so the file may be cut short", f"add *END {unended.name}")
    return outline


def _scope(source: Source, keywords: list[Keyword]) -> NameScope:
    return NameScope(source, DeckPart(keywords), keywords, {})


def _placed_parts(source: Source, outline: _Outline) -> Iterator[tuple[str, str, NameScope, Frame]]:
    """The key, name, scope and place of each instance. In a file that has none, each part stands once, where it is."""
    if not outline.instances:
        for key, keywords in outline.parts.items():
            yield key, name_in(keywords[0].parameters["NAME"]), _scope(source, keywords), GLOBAL
    scopes: dict[str, NameScope] = {}
    for key, (instance, *own) in outline.instances.items():
        if (part := key_of(instance.required("PART"))) not in outline.parts:
            raise instance.wrong(f"names the part '{name_in(instance.parameters['PART'])[:50]}', which is missing")
        keywords = outline.parts[part]
        if any(keyword.name in SHAPING for keyword in own):  # it adds to its part, which is read again for it
            source.charge(
                sum(PER_OBJECT // 10 + PER_BYTE // 2 * sum(len(data.text) for data in one.data) for one in keywords)
            )
            scope = _scope(source, keywords + own)
        elif part in scopes:
            scope = scopes[part]
        else:
            scope = scopes[part] = _scope(source, keywords)
        yield key, name_in(instance.parameters["NAME"]), scope, placement(instance)


def _charge_for_a_copy(source: Source, scope: NameScope) -> None:
    blocks = sum(PER_OBJECT // 10 + block.nodes.size + len(block.nodes) for _, block in scope.part.runs)
    groups = sum(PER_OBJECT + group.size for group in scope.groups.values())
    source.charge(PER_OBJECT + scope.part.points.size + blocks + groups + len(scope.with_sections))


def _groups(assembly: NameScope, instances: list[Instance]) -> dict[str, RawGroup]:
    """An instance's set goes by both names, as in Part-1-1.Set-1. Its own name does if nothing else has that."""
    groups = {assembly.spellings[key]: group for key, group in assembly.groups.items()}
    owners = defaultdict(list)
    for instance in instances:
        for key in instance.scope.groups:
            owners[key].append(instance)
    for key, found in owners.items():
        spelling = found[0].scope.spellings[key]
        alone = len(found) == 1 and key not in assembly.groups
        for instance in found:
            group = instance.placed(instance.scope.groups[key])
            groups.setdefault(f"{instance.name}.{spelling}", replace(group, listed=group.listed and not alone))
        if alone:
            groups[spelling] = group
        elif key not in assembly.groups:
            choices = " or ".join(f"'{instance.name}.{spelling}'" for instance in found[:3])
            groups[spelling] = RawGroup(refusal=f"is in {len(found)} instances; name one, as {choices}", listed=False)
    return groups


def _notes(keywords: list[Keyword], parts: list[DeckPart], unended: Keyword | None) -> Iterator[str]:
    if unended:
        yield f"the mesh file's *PART at {unended.line.place} does not end, so the file may be cut short"
    joints = {keyword.name: keyword for keyword in reversed(keywords) if keyword.name in JOINTS}
    if joints:
        listed = ", ".join(f"*{one.written[:30]} at {one.line.place}" for one in reversed(joints.values()))
        yield f"the mesh file joins nodes or surfaces by {listed}; dofem joins cells only by the nodes that they share"
    if change := next((keyword for keyword in keywords if keyword.name == MODEL_CHANGE), None):
        yield f"the mesh file has *{change.written} at {change.line.place}, but dofem keeps every element"
    if changed := [what for part in parts for what in part.changed]:
        yield f"the mesh file gives {changed[0]} twice, and the later one counts, as in Abaqus"
    if overlong := next((part.overlong for part in parts if part.overlong), None):
        yield f"the mesh file lists more than the {overlong}; the first ones count, as in CalculiX"
    if around := sorted({kind.label for part in parts for kind, _ in part.runs if kind.family == "axisymmetric"}):
        yield f"the mesh's {around[0]} elements are axisymmetric, but dofem takes them as flat, and not as rings"
    kinds = {kind for part in parts for kind, _ in part.runs}
    rigid = sorted(kind.label for kind in kinds if kind.is_rigid_or_slack)
    if rigid and max((kind.type.shape.dimension for kind in kinds if not kind.is_rigid_or_slack), default=0) == 2:
        yield f"the mesh's {rigid[0]} elements are rigid or have no stiffness, but dofem takes them as elastic cells"


def read_abaqus(source: Source) -> RawMesh:
    deck = Deck(source)
    keywords = deck.keywords
    if not any(keyword.name == "NODE" for keyword in keywords):
        raise InputError("has no *NODE, so it is not a whole Abaqus mesh; name the file that holds or includes them")
    outline = _outline(keywords)
    outside = DeckPart(outline.outside)
    instances = {}
    frames = [GLOBAL]
    elements = len(outside.elements)
    nodes = len(outside.points)
    for key, name, scope, frame in _placed_parts(source, outline):
        _charge_for_a_copy(source, scope)
        instances[key] = Instance(name, scope, elements, nodes)
        frames.append(frame)
        elements += len(scope.part.elements)
        nodes += len(scope.part.points)
    assembly = NameScope(source, outside, outline.outside, instances)

    owners = [Instance("", assembly), *instances.values()]
    points = []
    blocks = []
    structural = []
    for owner, frame in zip(owners, frames, strict=True):
        points.append(frame.to_global(owner.scope.part.points))
        structural.append(owner.scope.with_sections + owner.elements_before)
        first = owner.elements_before
        for kind, block in owner.scope.part.runs:
            blocks.append(
                block._replace(nodes=np.where(block.nodes == ABSENT, ABSENT, block.nodes + owner.nodes_before))
            )
            if not kind.is_a_marker:
                structural.append(first + np.arange(len(block.nodes)))
            first += len(block.nodes)
    parts = list(dict.fromkeys(owner.scope.part for owner in owners))
    notes = (*deck.guesses[:MOST_GUESSES], *_notes(keywords, parts, outline.unended))
    groups = _groups(assembly, owners[1:])
    in_no_set = np.setdiff1d(np.arange(elements), joined([group.elements for group in groups.values()]))
    structural.append(in_no_set)  # these mark no place, whatever their type
    return RawMesh(np.concatenate(points), blocks, groups, notes, joined(structural))
