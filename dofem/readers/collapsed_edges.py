"""Edges of no length, as at the tip of a crack, where a cell has two nodes at one place.

Such nodes cannot move apart in an elastic cell, so they are made one.
"""

from dataclasses import replace

import numpy as np

from dofem.readers.connectivity import linked
from dofem.readers.formats.raw_mesh import ABSENT, ElementTable, RawMesh, joined

NO_LENGTH = 1e-12  # of a cell's extent


def with_collapsed_edges_merged(raw: RawMesh, cells: list[ElementTable]) -> RawMesh:
    first = []
    second = []
    for table in cells:
        ends = table.nodes[:, np.array(table.type.shape.edges)]
        lengths = np.ptp(raw.points[ends], axis=2).max(axis=-1)
        collapsed = (lengths <= NO_LENGTH * lengths.max(axis=1, keepdims=True)) & (ends[..., 0] != ends[..., 1])
        first.append(ends[collapsed][:, 0])
        second.append(ends[collapsed][:, 1])
    if not len(joined(first)):
        return raw
    labels = linked(len(raw.points), joined(first), joined(second))
    standing_for = np.append(np.unique(labels, return_index=True)[1][labels], ABSENT)  # which is the last index
    blocks = [block._replace(nodes=standing_for[block.nodes]) for block in raw.blocks]
    groups = {name: replace(group, nodes=standing_for[group.nodes]) for name, group in raw.groups.items()}
    note = "the mesh has edges of no length, and dofem made the two ends of each one node"
    return replace(raw, blocks=blocks, groups=groups, notes=(*raw.notes, note))
