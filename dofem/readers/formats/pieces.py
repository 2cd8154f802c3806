"""One mesh from the pieces that a parallel program wrote, each of which has its own copy of the nodes on a seam."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import scipy

from dofem.numerics.quadrature import Array
from dofem.readers.connectivity import linked
from dofem.readers.formats.raw_mesh import Block, RawGroup, RawMesh, joined, merged_by_name
from dofem.readers.formats.source import Source
from dofem.readers.formats.tags import TagNames, Tags, tagged_groups

SAME_NODE = 1e-12  # of the largest coordinate: copies of a node differ by rounding at most
MOST_COPIES = 16  # that each node is compared with. More than that still join, through each other
GLOBAL_NUMBERS = re.compile(r"global_?(node|point)?_?ids?$", re.IGNORECASE)  # an array that says which nodes are one


@dataclass(frozen=True)
class FilePiece:
    """Its blocks, tags and sets count its own points and elements. `arrays` names its tags and all its other arrays."""

    points: Array
    blocks: list[Block]
    tags: list[Tags]
    arrays: set[str] = field(default_factory=set)
    sets: list[tuple[str, RawGroup]] = field(default_factory=list)


def _places(points: Array) -> Array:
    """A number for each point, which those that coincide share."""
    distinct, index = np.unique(np.nan_to_num(points).clip(-1e100, 1e100), axis=0, return_inverse=True)
    reach = SAME_NODE * np.abs(distinct).max()
    neighbours = scipy.spatial.KDTree(distinct).query(distinct, MOST_COPIES, distance_upper_bound=reach)[1]
    first, which = np.nonzero(neighbours < len(distinct))
    return linked(len(distinct), first, neighbours[first, which])[index]


def _global_numbers(pieces: Sequence[FilePiece]) -> Array | None:
    """Of the nodes of all pieces, if each piece gives them."""
    found = {}
    for piece in pieces:
        numbers = [one.values for one in piece.tags if one.on_points and GLOBAL_NUMBERS.search(one.name)]
        if not numbers:
            return None
        found[id(piece.points)] = numbers[0]
    return joined(list(found.values()))


def _seams(points: Array, piece: Array, global_numbers: Array | None) -> tuple[Array, bool]:
    """The node that stands for each one, and whether that closed a slit which a piece had.

    Nodes at one place are merged only if they belong to more than one piece, and no numbers tell them apart.
    """
    nodes = np.arange(len(points))
    if not len(points) or piece[0] == piece[-1]:
        return nodes, False
    place = _places(points)
    if global_numbers is not None:
        place = np.unique(np.column_stack([place, global_numbers]), axis=0, return_inverse=True)[1]
    first = np.unique(place, return_index=True)[1]
    pieces_there = np.bincount(np.unique(place * (piece[-1] + 1) + piece) // (piece[-1] + 1))
    on_a_seam = pieces_there > 1
    closed_a_slit = (on_a_seam & (np.bincount(place) > pieces_there)).any()
    return np.where(on_a_seam[place], first[place], nodes), bool(closed_a_slit)


def _all_groups(tagged: dict[str, RawGroup], sets: dict[str, RawGroup]) -> dict[str, RawGroup]:
    """A set may have the name of an array's value, but then it must have the same members."""
    groups = merged_by_name([*tagged.items(), *sets.items()])
    for name in tagged.keys() & sets.keys():
        for of_array, of_set in ((tagged[name].elements, sets[name].elements), (tagged[name].nodes, sets[name].nodes)):
            if len(of_array) and len(of_set) and len(np.setxor1d(of_array, of_set)):
                groups[name] = RawGroup(refusal="is both a set and a value of an array, which differ; rename the set")
    return groups


def as_one_mesh(source: Source, pieces: Sequence[FilePiece], names: TagNames) -> RawMesh:
    """Pieces whose `points` are the same array share them already."""
    shared = {id(piece.points): piece.points for piece in pieces}
    counts = [len(points) for points in shared.values()]
    first_nodes = dict(zip(shared, np.cumsum([0, *counts]).tolist(), strict=False))
    points = np.concatenate([np.empty((0, 3)), *shared.values()])
    standing_for, closed_a_slit = _seams(points, np.repeat(np.arange(len(counts)), counts), _global_numbers(pieces))

    blocks = []
    tags = []
    sets = []
    first_element = 0
    for piece in pieces:
        node = standing_for[first_nodes[id(piece.points)] :]
        blocks += [block._replace(nodes=node[block.nodes]) for block in piece.blocks]
        for one in piece.tags:
            tags.append(one._replace(indices=node[one.indices] if one.on_points else one.indices + first_element))
        for name, group in piece.sets:
            sets.append((name, replace(group.shifted(first_element, 0), nodes=node[group.nodes])))
        first_element += sum(len(block.nodes) for block in piece.blocks)

    note = "the mesh's pieces were joined where their nodes coincide, which closed a slit there; save it as one piece"
    raw = RawMesh(points, blocks, notes=(note,) if closed_a_slit else ())
    unread = {name for piece in pieces for name in piece.arrays - {one.name for one in piece.tags}}
    tagged = merged_by_name(tagged_groups(source, raw, tags, names, unread))
    return replace(raw, groups=_all_groups(tagged, merged_by_name(sets)), idle_arrays=frozenset(unread))
