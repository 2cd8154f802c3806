"""What the supports of a body hold."""

import warnings
from typing import NamedTuple

import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.case.supports import Displacement
from dofem.errors import InputError, ModelWarning, under
from dofem.fem.parallel import total
from dofem.formulas.formula import Formula
from dofem.models.body.centroid import centroid
from dofem.models.body.domain import Domain
from dofem.models.constraints import Constraints, Hold
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities


class Support(NamedTuple):
    """`holds` gives each held unknown its value, on the `entities` of the mesh. A reaction goes by the `name`."""

    name: str
    key: str
    entities: Entities
    holds: dict[str, float | str]
    pivot: tuple[float, ...]  # about which its moments are reported
    mirror: int | None = None  # the axis that it is normal to, if it is one

    @property
    def is_an_end(self) -> bool:
        return self.key in ("supports.left", "supports.right")


def _holds(condition: str | Displacement, unknowns: tuple[str, ...]) -> dict[str, float | str]:
    if isinstance(condition, Displacement):
        return condition.given
    held = {"clamped": unknowns, "pinned": unknowns[1:], "guided": unknowns[:1], "mirror": (), "free": ()}
    return dict.fromkeys(held[condition], 0.0)


def mirrors(mesh: AnyMesh, support: Support) -> dict[int, Entities]:
    """A mirror's facets, by the axis that they are normal to."""
    dimension, cells, parts = support.entities
    if dimension != mesh.dimension - 1 or not mesh.is_outer(support.entities).all():
        raise InputError(f"{support.key}: a mirror must be part of the boundary; name a group of that")
    normals = np.abs(mesh.normals(support.entities))
    if (np.sort(normals)[:, :-1] > 1e-6).any():
        raise InputError(
            f"{support.key}: a mirror must be flat, and normal to an axis; turn the mesh, or model more of it"
        )
    axes = normals.argmax(axis=1)
    return {int(axis): Entities(dimension, cells[axes == axis], parts[axes == axis]) for axis in np.unique(axes)}


def _as_mirrors(case: Case, medium: Medium, mesh: AnyMesh, support: Support) -> list[Support]:
    found = []
    tensor = case.nonlocality.tensor if medium.tensor else None
    fibres = [region.along for region in medium.regions if region.along and not region.strength.is_local]
    for axis, entities in mirrors(mesh, support).items():
        if "xyz"[axis] in tensor.directions if tensor else any(along[axis] for along in fibres):
            raise InputError(
                f"{support.key}: nonlocal fibres cross this mirror, and would end at it; model the whole body, or set "
                "nonlocality.direction = 'all'"
            )
        found.append(support._replace(entities=entities, holds={case.traits.unknowns[axis]: 0.0}, mirror=axis))
    return found


def supports_of(case: Case, medium: Medium, mesh: AnyMesh) -> list[Support]:
    """The two ends, and the groups, of a body whose unknowns are its displacement."""
    found = list[Support]()
    unknowns = case.traits.unknowns

    def add(condition: str | Displacement, name: str, key: str, entities: Entities, pivot: tuple[float, ...]) -> None:
        if not len(entities.cells) and condition != "free":
            raise InputError(f"{key}: the mesh has no flat face there; hold a group instead")
        support = Support(name, key, entities, _holds(condition, unknowns), pivot)
        found.extend(_as_mirrors(case, medium, mesh, support) if condition == "mirror" else [support])

    for name, x in (("left", 0.0), ("right", case.geometry.length)):
        entities = mesh.face(name)
        key = f"supports.{name}"
        if not len(entities.cells):  # the body ends in a point or an edge
            entities = mesh.within(mesh.on_plane(0, mesh.points[:, 0].max() if x else 0.0), 0)
        add(getattr(case.supports, name), name, key, entities, (x, 0.0, 0.0))
    for name in filter(case.supports.named, ("front", "back")):
        entities = mesh.face(name)
        pivot = centroid(mesh, [entities]) if len(entities.cells) else (0.0, 0.0, 0.0)
        add(getattr(case.supports, name), name, f"supports.{name}", entities, pivot)
    for name, condition in case.supports.groups.items():
        key = f"supports.groups.{name}"
        with under(key):
            held = mesh.groups.held(name)
        pivot = centroid(mesh, held)
        for entities in held:
            add(condition, name, key, entities, pivot)
        if condition == "pinned" and held[0].dimension == 0:
            note = (
                f"{key}: 'pinned' leaves u_x free, as at a beam's end, so on a point it is a roller; "
                "for a hinge that stays in place, use 'clamped', which cannot stop a point from turning"
            )
            warnings.warn(note, ModelWarning, stacklevel=1)
    return found


def _remedy(case: Case, supports: list[Support]) -> str | None:
    """For a mechanism."""
    for one in supports:
        if one.is_an_end and one.holds and one.entities.dimension == 0:
            return (
                f"its {one.name} end is a point and not a face, so {one.key} cannot stop it from turning; "
                "hold a group of the boundary, which [mesh.select] can name"
            )
    return "hold more of it, or balance its loads" if case.mesh_file else None


def constraints_of(case: Case, domain: Domain, supports: list[Support], unknowns: tuple[str, ...]) -> Constraints:
    """For a body that has these `unknowns` at each node. Collective."""
    comm = domain.comm
    points = domain.node_points
    holds: dict[str, Hold] = {}
    prescribed = np.zeros((len(points), len(unknowns)))
    taken = np.zeros((len(points), len(unknowns)), dtype=bool)
    for support in supports:
        with under(support.key):
            on = domain.nodes_of(support.entities)
        dofs = np.zeros_like(taken)
        values = prescribed.copy()
        for index, name in enumerate(unknowns):
            if name in support.holds:
                with under(support.key):
                    values[on, index] = Formula(str(support.holds[name]), case.box)(*points[on].T)
                dofs[on, index] = True
        if total(comm, (taken & (np.abs(values - prescribed) > 1e-12 * case.geometry.length)).any()):
            raise InputError(
                f"{support.key}: shares nodes with a support that holds them elsewhere; make the two agree"
            )
        prescribed = values
        taken = taken | dofs
        if support.name in holds:  # a group that is named like an end reports with it
            dofs |= holds[support.name].dofs.reshape(dofs.shape)
        holds[support.name] = Hold(dofs.ravel(), support.pivot)
    if case.supports.groups:
        holds = {name: hold for name, hold in holds.items() if total(comm, hold.dofs.any())}
    constraints = Constraints.of(holds, prescribed.size)
    constraints.prescribed = prescribed.ravel()
    constraints.remedy = _remedy(case, supports) or constraints.remedy
    return constraints
