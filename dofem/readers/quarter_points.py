"""Mid-side nodes that lie a quarter of the way along their edges, as around the front of a crack.

They shrink a cell to nothing along that front, where a tetrahedron's rule has a point. So they are moved to the middle,
which leaves the body as it is.
"""

import numpy as np

from dofem.numerics.quadrature import Array
from dofem.readers.formats.raw_mesh import ABSENT, ElementTable

OFF_CENTRE = 0.23  # of an edge's length. A quarter point lies 0.25 from the middle
ON_THE_CHORD = 1e-3  # of that length: a node this near to the chord leaves the edge straight

NOTE = (
    "the mesh has quarter-point nodes, which dofem moved to the middles of their edges; refine toward a crack instead"
)


def with_centred_nodes(points: Array, tables: list[ElementTable]) -> Array | None:
    """None if there are no quarter points. The nodes within those elements and their faces follow."""
    centred = points.copy()
    for table in tables:
        is_moved = np.zeros(len(table.nodes), dtype=bool)
        bulges = {}
        for column, part in enumerate(table.type.middles, table.type.shape.corners):
            nodes = table.nodes[:, column]
            corners = points[table.nodes[:, part]]
            middles = corners.mean(axis=1)
            if len(part) == 2:
                chords = corners[:, 1] - corners[:, 0]
                squares = np.vecdot(chords, chords)
                offsets = points[nodes] - middles
                is_straight = np.linalg.norm(np.cross(offsets, chords), axis=1) < ON_THE_CHORD * squares
                chosen = (nodes != ABSENT) & is_straight & (np.abs(np.vecdot(offsets, chords)) > OFF_CENTRE * squares)
                is_moved |= chosen
                bulges[part] = offsets * (~chosen & (nodes != ABSENT))[:, None]
            else:
                chosen = (nodes != ABSENT) & is_moved
                edges = [bulge for edge, bulge in bulges.items() if set(edge) <= set(part)]
                middles += (2 if len(part) == 4 else 3) * np.mean(edges, axis=0)  # as in a serendipity element
            centred[nodes[chosen]] = middles[chosen]
    return None if np.array_equal(centred, points, equal_nan=True) else centred
