"""A file's elements and their sides, as parts of the mesh's cells."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from dofem.numerics.quadrature import Array
from dofem.readers.assembling import Assembled
from dofem.readers.connectivity import numbered
from dofem.readers.formats.numbers import by_value
from dofem.readers.formats.raw_mesh import OUTER, RawGroup, joined
from dofem.readers.groups import Entities


def mask_of(body: Assembled, nodes: Array) -> Array:
    """Over the file's nodes and those that dofem added. `ABSENT` finds one more entry at the end, which is false."""
    mask = np.zeros(max(body.nodes.max() + 1, len(body.raw.points)) + 1, dtype=bool)
    mask[nodes] = True
    return mask


def points_at(body: Assembled, nodes: Array) -> tuple[Entities, Array]:
    """The file's nodes as points of cells, and which of them were found."""
    cells, parts = np.nonzero(mask_of(body, nodes)[body.file_nodes])
    by_kind = np.argsort(parts >= body.mesh.shape.corners, kind="stable")  # a corner is named as one
    found, first = np.unique(body.file_nodes[cells, parts][by_kind], return_index=True)
    return Entities(0, cells, parts).only(by_kind[first]), np.isin(nodes, found)


def parts_with(body: Assembled, dimension: int, tables: list[Array]) -> tuple[Entities, Array]:
    """The edges or faces that have the corners in these tables, and which rows were found.

    Where the mesh has triangles, those within a quadrilateral stand for it.
    """
    mesh = body.mesh
    if dimension == 0:
        return points_at(body, joined([table.ravel() for table in tables]))
    candidates = mesh.within(mask_of(body, joined([table.ravel() for table in tables]))[body.nodes], dimension)
    corners = body.nodes[mesh.corners_of(candidates)]
    width = corners.shape[1]
    wanted = [corners[:0]]
    rows = []
    count = 0
    for table in tables:
        for columns in combinations(range(table.shape[1]), width):
            wanted.append(table[:, columns])
            rows.append(count + np.arange(len(table)))
        count += len(table)
    numbers, wanted_numbers = np.split(numbered(np.vstack([corners, *wanted])), [len(corners)])
    found = np.bincount(joined(rows)[np.isin(wanted_numbers, numbers)], minlength=count) > 0
    return candidates.only(np.isin(numbers, wanted_numbers)), found


def cells_of_elements(body: Assembled, elements: Array) -> Entities:
    chosen = np.zeros(body.raw.starts[-1], dtype=bool)
    chosen[elements] = True
    return Entities.whole(body.mesh.dimension, np.unique(body.cells[chosen[body.elements]]))


def _sides(body: Assembled, group: RawGroup) -> Iterator[tuple[int, Array]]:
    """The corners of a surface's sides, with their dimension. A side of a collapsed element may be no more."""
    mesh = body.mesh
    for side, rows in by_value(group.sides[:, 1]).items():
        elements = group.sides[rows, 0]
        if side == OUTER:
            inside = np.isin(mesh.boundary.cells, cells_of_elements(body, elements).cells)
            yield mesh.dimension - 1, body.nodes[mesh.corners_of(mesh.boundary.only(inside))]
            continue
        for table in body.raw.among(elements):
            shape = table.type.shape
            corners = table.nodes[:, shape.sides[side]]
            distinct = 1 + np.count_nonzero(np.diff(np.sort(corners), axis=1), axis=1)
            yield shape.dimension - 1, corners[distinct >= shape.dimension]


def members_of(body: Assembled, group: RawGroup) -> dict[int, tuple[Entities, int]]:
    """By dimension, the group's elements and sides that are in the body, and the count of those that are not."""
    lower = defaultdict(list)
    for table in body.raw.among(group.elements):
        if 0 <= table.type.shape.dimension < body.mesh.dimension:
            lower[table.type.shape.dimension].append(table.corners)
    for dimension, corners in _sides(body, group):
        lower[dimension] += [corners] if len(corners) else []
    found = {}
    for dimension, tables in lower.items():
        if tables:
            entities, in_the_body = parts_with(body, dimension, tables)
            found[dimension] = entities, int(np.count_nonzero(~in_the_body))
    if len((cells := cells_of_elements(body, group.elements)).cells):
        found[cells.dimension] = cells, 0
    return found


def has_bare_facets(body: Assembled) -> bool:
    """Whether any element that only marks a place has the body's nodes, but is no facet of its cells."""
    is_in_the_body = mask_of(body, body.nodes)
    for table in body.raw.tables:
        if table.type.shape.dimension == body.mesh.dimension - 1:
            markers = table.corners[~np.isin(table.indices, body.raw.structural)]
            on_its_nodes = markers[is_in_the_body[markers].all(axis=1)]
            if not parts_with(body, body.mesh.dimension - 1, [on_its_nodes])[1].all():
                return True
    return False


def left_out(body: Assembled) -> Counter[str]:
    """By type, the elements that are no cells and do more than mark a place on one.

    A point that lies off the body is not counted, since Gmsh writes the centre of each arc so.
    """
    raw = body.raw
    counted = np.zeros(raw.starts[-1], dtype=bool)
    counted[raw.structural] = True
    for table in raw.tables:
        dimension = table.type.shape.dimension
        if dimension == body.mesh.dimension:
            counted[table.indices] = False
        elif dimension > 0:
            counted[table.indices] |= ~parts_with(body, dimension, [table.corners])[1]
        elif dimension < 0:
            counted[table.indices] = True
    counts = Counter[str]()
    for index, entities in by_value(np.searchsorted(raw.starts, np.flatnonzero(counted), side="right") - 1).items():
        block = raw.blocks[index]
        counts[block.label or block.type.shape.name] += len(entities)
    return counts
