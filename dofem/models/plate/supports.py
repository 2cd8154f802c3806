"""What a plate's supports hold."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from dofem.attachments.kind import Quantity
from dofem.case.case import Case
from dofem.case.supports import Displacement
from dofem.errors import InputError, under
from dofem.fem.elements import outward, reference_normals
from dofem.fem.parallel import owned_range
from dofem.models.body.centroid import centroid
from dofem.models.body.domain import Domain
from dofem.models.body.supports import Support, mirrors
from dofem.models.plate.meshes import CORNER, SIDES, side
from dofem.models.terms.quadratic import QuadraticTerm
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities

# Parts of a vector that follow the edge: the first of the vector's unknowns, and whether the part lies along the edge.
SLANTED = {"theta along": (1, True), "theta across": (1, False), "u across": (3, False)}
STIFF = 1e7  # the springs that hold those parts, over the plate's own stiffness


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


def _normals(domain: Domain, entities: Entities) -> tuple[Array, Array]:
    """The global nodes on some lines, with the lines' normal at each. A corner comes twice. Collective."""
    elements = domain.elements
    own = domain.own(entities)
    local = np.array(elements.element.entity_closure_dofs[1])[own.parts]
    cells = np.repeat(own.cells, local.shape[1])
    parts = np.repeat(own.parts, local.shape[1])
    jacobians = elements.mapped_each(cells, elements.element.points[local.ravel()])[1]
    normals = np.vstack(domain.comm.allgather(outward(jacobians, reference_normals(elements.shape)[parts])))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    nodes = np.concatenate(domain.comm.allgather(elements.numbering[domain.dofs_of(own)].ravel()))
    nodes, index = np.unique(nodes, return_inverse=True)
    spread = np.zeros((len(nodes), 2, 2))
    np.add.at(spread, index, normals[:, :, None] * normals[:, None])
    sizes, directions = np.linalg.eigh(spread)
    node, which = np.nonzero(sizes > np.tan(CORNER / 2) ** 2 * sizes[:, 1:])
    return nodes[node], directions[node, :, which]


def slanted_springs(domain: Domain, support: Support, stiffness: Array) -> Iterator[QuadraticTerm]:
    """Stiff springs on the parts that follow an edge. `stiffness` is the plate's own, for each unknown. Collective."""
    count = len(stiffness)
    pivot = support.pivot
    for first, along in (part for name, part in SLANTED.items() if name in support.holds and part[0] < count):
        nodes, normals = _normals(domain, support.entities)
        entries = normals[:, ::-1] * [1, -1] if along else normals
        columns = count * nodes[:, None] + [first, first + 1]
        shape = (len(nodes), count * domain.space.dofmap.index_map.size_global)
        rows = sparse.csr_array((entries.ravel(), columns.ravel(), 2 * np.arange(len(nodes) + 1)), shape=shape)
        quantity = Quantity.ROTATION if first == 1 else Quantity.DEFLECTION
        weights = STIFF * stiffness[first]
        x = np.array(pivot[:1])
        yield QuadraticTerm(
            domain.comm, owned_range(domain.space), quantity, x, rows, np.full(len(nodes), weights), y=pivot[1]
        )
