"""A user's mesh of triangles or quadrilaterals, checked and moved to dofem's axes: x from 0, and y centred on 0."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from dofem.errors import InputError
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.connectivity import KINDS, components, find_group, numbered
from dofem.readers.raw_mesh import RawMesh

# Cells keep their nodes in the order of Basix: corners, then the middles of these sides, then a quadrilateral's centre.
SIDES = {3: np.array([[1, 2], [0, 2], [0, 1]]), 4: np.array([[0, 1], [0, 2], [1, 3], [2, 3]])}
AROUND = {3: [0, 1, 2], 4: [0, 1, 3, 2]}
FROM_GMSH = {3: [0, 1, 2], 6: [0, 1, 2, 4, 5, 3], 4: [0, 1, 3, 2], 9: [0, 1, 3, 2, 4, 7, 5, 6, 8]}
HALVES = {4: [[0, 1, 2], [0, 2, 3]], 9: [[0, 1, 2, 4, 5, 8], [0, 2, 3, 8, 6, 7]]}  # of a quadrilateral, in Gmsh's order


@dataclass(frozen=True)
class AnyMesh:
    """`groups` maps (name, dimension) to cells' indices, or to the corner nodes of points or lines."""

    path: Path
    points: Array
    cells: Array
    groups: dict[tuple[str, int], Array]

    @property
    def corners(self) -> int:
        return 3 if self.cells.shape[1] in (3, 6) else 4

    @property
    def curved(self) -> bool:
        return self.cells.shape[1] > 4

    @property
    def size(self) -> Array:
        return np.ptp(self.points, axis=0)

    @cached_property
    def faces(self) -> Array:
        """A number for each side of each cell, shared between neighbours."""
        return numbered(self.cells[:, SIDES[self.corners]].reshape(-1, 2)).reshape(len(self.cells), -1)

    @cached_property
    def pieces(self) -> Array:
        return components(self.faces)

    @cached_property
    def outline(self) -> Array:
        """The two end nodes of each side that has one cell."""
        return self.cells[:, SIDES[self.corners]][np.bincount(self.faces.ravel())[self.faces] == 1]

    @property
    def has_slits(self) -> bool:
        on_outline = self.points[np.unique(self.outline)]
        return len(np.unique(np.round(on_outline / self.size.max(), 10), axis=0)) < len(on_outline)

    @property
    def inner_corners(self) -> Array:
        """The points where the outline turns into the material by over 45 degrees."""
        ring = self.cells[:, AROUND[self.corners]]
        places = self.points[ring] @ [1, 1j]
        angles = np.abs(np.angle((np.roll(places, 1, axis=1) - places) / (np.roll(places, -1, axis=1) - places)))
        on_outline = np.unique(self.outline)
        return self.points[on_outline[np.bincount(ring.ravel(), angles.ravel())[on_outline] > 1.26 * np.pi]]

    def group(self, name: str, *dimensions: int) -> tuple[int, Array]:
        return find_group(self.path, self.groups, name, dimensions)


def _refuse_cell(bad: Array, centres: Array, cause: str, remedy: str = "mesh it again") -> None:
    for index in np.flatnonzero(bad):
        place = ", ".join(f"{value:.4g}" for value in centres[index])
        raise InputError(f"cell {index + 1}, at ({place}), {cause}; {remedy}")


def _cells_of(raw: RawMesh) -> tuple[Array, Array, list[list[str]], Array]:
    """Points, cells of one kind, each block's groups, and each cell's block. A mixed mesh becomes all triangles."""
    blocks = [block for block in raw.blocks if block.shape.dimension > 1 and len(block.nodes)]
    for block in blocks:
        centres, first = raw.points[block.corners[:1]].mean(axis=1), np.ones(1, dtype=bool)
        _refuse_cell(
            first & (block.shape.dimension == 3),
            centres,
            f"is a {block.kind}, in three dimensions",
            "mesh a plane surface",
        )
        _refuse_cell(
            first & (block.nodes.shape[1] not in (3, 4, 6, 8, 9)),
            centres,
            f"is a {block.kind}",
            "use Mesh.ElementOrder 1 or 2",
        )
    if not blocks:
        raise InputError("it has no two-dimensional cells; put the surfaces in a physical group, and mesh them")
    curved, mixed = raw.is_curved, len({block.shape for block in blocks}) > 1
    points, tables = raw.points, []
    for block in blocks:
        nodes = block.nodes if curved else block.corners
        if nodes.shape[1] == 8:  # the centre that the eight nodes imply
            centres = points[nodes].swapaxes(1, 2) @ np.repeat([-0.25, 0.5], 4)
            distinct, index = np.unique(np.vstack([points, centres]), axis=0, return_index=True, return_inverse=True)[
                1:
            ]
            nodes, points = np.column_stack([nodes, distinct[index[len(points) :]]]), np.vstack([points, centres])
        if mixed and block.shape.corners == 4:
            nodes = nodes[:, HALVES[nodes.shape[1]]].reshape(2 * len(nodes), -1)
        tables.append(nodes[:, FROM_GMSH[nodes.shape[1]]])
    if len({table.shape[1] for table in tables}) > 1:
        raise InputError("it mixes cells of first and second order; mesh it again with one Mesh.ElementOrder")
    origins = np.repeat(np.arange(len(tables)), list(map(len, tables)))
    return points, np.concatenate(tables), [block.groups for block in blocks], origins


