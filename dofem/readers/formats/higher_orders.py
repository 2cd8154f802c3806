"""Cells of third order and beyond, as cells of second order, which are the most curved that dofem solves on."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dofem.numerics.quadrature import Array, lagrange
from dofem.readers.formats.elements import ElementType
from dofem.readers.formats.raw_mesh import ABSENT, Block, RawGroup, RawMesh, joined
from dofem.readers.formats.source import Source

STRAIGHT = 1e-6  # of the size of an edge or a face: a node that bulges it by less does so only by rounding
PER_CHARGE = 100  # edges that a set is checked against in the time that the budget counts as one number
FEWER_NODES = "is on cells that dofem reduced to second order, so a force acts only on its corners and mid-side nodes"


def _middles(points: Array, block: Block) -> tuple[Array, bool]:
    """The middle of each edge (elements, edges, axes), and whether any edge is curved."""
    order = block.type.order
    edges = np.array(block.type.middles)
    ends = points[block.nodes[:, edges]]
    inner = points[block.nodes[:, block.type.shape.corners :]].reshape(*ends.shape[:2], order - 1, 3)
    weights = lagrange(np.linspace(0, 1, order + 1), 0.5)  # they are symmetric, so an edge may run either way
    chords = ends[:, :, 1:] - ends[:, :, :1]
    aside = np.linalg.norm(np.cross(inner - ends[:, :, :1], chords), axis=-1)
    curved = (aside > STRAIGHT * np.vecdot(chords, chords)).any()
    return weights[0] * ends.sum(axis=2) + weights[1:-1] @ inner, bool(curved)


class _Edges(NamedTuple):
    """Each has a row of the file's `inner` nodes, and the `middle` node that takes their place."""

    inner: Array
    middle: Array


def _on_reduced_cells(group: RawGroup, edges: list[_Edges], is_kept: Array) -> RawGroup:
    """A set has an edge's middle node if it had all the inner ones."""
    if is_kept[group.nodes].all():
        return group
    middles = [one.middle[np.isin(one.inner, group.nodes).all(axis=1)] for one in edges]
    nodes = joined([group.nodes[is_kept[group.nodes]], *middles])
    return replace(group, nodes=nodes, warning=group.warning or FEWER_NODES)


def of_second_order(source: Source, raw: RawMesh) -> RawMesh:
    if all(block.type.order <= 2 for block in raw.blocks):
        return raw
    points = [raw.points]
    blocks = []
    edges = []
    curved_orders = set()
    count = len(raw.points)
    middle_for = np.full(count, ABSENT)  # by an edge's lowest inner node, so that neighbours share theirs
    for block in raw.blocks:
        if block.type.order > 2:
            corners = block.type.shape.corners
            middles, curved = _middles(raw.points, block)
            inner = block.nodes[:, corners:].reshape(-1, block.type.order - 1)
            lowest = inner.min(axis=1)
            distinct = np.unique(lowest, return_index=True)[1]
            new = distinct[middle_for[lowest[distinct]] == ABSENT]
            middle_for[lowest[new]] = count + np.arange(len(new))
            count += len(new)
            points.append(middles.reshape(-1, 3)[new])
            edges.append(_Edges(inner[new], middle_for[lowest[new]]))
            curved_orders |= {block.type.order} if curved else set()
            nodes = np.hstack([block.nodes[:, :corners], middle_for[lowest].reshape(middles.shape[:2])])
            block = Block(ElementType(block.type.shape, block.type.middles), nodes, block.label)
        blocks.append(block)
    is_kept = np.isin(np.arange(len(raw.points)), joined([block.nodes.ravel() for block in blocks]))
    source.charge(sum(len(group.nodes) > 0 for group in raw.groups.values()) * (count - len(raw.points)) // PER_CHARGE)
    groups = {name: _on_reduced_cells(group, edges, is_kept) for name, group in raw.groups.items()}
    notes = [
        f"the mesh has curved cells of order {order}, and dofem follows each of their edges by a parabola"
        for order in sorted(curved_orders)
    ]
    return replace(raw, points=np.concatenate(points), blocks=blocks, groups=groups, notes=(*raw.notes, *notes))
