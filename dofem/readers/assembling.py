"""From the elements of a file to one mesh of one shape of cell."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from dofem.errors import InputError
from dofem.numerics.positions import SAME_IN_A_FILE
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array
from dofem.readers import quarter_points
from dofem.readers.any_mesh import TEXT_ROUNDING, WITHIN_A_CELL, AnyMesh
from dofem.readers.collapsed_edges import with_collapsed_edges_merged
from dofem.readers.connectivity import least_extents, numbered
from dofem.readers.cutting import cells_of, change_of_volume
from dofem.readers.formats.elements import OTHER
from dofem.readers.formats.raw_mesh import ABSENT, ElementTable, RawMesh
from dofem.readers.layout import in_rows, require_conforming
from dofem.readers.midside_nodes import MidsideNodes, is_curved
from dofem.readers.shapes import QUADRILATERAL, TETRAHEDRON, CellShape
from dofem.readers.soundness import refuse_cell, require_no_overlap, require_sound

LARGEST = 1e50  # of a coordinate, so that the square of a volume is still a number
WARPED = 1e-3  # a change of the volume that deserves a warning


@dataclass(frozen=True)
class Assembled:
    """The `mesh`, and where in the file its parts came from.

    `tables` has the elements that are its cells. Each of the `elements` gave the cell at the same place in `cells`.
    `nodes` has the file's index of each point, or a larger number for a point that dofem added.
    """

    raw: RawMesh
    tables: list[ElementTable]
    midside: MidsideNodes
    mesh: AnyMesh
    nodes: Array
    elements: Array
    cells: Array

    @cached_property
    def file_nodes(self) -> Array:
        """For each node that a cell would have at second order, the file's node there, or `ABSENT`."""
        shape = self.mesh.shape
        found = self.midside.of_cells(shape, self.nodes[self.mesh.cells[:, : shape.corners]])
        return np.where(found < len(self.raw.points), found, ABSENT)


def _cell_tables(raw: RawMesh, dimension: int) -> list[ElementTable]:
    tables = [table for table in raw.tables if table.type.shape.dimension >= dimension]
    if not tables:
        cells, things = ("two", "surfaces") if dimension == 2 else ("three", "volumes")
        others = Counter(block.label for block in raw.blocks if block.type.shape is OTHER and len(block.nodes))
        if others:
            types = ", ".join(label for label, _ in others.most_common(5))
            raise InputError(
                f"it has no {cells}-dimensional cells, and dofem does not solve its elements of type {types}"
            )
        raise InputError(f"it has no {cells}-dimensional cells; put the {things} in a physical group, and mesh them")
    for table in tables:
        places = np.where((table.nodes == ABSENT)[..., None], 0.0, raw.points[table.nodes])
        centres = np.nan_to_num(places[:, : table.type.shape.corners]).clip(-LARGEST, LARGEST).mean(axis=1)
        refuse_cell(~(np.abs(places) < LARGEST).all(axis=(1, 2)), centres, "has a node that is not finite")
        if table.type.shape.dimension > dimension:
            cause = f"is a {table.type.shape.name}, in three dimensions"
            refuse_cell(np.ones(1, dtype=bool), centres, cause, "mesh a plane surface, or use model = 'solid'")
    return tables


def _in_the_xy_plane(raw: RawMesh, tables: list[ElementTable]) -> RawMesh:
    """A surface that was drawn upright is laid flat, with a note that says so."""
    extent = np.ptp(raw.points[np.concatenate([table.corners.ravel() for table in tables])], axis=0)
    flat = int(np.argmin(extent))
    if extent[2] <= SAME_IN_A_FILE * extent.max() or flat == 2 or extent[flat] > TEXT_ROUNDING * extent.max():
        return raw
    kept = [axis for axis in range(3) if axis != flat]
    first, second = ("xyz"[axis] for axis in kept)
    note = f"the mesh lies in the {first}{second} plane, so its {first} is taken as x, and its {second} as y"
    return replace(raw, points=raw.points[:, [*kept, flat]], notes=(*raw.notes, note))


def _rounding(points: Array) -> Array:
    """For each axis, the error that text may leave. It grows with the coordinates on that axis, and the mesh's size."""
    size = np.ptp(points, axis=0).max()
    return TEXT_ROUNDING * np.maximum(np.abs(points).max(axis=0), size)


def _snapped_to_the_box(points: Array, cells: Array) -> Array:
    """Nodes that miss a face of the bounding box by rounding are put on it, so that a support there finds it whole."""
    low = points.min(axis=0)
    high = points.max(axis=0)
    reach = np.minimum(_rounding(points), WITHIN_A_CELL * least_extents(points, cells))
    reach = np.maximum(reach, SAME_IN_A_FILE * (high - low))
    return np.where(points - low <= reach, low, np.where(high - points <= reach, high, points))


