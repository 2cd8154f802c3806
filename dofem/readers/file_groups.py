"""The groups of a mesh file, from its sets of elements, sides and nodes. One name may have several of those."""

import re
from functools import cache, partial

import numpy as np

from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.assembling import Assembled
from dofem.readers.element_sets import mask_of, members_of
from dofem.readers.groups import HELD, Choice, Entities, Group, Groups, Use, kind_of
from dofem.readers.node_sets import covered_by, node_set

NUMBERED = re.compile(r"(.*:)?-?\d+")  # a tag, which each dimension counts for itself
POINTS_ALONE = "marks points, so a support holds those alone, and not the cells' sides between them; mark the sides too"


def _of_elements(entities: Entities, strays: int, dimension: int) -> Choice:
    if strays:
        kind = kind_of(entities.dimension, dimension)
        return Choice(refusal=f"has {kind} that belong to no cell; embed them in the body, or remove them")
    return Choice((entities,))


def _fill_a_facet(body: Assembled, points: Entities) -> bool:
    facets = body.mesh.within(covered_by(body, points)[body.nodes], body.mesh.dimension - 1)
    return bool(len(facets.cells))


def _held(body: Assembled, name: str, choices: list[Choice], nodes: Array) -> Choice:
    """What a support takes of a group's faces, lines and points, which come in that order."""
    numbered = NUMBERED.fullmatch(name)
    if refused := next((choice for choice in choices[: 1 if numbered else None] if choice.refusal), None):
        return refused
    held = list[Entities]()
    covered = mask_of(body, nodes[:0])
    for entities in (entities for choice in choices for entities in choice.entities):
        reached = covered_by(body, entities)
        if (reached & ~covered).any():
            held.append(entities)
            covered |= reached
    kinds = [kind_of(entities.dimension, body.mesh.dimension) for entities in held]
    if numbered and held[1:]:
        return Choice(
            (held[0],), f"is the number of both {kinds[0]} and {kinds[1]}, and the support holds the {kinds[0]}"
        )
    if held and not held[0].dimension and _fill_a_facet(body, held[0]):
        return Choice(tuple(held), POINTS_ALONE)
    if not covered[nodes].all():
        return Choice(tuple(held), f"is also a set of nodes, and the support holds only its {' and '.join(kinds)}")
    return Choice(tuple(held))


def _leaves_out_cells(body: Assembled, held: Choice, cells: Choice) -> bool:
    """Whether any is clear of what is held. A name may also be given to a face and to the cells behind it."""
    reached = np.any([covered_by(body, entities) for entities in held.entities], axis=0)
    return not reached[body.nodes][body.mesh.cells[cells.entities[0].cells]].any(axis=1).all()


def _has_the_nodes(body: Assembled, cells: Choice, nodes: Array) -> bool:
    """Abaqus/CAE gives one name to a region's cells and nodes, but also to a face's nodes and the cells beside it."""
    return bool((covered_by(body, cells.entities[0]) == mask_of(body, nodes)).all())


def _group(body: Assembled, name: str) -> Group:
    """Elements and sides win over what a set of nodes implies. A support takes cells only if nothing else is meant."""
    raw = body.raw.groups[name]
    dimension = body.mesh.dimension
    uses: list[Use] = [*range(dimension + 1), HELD]
    if raw.refusal:
        return dict.fromkeys(uses, Choice(refusal=raw.refusal))
    group = node_set(body, raw.nodes, raw.elements) if len(raw.nodes) else {}
    of_elements = {use: _of_elements(*found, dimension) for use, found in members_of(body, raw).items()}
    if lower := [of_elements[use] for use in reversed(range(dimension)) if use in of_elements]:
        group[HELD] = held = _held(body, name, lower, raw.nodes)
        cells = of_elements.get(dimension, Choice())
        if held.entities and cells.entities and not NUMBERED.fullmatch(name) and _leaves_out_cells(body, held, cells):
            group[HELD] = held.warned("also has cells, which the support does not hold; give them a name of their own")
    elif dimension in of_elements and (HELD not in group or _has_the_nodes(body, of_elements[dimension], raw.nodes)):
        group[HELD] = of_elements[dimension]
    for use, choice in of_elements.items():
        group[use] = choice
    if not group:
        return dict.fromkeys(uses, Choice(refusal=raw.warning or "has nothing that is part of the body; name another"))
    return {use: choice.warned(raw.warning) for use, choice in group.items()}


def file_groups(body: Assembled) -> Groups:
    group = cache(partial(_group, body))
    makers = {name: partial(group, name) for name in body.raw.groups}
    listed = frozenset(name for name, one in body.raw.groups.items() if one.listed)
    return Groups(body.mesh.path, body.mesh.dimension, makers, listed, body.raw.idle_arrays)


def selection(mesh: AnyMesh, chosen: Array) -> Group:
    """The `chosen` points of a box: those, the cells between them, and the boundary facets or else the edges."""
    found = [mesh.within(chosen, 0), mesh.within(chosen, mesh.dimension), mesh.outer(chosen)]
    if not len(found[1].cells) and not len(found[2].cells):
        found += [mesh.within(chosen, dimension) for dimension in range(1, mesh.dimension)]
    group: dict[Use, Choice] = {one.dimension: Choice((one,)) for one in found if len(one.cells)}
    lower = [dimension for dimension in reversed(range(mesh.dimension)) if dimension in group]
    return group | {HELD: group[lower[0]]} if lower else {}
