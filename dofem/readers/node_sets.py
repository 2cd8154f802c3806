"""What a set of nodes stands for.

dofem has more nodes than a file does, and a support on the file's alone would leave the others free. So a set stands
for the cells, faces and edges whose nodes are all in it, and for any node that is left.

In a second-order mesh that is never in doubt, since a part has a node of its own in its middle. In a first-order mesh a
part may have all its corners in the set by chance: one that spans a layer between two held faces, or a triangle that
cuts off the corner between two held edges. Where dofem must guess whether a support is meant to hold such a part, it
warns. The one exception is a triangular or tetrahedral cell that only cuts off a corner of the body. Many meshes have
those, so they are left out with no warning. A load or a material on cells takes all that have their corners in the set.
"""

from typing import NamedTuple

import numpy as np

from dofem.numerics.quadrature import Array
from dofem.readers.assembling import Assembled
from dofem.readers.connectivity import linked, meeting, numbered
from dofem.readers.element_sets import cells_of_elements, mask_of, parts_with, points_at
from dofem.readers.formats.raw_mesh import ABSENT, joined
from dofem.readers.groups import HELD, Choice, Entities, Use, kind_of
from dofem.readers.shapes import facet_shape
from dofem.words import coordinates

SMOOTH = np.cos(np.radians(25))  # parts that meet at less than this angle belong to one face or line of the body


class _Picked(NamedTuple):
    entities: Entities
    warning: str = ""


class _AmbiguousParts(NamedTuple):
    """Masks of the parts that may be in a set by chance.

    An `ambiguous` one is in a patch that has no node of its own. It is also `redundant` if the patches that are not
    ambiguous account for all the nodes of its patch.
    """

    ambiguous: Array
    redundant: Array


def _whole_parts(body: Assembled, inside: Array, dimension: int) -> Entities:
    """The parts of the file's elements that have all their nodes `inside`, as the mesh has them."""
    found = []
    for table in body.tables:
        counts = inside[table.nodes] | (table.nodes == ABSENT)
        for part in table.type.shape.parts(dimension):
            whole = counts[:, table.type.on(part)].all(axis=1)
            found.append(table.indices[whole] if dimension == body.mesh.dimension else table.nodes[whole][:, part])
    if dimension == body.mesh.dimension:
        return cells_of_elements(body, joined(found))
    return parts_with(body, dimension, found)[0]


def _nodes_on(body: Assembled, entities: Entities) -> Array:
    """The file's nodes on each, with `ABSENT` where it has none."""
    nodes = (
        body.mesh.shape.nodes_on(entities.dimension)[entities.parts] if entities.dimension else entities.parts[:, None]
    )
    return body.file_nodes[entities.cells[:, None], nodes]


def covered_by(body: Assembled, entities: Entities) -> Array:
    """A mask of the file's nodes that lie on them."""
    nodes = _nodes_on(body, entities)
    return mask_of(body, nodes[nodes != ABSENT])


