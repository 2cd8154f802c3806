"""A mesh as its file holds it: points, and blocks of elements of any shape with the groups that they are in."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dofem.numerics.quadrature import Array


class Shape(NamedTuple):
    name: str
    dimension: int
    corners: int


SHAPES = {
    shape.name: shape
    for shape in (
        Shape("vertex", 0, 1),
        Shape("line", 1, 2),
        Shape("triangle", 2, 3),
        Shape("quad", 2, 4),
        Shape("tetra", 3, 4),
        Shape("pyramid", 3, 5),
        Shape("wedge", 3, 6),
        Shape("hexahedron", 3, 8),
    )
}


def shape_of(kind: str) -> Shape:
    """For one of meshio's names, such as quad9."""
    if (shape := SHAPES.get(kind.rstrip("0123456789"))) is None:
        raise ValueError(f"it has elements of the unknown kind {kind}")
    return shape


def node_count(kind: str) -> int:
    return int(re.sub(r"\D", "", kind) or shape_of(kind).corners)


@dataclass(frozen=True)
class Block:
    """Elements of one `kind`. The corners come first among an element's `nodes`, in order around it."""

    kind: str
    nodes: Array
    groups: list[str]

    @property
    def shape(self) -> Shape:
        return shape_of(self.kind)

    @property
    def corners(self) -> Array:
        return self.nodes[:, : self.shape.corners]


@dataclass(frozen=True)
class RawMesh:
    """An element may be repeated, in the same block or in another."""

    points: Array
    blocks: list[Block]

    @property
    def quads(self) -> Array:
        quads = [block.corners for block in self.blocks if block.shape.name == "quad"]
        return np.concatenate([np.empty((0, 4), dtype=int), *quads])

    @property
    def others(self) -> list[str]:
        """The kinds of cell that are not quadrilaterals."""
        cells = (block for block in self.blocks if block.shape.dimension > 1 and len(block.nodes))
        return sorted({block.kind for block in cells if block.shape.name != "quad"})

    @property
    def is_curved(self) -> bool:
        """Whether any second-order cell has a side that is not straight."""
        for block in (
            block for block in self.blocks if block.kind in ("triangle6", "quad8", "quad9") and len(block.nodes)
        ):
            count, corners = block.shape.corners, self.points[block.corners]
            ahead = np.roll(corners, -1, axis=1)
            bulges = np.linalg.norm(self.points[block.nodes[:, count : 2 * count]] - (corners + ahead) / 2, axis=-1)
            if (bulges > 1e-6 * np.linalg.norm(ahead - corners, axis=-1)).any():
                return True
        return False

    @cached_property
    def groups(self) -> dict[tuple[str, Shape], Array]:
        """The corners of each group's elements, by their shape."""
        parts = defaultdict(list)
        for block in self.blocks:
            for name in block.groups if len(block.nodes) else ():
                parts[name, block.shape].append(block.corners)
        return {key: np.concatenate(corners) for key, corners in parts.items()}


def run_length(words: Array, width: int, head: slice) -> int:
    """How many records of `width` words, from the first on, agree with it in the columns `head`."""
    count = 16
    while True:
        records = words[: min(count, len(words) // width) * width].reshape(-1, width)[:, head]
        differing = np.flatnonzero((records != records[:1]).any(axis=1))
        if len(differing) or len(records) < count:
            return int(differing[0]) if len(differing) else len(records)
        count *= 4
