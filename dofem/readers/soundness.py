"""Checks that a mesh's cells are whole, and fill the body once."""

import numpy as np
import scipy

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh


def refuse_cell(bad: Array, centres: Array, cause: str, remedy: str = "mesh it again") -> None:
    """Names the first cell that is `bad`, if there is one."""
    if bad.any():
        place = ", ".join(f"{value:.4g}" for value in centres[bad.argmax()])
        raise InputError(f"cell {bad.argmax() + 1}, at ({place}), {cause}; {remedy}")


def _corner_volumes(mesh: AnyMesh) -> Array:
    """The determinant of the edges that meet at each corner, over that of the reference cell: (cells, corners)."""
    shape, volumes = mesh.shape, []
    for corner in range(1 if shape.is_simplex else shape.corners):
        neighbours = [sum(edge) - corner for edge in shape.edges if corner in edge]
        edges = mesh.points[mesh.cells[:, neighbours]] - mesh.points[mesh.cells[:, [corner]]]
        volumes.append(np.linalg.det(edges) / np.linalg.det(shape.vertices[neighbours] - shape.vertices[corner]))
    return np.transpose(volumes)


def _require_no_overlap(mesh: AnyMesh, centres: Array) -> None:
    """Cells may run either way round, but two that share a facet must lie on opposite sides of it."""
    corners = mesh.points[np.sort(mesh.cells[:, mesh.shape.facets], axis=-1)]
    middles = corners.mean(axis=2, keepdims=True)
    inward = mesh.points[mesh.cells[:, : mesh.shape.corners]].mean(axis=1)[:, None, None] - middles
    sides = np.sign(
        np.linalg.det(np.concatenate([corners[:, :, 1 : mesh.dimension] - corners[:, :, :1], inward], axis=2))
    )
    counts, sums = np.bincount(mesh.facets.ravel()), np.bincount(mesh.facets.ravel(), sides.ravel())
    overlaps = ((counts > 2) | (np.abs(sums) > 1))[mesh.facets].sum(axis=1)
    refuse_cell((overlaps > 0) & (overlaps == overlaps.max()), centres, "is inverted, and overlaps its neighbour")


def _require_no_hanging_node(mesh: AnyMesh) -> None:
    """Such a node lies within an edge of what seems to be the boundary."""
    outer = mesh.corners_of(mesh.boundary)
    start, end = mesh.points[outer[:, 0]], mesh.points[outer[:, 1]]
    lengths, vertices = np.linalg.norm(end - start, axis=1), mesh.points[np.unique(outer)]
    nearest = vertices[scipy.spatial.KDTree(vertices).query((start + end) / 2)[1]]
    along = np.vecdot(nearest - start, end - start) / lengths**2
    aside = np.linalg.norm(nearest - start - along[:, None] * (end - start), axis=1) / lengths
    hanging = (np.abs(along - 0.5) < 0.499) & (aside < 1e-8)
    if hanging.any():
        place = ", ".join(f"{value:.4g}" for value in nearest[hanging.argmax()] + mesh.offset[: mesh.dimension])
        raise InputError(f"it has a hanging node at ({place}); join its cells face to face")


def require_sound(mesh: AnyMesh) -> None:
    corners = mesh.points[mesh.cells[:, : mesh.shape.corners]]
    centres, volumes = corners.mean(axis=1) + mesh.offset[: mesh.dimension], _corner_volumes(mesh)
    scale, mean = np.ptp(corners, axis=1).max(axis=1) ** mesh.dimension, volumes.mean(axis=1)
    refuse_cell(~(np.abs(mean) > 1e-10 * scale), centres, "has no area" if mesh.dimension == 2 else "has no volume")
    twisted = (volumes * np.sign(mean)[:, None] < -1e-6 * scale[:, None]).any(axis=1)
    refuse_cell(twisted, centres, "is twisted or not convex")
    _require_no_overlap(mesh, centres)
    _require_no_hanging_node(mesh)