def _centred(path: Path, points: Array, cells: Array) -> AnyMesh:
    low = points.min(axis=0)
    high = points.max(axis=0)
    offset = np.append(low[X], (low + high)[1:] / 2)
    return AnyMesh(path, points - offset, cells, offset=(*offset.tolist(), 0.0)[:3])


def _warped_faces(change: float) -> tuple[str, ...]:
    note = (
        f"cutting the mesh's mixed cells into tetrahedra changed its volume by {change:+.2%}, since some outer faces "
        "are warped; use smaller cells there, or cells of second order"
    )
    return (note,) if abs(change) > WARPED else ()


def _at_second_order(
    midside: MidsideNodes, tables: list[ElementTable], shape: CellShape, corners: Array
) -> tuple[Array, Array]:
    """The points, and all the nodes of each cell. An edge that cutting made is straight, unless it is a diagonal."""
    first, second = corners[:, shape.edges].reshape(-1, 2).T
    complete = midside.completed(tables).with_straight_edges(first, second)
    return complete.points, complete.of_cells(shape, corners)


def _require_flat(points: Array, cells: Array, shape: CellShape) -> None:
    size = np.ptp(points, axis=0).max()
    lifted = np.abs(points[:, 2] - points[0, 2]) > TEXT_ROUNDING * size
    centres = points[cells[:, : shape.corners]].mean(axis=1)
    refuse_cell(lifted[cells].any(axis=1), centres, "leaves the x-y plane", "mesh a plane surface at one z")


def _mesh_in_rows(path: Path, points: Array, cells: Array) -> AnyMesh | None:
    """None unless the cells are first-order rectangles along the axes."""
    if points.shape[1] != 2 or cells.shape[1] != QUADRILATERAL.corners:
        return None
    rows = in_rows(points, cells)
    if rows is None:
        return None
    lined_up, rectangles = rows
    mesh = replace(_centred(path, lined_up, rectangles), is_in_rows=True)
    require_conforming(mesh)
    require_no_overlap(mesh)
    moves = np.abs(lined_up - points)
    if (moves > _rounding(points)).any():
        return replace(mesh, notes=(f"nodes of the mesh were moved by up to {moves.max():.2g}, to line up in rows",))
    return mesh


def assembled(path: Path, raw: RawMesh, dimension: int, rows_wanted: bool) -> Assembled:
    """With `rows_wanted`, rectangles that lie in rows all run from their lower left corner along x first."""
    raw = with_collapsed_edges_merged(raw, _cell_tables(raw, dimension))
    tables = [table for table in raw.tables if table.type.shape.dimension == dimension]
    if dimension == 2:
        raw = _in_the_xy_plane(raw, tables)
    cut = cells_of(raw.points, tables)
    if cut.shape is TETRAHEDRON and (centred := quarter_points.with_centred_nodes(cut.points, tables)) is not None:
        cut = cut._replace(points=centred)
        raw = replace(raw, points=centred[: len(raw.points)], notes=(*raw.notes, quarter_points.NOTE))

    # A file may repeat an element for each group that it is in.
    _, first_copies, cell_of_each = np.unique(numbered(cut.corners), return_index=True, return_inverse=True)
    points = cut.points
    nodes = cut.corners[first_copies]

    midside = MidsideNodes.of(points, tables)
    curved = any(is_curved(points, table) for table in tables)
    if curved:
        points, nodes = _at_second_order(midside, tables, cut.shape, nodes)

    used, cells = np.unique(nodes, return_inverse=True)
    points = points[used]
    if dimension == 2:
        _require_flat(points, cells, cut.shape)
    points = points[:, :dimension]

    if rows_wanted and (mesh := _mesh_in_rows(path, points, cells)):
        return Assembled(raw, tables, midside, mesh, used, cut.elements, cell_of_each)

    file_order = np.argsort(first_copies)
    mesh = _centred(path, _snapped_to_the_box(points, cells), cells[file_order])
    require_sound(mesh)
    was_cut = len(cut.corners) > len(np.unique(cut.elements))
    if was_cut and dimension == 3 and not curved:
        mesh = replace(mesh, notes=_warped_faces(change_of_volume(cut, tables)))
    cell_of_each = np.argsort(file_order)[cell_of_each]
    return Assembled(raw, tables, midside, mesh, used, cut.elements, cell_of_each)