def _patches(body: Assembled, entities: Entities) -> Array:
    """Label the patches, which are the smooth faces or lines that these parts make."""
    mesh = body.mesh
    corners = mesh.corners_of(entities)
    if entities.dimension == 1:
        directions = np.diff(mesh.points[corners], axis=1)[:, 0]
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        joints = corners[..., None]
    else:
        directions = mesh.normals(entities)
        joints = corners[:, facet_shape(mesh.shape).facets]
    first, second = (index // joints.shape[1] for index in meeting(numbered(joints.reshape(-1, entities.dimension))))
    smooth = np.abs(np.vecdot(directions[first], directions[second])) > SMOOTH
    return linked(len(corners), first[smooth], second[smooth])


def _patches_at(body: Assembled, entities: Entities) -> Array:
    """For each of the file's nodes, how many of the patches it lies on."""
    counts = np.zeros(len(mask_of(body, joined([]))), dtype=int)
    if len(entities.cells):
        nodes = _nodes_on(body, entities)
        given = nodes != ABSENT
        pairs = np.column_stack([nodes[given], _patches(body, entities)[np.nonzero(given)[0]]])
        np.add.at(counts, np.unique(pairs, axis=0)[:, 0], 1)
    return counts


def _anywhere_in_its_patch(patch: Array, mask: Array) -> Array:
    """For each part, whether the `mask` holds for any part of its `patch`."""
    return np.isin(patch, patch[mask])


def _ambiguous_parts(body: Assembled, entities: Entities, covered: Array) -> _AmbiguousParts:
    """`covered` masks the nodes that are accounted for already."""
    nodes = _nodes_on(body, entities)
    patch = _patches(body, entities)
    given = nodes != ABSENT

    on_one_patch = _patches_at(body, entities)[nodes] == 1
    has_its_own_node = (given & ~covered[nodes] & on_one_patch).any(axis=1)
    ambiguous = ~_anywhere_in_its_patch(patch, has_its_own_node)

    covered = covered | covered_by(body, entities.only(~ambiguous))
    adds_a_node = (given & ~covered[nodes]).any(axis=1)
    redundant = ambiguous & ~_anywhere_in_its_patch(patch, adds_a_node)
    return _AmbiguousParts(ambiguous, redundant)


def _ambiguity(body: Assembled, entities: Entities, taken: bool) -> str:
    mesh = body.mesh
    place = coordinates(mesh.places_of(entities)[0].mean(axis=0) + mesh.offset[: mesh.dimension])
    kind = kind_of(entities.dimension, mesh.dimension)
    choice = "took them in" if taken else "left them out"
    return (
        f"is a set of nodes, which in a first-order mesh leaves it open whether {len(entities.cells)} of the {kind} "
        f"between them belong to it, such as the one at ({place}); dofem {choice}. "
        f"To be sure, name the faces or cells themselves, or use second-order cells"
    )


def _fill_whole_faces(body: Assembled, facets: Entities) -> Array:
    """For each of these boundary facets, whether they cover all of the body's smooth face that it lies in."""
    mesh = body.mesh
    faces_of_the_boundary = _patches(body, mesh.boundary)
    face_by_facet = np.zeros(mesh.facets.max() + 1, dtype=int)
    face_by_facet[mesh.facets[mesh.boundary.cells, mesh.boundary.parts]] = faces_of_the_boundary
    faces = face_by_facet[mesh.facets[facets.cells, facets.parts]]
    return np.bincount(faces)[faces] >= np.bincount(faces_of_the_boundary)[faces]


def _between_lines(body: Assembled, inside: Array, facets: Entities) -> Array:
    """Which of a solid's facets may only cut off the corner between two lines of the set, as on a face's outline.

    Their patch has no inner node, and the set runs on from it along an edge, or to another patch at a node alone.
    """
    mesh = body.mesh
    corners = mesh.corners_of(facets)
    patch = _patches(body, facets)
    sides = corners[:, facet_shape(mesh.shape).facets].reshape(-1, 2)
    numbers = numbered(sides)
    rim = sides[np.bincount(numbers)[numbers] == 1]
    has_an_inner_node = _anywhere_in_its_patch(patch, ~np.isin(corners, rim).all(axis=1))

    edges = mesh.corners_of(mesh.within(inside[body.nodes], 1))
    on_lines = edges[~np.isin(edges, corners).all(axis=1)]
    where_patches_touch = np.flatnonzero(np.bincount(rim.ravel()) > 2)
    runs_on = np.isin(corners, np.append(on_lines, where_patches_touch)).any(axis=1)
    return ~has_an_inner_node & _anywhere_in_its_patch(patch, runs_on)


def _on_the_boundary(body: Assembled, inside: Array, facets: Entities) -> _Picked:
    """A doubtful patch stays if it is a whole face of the body, as a chamfer is. It goes if it is only part of one."""
    if not len(facets.cells):
        return _Picked(facets)
    redundant = _ambiguous_parts(body, facets, mask_of(body, joined([]))).redundant
    doubtful = redundant | _between_lines(body, inside, facets) if body.mesh.dimension == 3 else redundant
    if not doubtful.any():
        return _Picked(facets)
    part_of_a_face = doubtful & ~_fill_whole_faces(body, facets)
    if part_of_a_face.any():
        return _Picked(facets.only(~part_of_a_face), _ambiguity(body, facets.only(part_of_a_face), taken=False))
    return _Picked(facets, _ambiguity(body, facets.only(redundant), taken=True) if redundant.any() else "")


def _through_other_nodes(body: Assembled, entities: Entities, covered: Array, is_ambiguous: bool) -> _Picked:
    """Those of the members that reach a node which is not yet `covered`."""
    nodes = _nodes_on(body, entities)
    entities = entities.only(((nodes != ABSENT) & ~covered[nodes]).any(axis=1))
    if not (is_ambiguous and len(entities.cells)):
        return _Picked(entities)
    ambiguous_parts = _ambiguous_parts(body, entities, covered)
    if ambiguous_parts.redundant.any():
        warning = _ambiguity(body, entities.only(ambiguous_parts.redundant), taken=False)
        return _Picked(entities.only(~ambiguous_parts.redundant), warning)
    if ambiguous_parts.ambiguous.any():
        return _Picked(entities, _ambiguity(body, entities.only(ambiguous_parts.ambiguous), taken=True))
    return _Picked(entities)


def _filled_cells(body: Assembled, inside: Array, cells: Entities, outer: Entities) -> _Picked:
    """In a first-order mesh, the `cells` whose corners are all in the set, unless they only cut off the body's corners.

    Those are left out with no warning. `outer` are the set's facets on the boundary.
    """
    mesh = body.mesh
    if not len(cells.cells):
        return _Picked(cells)
    others = mesh.all_cells.only(~np.isin(np.arange(len(mesh.cells)), cells.cells))
    on_these = covered_by(body, cells)
    only_on_these = on_these & ~covered_by(body, others)
    held_faces = _patches_at(body, outer)

    # A node that has only such cells around it, and lies on none of the set's faces, shows that a region is meant.
    if (only_on_these & (held_faces == 0)).any():
        return _Picked(cells)

    # At a corner of the body, such a node would lie on two faces or more.
    is_a_layer = (only_on_these & (held_faces == 1)).any()
    have_every_node = on_these[inside & covered_by(body, mesh.all_cells)].all()
    if is_a_layer or have_every_node or not mesh.shape.is_simplex:
        return _Picked(cells, _ambiguity(body, cells, taken=True))
    return _Picked(cells.only(joined([])))


def _together(first: Entities, second: Entities) -> Entities:
    return Entities(first.dimension, np.append(first.cells, second.cells), np.append(first.parts, second.parts))


def _by_its_corners(body: Assembled, inside: Array, points: Entities) -> dict[Use, Choice]:
    """For a set that has neighbouring corners of second-order cells, and no other nodes. For any other it is empty."""
    mesh = body.mesh
    corners = inside[body.nodes]
    edges = _nodes_on(body, mesh.within(corners, 1))
    if mesh.has_middles(points) or (edges[:, 2:] == ABSENT).all():
        return {}
    warning = "has corners of second-order cells but no node between them, so"
    group: dict[Use, Choice] = {HELD: Choice((points,), f"{warning} a support holds those points alone")}
    for entities in (mesh.outer(corners), mesh.within(corners, mesh.dimension)):
        if len(entities.cells):
            kind = kind_of(entities.dimension, mesh.dimension)
            group[entities.dimension] = Choice((entities,), f"{warning} it was taken for the {kind} with those corners")
    return group


def _on_these_cells(body: Assembled, facets: Entities, cells: Entities) -> _Picked:
    """Abaqus/CAE names a face by its nodes and the `cells` beside it. It is taken so if those reach all the nodes."""
    numbers = body.mesh.facets
    is_beside = np.isin(numbers[facets.cells, facets.parts], numbers[cells.cells])
    if is_beside.all() or (covered_by(body, facets.only(is_beside)) != covered_by(body, facets)).any():
        return _Picked(facets)
    kind = kind_of(facets.dimension, body.mesh.dimension)
    warning = f"is also a set of cells, so dofem left out the {np.sum(~is_beside)} {kind} that lie on other cells"
    return _Picked(facets.only(is_beside), warning)


def _held(body: Assembled, inside: Array, points: Entities, whole_cells: Entities, beside: Entities) -> list[_Picked]:
    """The cells, facets, edges and points that a support takes, of which some may be empty."""
    mesh = body.mesh
    is_ambiguous = not mesh.has_middles(points)
    facets = _whole_parts(body, inside, mesh.dimension - 1)
    facets, of_the_cells = _on_these_cells(body, facets, beside) if is_ambiguous else _Picked(facets)
    is_outer = mesh.is_outer(facets)
    if is_ambiguous:
        outer = _on_the_boundary(body, inside, facets.only(is_outer))
        cells = _filled_cells(body, inside, whole_cells, facets.only(is_outer))
    else:
        outer = _Picked(facets.only(is_outer))
        cells = _Picked(whole_cells)
    covered = covered_by(body, outer.entities) | covered_by(body, cells.entities)

    inner = _through_other_nodes(body, facets.only(~is_outer), covered, is_ambiguous)
    covered |= covered_by(body, inner.entities)
    warning = outer.warning or inner.warning or of_the_cells
    if cells.warning and len(outer.entities.cells) and not warning:
        warning = _ambiguity(body, outer.entities, taken=True)
    held = [cells, _Picked(_together(outer.entities, inner.entities), warning)]
    if mesh.dimension == 3:
        held.append(_through_other_nodes(body, _whole_parts(body, inside, 1), covered, is_ambiguous))
        covered |= covered_by(body, held[-1].entities)
    return [*held, _Picked(points.only(~covered[_nodes_on(body, points)[:, 0]]))]


def _loaded(body: Assembled, nodes: Array, entities: Entities) -> str:
    """The warning for a load on these members, if it does not reach all the nodes."""
    missed = np.count_nonzero(~covered_by(body, entities)[nodes])
    kind = kind_of(entities.dimension, body.mesh.dimension)
    return f"is a set of nodes, and {missed} of them lie on none of the {kind} that it fills" if missed else ""


def node_set(body: Assembled, nodes: Array, elements: Array) -> dict[Use, Choice]:
    """What the set gives to each use. The file has the `elements` under the same name."""
    dimension = body.mesh.dimension
    nodes = np.unique(nodes)
    points, in_the_body = points_at(body, nodes)
    if not in_the_body.any():
        refusal = "has only nodes that belong to no cell, as a reference point does; name nodes of the body"
        return dict.fromkeys([*range(dimension + 1), HELD], Choice(refusal=refusal))
    strays = np.count_nonzero(~in_the_body)
    lost = f"has {strays} nodes that belong to no cell, which are left out" if strays else ""
    group: dict[Use, Choice] = {0: Choice((points,), lost)}

    inside = mask_of(body, nodes)
    if by_corners := _by_its_corners(body, inside, points):
        return group | by_corners
    cells = _whole_parts(body, inside, dimension)
    held = _held(body, inside, points, cells, cells_of_elements(body, elements))
    first_warning = next((one.warning for one in held if one.warning), "")
    group[HELD] = Choice(tuple(one.entities for one in held if len(one.entities.cells))).warned(first_warning, lost)
    facets, warning = held[1]
    if len(facets.cells):
        group[dimension - 1] = Choice((facets,)).warned(warning, _loaded(body, nodes, facets))
    if len(cells.cells):
        group[dimension] = Choice((cells,), _loaded(body, nodes, cells))
    return group