def _cross(first: Array, second: Array) -> Array:
    return first[..., X] * second[..., Y] - first[..., Y] * second[..., X]


def _require_sound(mesh: AnyMesh, centres: Array) -> None:
    ring = mesh.points[mesh.cells[:, AROUND[mesh.corners]]]
    ahead, behind = np.roll(ring, -1, axis=1) - ring, np.roll(ring, 1, axis=1) - ring
    turns, scale = _cross(ahead, behind), np.sum(ahead**2, axis=-1).max(axis=1)
    area = turns.mean(axis=1)
    _refuse_cell(~(np.abs(area) > 1e-10 * scale), centres, "has no area")
    _refuse_cell(
        (turns * np.sign(area)[:, None] < -1e-6 * scale[:, None]).any(axis=1), centres, "is twisted or not convex"
    )

    # Cells may run either way round, but two that share a side must lie on opposite sides of it.
    ends = mesh.points[np.sort(mesh.cells[:, SIDES[mesh.corners]], axis=-1)]
    sides = np.sign(_cross(ends[:, :, 1] - ends[:, :, 0], ring.mean(axis=1, keepdims=True) - ends[:, :, 0]))
    counts, sums = np.bincount(mesh.faces.ravel()), np.bincount(mesh.faces.ravel(), sides.ravel())
    overlaps = ((counts > 2) | (np.abs(sums) > 1))[mesh.faces].sum(axis=1)
    _refuse_cell((overlaps > 0) & (overlaps == overlaps.max()), centres, "is inverted, and overlaps its neighbour")

    start, end = mesh.points[mesh.outline].swapaxes(0, 1)
    lengths, vertices = np.linalg.norm(end - start, axis=1), mesh.points[np.unique(mesh.outline)]
    nearest = vertices[KDTree(vertices).query((start + end) / 2)[1]]
    inside = np.linalg.norm(nearest - (start + end) / 2, axis=1) < 0.499 * lengths
    for x, y in nearest[inside & (np.abs(_cross(end - start, nearest - start)) < 1e-8 * lengths**2)]:
        raise InputError(
            f"it has a hanging node at ({x:.4g}, {y:.4g}), from the left end and centre; join its cells face to face"
        )


def as_any_mesh(path: Path, raw: RawMesh) -> AnyMesh:
    points, cells, names, origins = _cells_of(raw)
    corners = 3 if cells.shape[1] in (3, 6) else 4
    # Gmsh 2.2 repeats an element for each group that it is in.
    _, first, repeats = np.unique(numbered(cells[:, :corners]), return_index=True, return_inverse=True)
    order = np.argsort(first)
    used, cells = np.unique(cells[first[order]], return_inverse=True)
    points = points[used]
    centres = points[cells[:, :corners]].mean(axis=1)
    _refuse_cell(~np.isfinite(points[cells]).all(axis=(1, 2)), centres, "has a node that is not finite")
    lifted = np.abs(points[:, 2:] - points[0, 2:]).sum(axis=1) > 1e-9 * np.ptp(points, axis=0).max()
    _refuse_cell(lifted[cells].any(axis=1), centres, "leaves the x-y plane", "mesh a plane surface at one z")

    groups = {}
    for name in {name for block in names for name in block}:
        groups[name, 2] = np.unique(np.argsort(order)[repeats[np.array([name in block for block in names])[origins]]])
    for (name, shape), elements in raw.groups.items():
        if shape.dimension < 2:
            if not np.isin(elements, used).all():
                raise InputError(
                    f"the group '{name}' has {KINDS[shape.dimension]} that belong to no cell; embed them in the surface"
                )
            groups[name, shape.dimension] = np.unique(np.sort(np.searchsorted(used, elements), axis=1), axis=0)
    points, (low, high) = points[:, :2], (points[:, :2].min(axis=0), points[:, :2].max(axis=0))
    for end in (low[X], high[X]):  # so that an end support finds its whole face
        points[np.abs(points[:, X] - end) < 1e-9 * (high[X] - low[X]), X] = end
    mesh = AnyMesh(path, points - [low[X], (low[Y] + high[Y]) / 2], cells, groups)
    _require_sound(mesh, centres[:, :2])
    return mesh
