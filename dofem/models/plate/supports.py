"""What a plate's supports hold."""

import numpy as np

from dofem.case.case import Case
from dofem.case.supports import Displacement
from dofem.errors import InputError, under
from dofem.models.body.centroid import centroid
from dofem.models.body.supports import Support, mirrors
from dofem.models.plate.meshes import SIDES, side
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities


def _places(mesh: AnyMesh, name: str, key: str, held: list[Entities]) -> list[Support]:
    """Supports that hold nothing yet. Their moments are taken about the centroid of all their members."""
    held = [entities for entities in held if len(entities.cells)]
    if not held:
        return []
    pivot = centroid(mesh, held)
    return [Support(name, key, entities, {}, pivot) for entities in held]


def _supports(mesh: AnyMesh, case: Case, condition: str | Displacement, held: Support) -> list[Support]:
    if isinstance(condition, Displacement):
        return [held._replace(holds=condition.given)]
    if condition == "mirror":
        return [
            held._replace(entities=entities, holds={f"theta_{'xy'[axis]}": 0.0, f"u_{'xy'[axis]}": 0.0}, mirror=axis)
            for axis, entities in mirrors(mesh, held).items()
        ]
    on_lines = held.entities.dimension == 1
    if condition == "guided" and not on_lines:
        raise InputError(f"{held.key}: 'guided' is for lines; name a group of those, or give theta_x and theta_y")
    pinned = ("w", "theta along") if on_lines else ("w",)
    names = {
        "clamped": case.traits.unknowns,
        "pinned": (*pinned, "u_x", "u_y") if case.supports.immovable else pinned,
        "guided": ("theta across", "u across"),
        "free": (),
    }
    return [held._replace(holds=dict.fromkeys(names[condition], 0.0))]


def supports_of(case: Case, mesh: AnyMesh) -> list[Support]:
    """The sides that are named, the groups, and then the `edge` on the rest of the boundary."""
    supports = case.supports
    places = list[tuple[str | Displacement, Support]]()
    plain_rectangle = not (case.mesh_file or case.geometry.diameter)
    for name, condition in supports.on_sides(tuple(SIDES)).items():
        if supports.named(name) or plain_rectangle:
            entities = side(mesh, name)
            if not len(entities.cells) and condition != "free":
                raise InputError(f"supports.{name}: this outline has no straight {name} side; use edge, or a group")
            places += [(condition, one) for one in _places(mesh, name, f"supports.{name}", [entities])]
    for name, given in supports.groups.items():
        with under(key := f"supports.groups.{name}"):
            places += [(given, one) for one in _places(mesh, name, key, mesh.groups.held(name))]
    lines = [one.entities for _, one in places if one.entities.dimension == 1]
    taken = [mesh.facets[one.cells, one.parts] for one in lines]
    _, cells, parts = mesh.boundary
    rest = ~np.isin(mesh.facets[cells, parts], np.concatenate([[-1], *taken]))
    if supports.edge:
        places += [(supports.edge, one) for one in _places(mesh, "edge", "supports.edge", [mesh.boundary.only(rest)])]
    return [support for condition, one in places for support in _supports(mesh, case, condition, one)]


def pinned_corners(mesh: AnyMesh, supports: list[Support]) -> Array:
    """The places of those of all pinned sides."""
    corners = [mesh.places_of(one.entities).reshape(-1, 2) for one in supports if "theta along" in one.holds]
    return np.vstack([np.empty((0, 2)), *corners])
