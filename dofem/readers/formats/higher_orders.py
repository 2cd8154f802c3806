"""Cells of third order and beyond, as cells of second order, which are the most curved that dofem solves on."""

from dataclasses import replace

import numpy as np

from dofem.numerics.quadrature import Array, lagrange
from dofem.readers.formats.elements import ElementType
from dofem.readers.formats.raw_mesh import Block, RawMesh

STRAIGHT = 1e-6  # of the size of an edge or a face: a node that bulges it by less does so only by rounding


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


def of_second_order(raw: RawMesh) -> RawMesh:
    points = [raw.points]
    blocks = []
    curved_orders = set()
    count = len(raw.points)
    for block in raw.blocks:
        if block.type.order > 2:
            middles, curved = _middles(raw.points, block)
            added = count + np.arange(middles[..., 0].size).reshape(middles.shape[:2])
            count += added.size
            points.append(middles.reshape(-1, 3))
            curved_orders |= {block.type.order} if curved else set()
            nodes = np.hstack([block.nodes[:, : block.type.shape.corners], added])
            block = Block(ElementType(block.type.shape, block.type.middles), nodes, block.label)
        blocks.append(block)
    notes = [
        f"the mesh has curved cells of order {order}, and dofem follows each of their edges by a parabola"
        for order in sorted(curved_orders)
    ]
    return replace(raw, points=np.concatenate(points), blocks=blocks, notes=(*raw.notes, *notes))
