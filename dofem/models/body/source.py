"""A case's mesh file, checked against the case and with the groups that the case selects."""

import re
import warnings
from dataclasses import replace

import numpy as np

from dofem.case.base import plain
from dofem.case.case import Case
from dofem.case.keys import dotted
from dofem.case.mesh import Selection
from dofem.errors import InputError, ModelWarning, under
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.connectivity import least_extents
from dofem.readers.file_groups import selection
from dofem.readers.groups import Group
from dofem.readers.meshes import read_mesh

WITH_EXPRESSIONS = re.compile(
    r"loads\.\d+\.value|supports\.groups\.|material\.|nonlocality\.(order|str|local|tensor)|groups\."
)
SAME_SIZE = 1e-6  # relative, between a case's geometry and its mesh, which may be typed with seven digits
SLACK = 1e-6  # of the mesh's size: a coordinate is typed to fewer digits than a file has
PART_OF_A_FILM = 1e-2  # of the mesh's size along that axis, which this slack never exceeds
SIX_DIGITS = 5e-6  # the relative error of a coordinate in a file that has only that many, or single precision
PART_OF_A_CELL = 0.05  # which that allowance never exceeds


def _slack(mesh: AnyMesh) -> Array:
    """How far each point may lie outside a box along each axis, by rounding in the file or in the case."""
    cells_around = least_extents(mesh.points, mesh.cells)
    rounding = SIX_DIGITS * np.abs(mesh.points + mesh.offset[: mesh.dimension])
    typing = np.minimum(SLACK * mesh.size.max(), PART_OF_A_FILM * mesh.size)
    return np.maximum(typing, np.minimum(rounding, PART_OF_A_CELL * cells_around))


def _selected(mesh: AnyMesh, name: str, box: Selection, origin: Array, slack: Array) -> Group:
    points = mesh.points + origin
    inside = np.ones(len(points), dtype=bool)
    for axis, (letter, ends) in enumerate(box):
        if ends is not None and axis >= mesh.dimension:
            raise InputError(f"mesh.select.{name}.{letter}: the mesh is plane; remove it")
        if ends is not None:
            inside &= (points[:, axis] >= min(ends) - slack[:, axis]) & (points[:, axis] <= max(ends) + slack[:, axis])
    if group := selection(mesh, inside):
        return group
    ranges = zip("xyz", points.min(axis=0), points.max(axis=0), strict=False)
    found = " and ".join(f"{letter} from {low:.7g} to {high:.7g}" for letter, low, high in ranges)
    raise InputError(f"mesh.select.{name}: the box holds no corner of any cell; the mesh has {found}")


def _with_selections(mesh: AnyMesh, boxes: dict[str, Selection], origin: Array) -> AnyMesh:
    groups = mesh.groups
    slack = _slack(mesh)
    for name, box in boxes.items():
        groups = groups.including(name, _selected(mesh, name, box, origin, slack))
    return replace(mesh, groups=groups)


def _key_in_moved_axes(case: Case, mesh: AnyMesh) -> str | None:
    """A key whose meaning depends on where the mesh lies."""
    moved = [letter for letter, shift in zip("xyz", mesh.offset, strict=True) if abs(shift) > 1e-9 * mesh.size.max()]
    for key, value in dotted(plain(case)) if moved else ():
        named = (
            WITH_EXPRESSIONS.match(key)
            and not key.endswith(".file")
            and re.search(rf"(?i)\b[{''.join(moved)}]\b", str(value))
        )
        placed = "x" in moved and key.endswith((".at", ".start", ".end")) and not isinstance(value, str)
        if (named and not key.endswith("directions")) or placed or (key.startswith("mesh.select") and key[-1] in moved):
            return key
    return None


def _mismatch(case: Case, mesh: AnyMesh) -> str | None:
    """What is wrong, if the mesh does not have the size and the place that the case gives."""
    for key, given, size in zip(case.traits.sizes, case.size, mesh.size, strict=True):
        if not (isinstance(given, float) and abs(given / size - 1) <= SAME_SIZE):
            return f"geometry.{key}: is {given}, but the mesh's is {size:.9g}; leave it out, check the units"
    placed = case.geometry.left_centre
    if placed and np.abs(np.subtract(placed, mesh.offset)).max() > SAME_SIZE * mesh.size.max():
        return f"geometry.left_centre: is not the mesh's, {list(mesh.offset)}; leave it out"
    return None


def mesh_from_file(case: Case, in_rows: bool = False) -> AnyMesh:
    assert case.mesh_file
    with under("mesh.file"):
        mesh = read_mesh(case.mesh_file, in_rows, case.traits.dimension, case.mesh.name)
        if not in_rows and case.traits.dimension == 2 and _mismatch(case, mesh):
            lined_up = read_mesh(case.mesh_file, True, 2, case.mesh.name)  # which the case took its sizes from
            mesh = mesh if _mismatch(case, lined_up) else replace(lined_up, is_in_rows=False)
    if mismatch := _mismatch(case, mesh):
        raise InputError(f"{mismatch}, or make the case again if the file has changed")
    notes = list(mesh.notes)
    if not (case.geometry.left_centre or case.mesh.origin) and (culprit := _key_in_moved_axes(case, mesh)):
        shift = ", ".join(f"{0 - value:.6g}" for value in mesh.offset[:2])
        notes.append(
            f"the mesh was moved by ({shift}), so that x starts at 0 and y is centred, and {culprit} uses those axes; "
            "set mesh.origin = 'file' to keep the file's own, or 'span' if this is meant"
        )
    for note in notes:
        warnings.warn(note, ModelWarning, stacklevel=1)
    origin = np.array(case.geometry.origin[: case.traits.dimension])
    return _with_selections(mesh, case.mesh.select, origin) if case.mesh.select else mesh
