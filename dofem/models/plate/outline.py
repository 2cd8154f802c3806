"""A plate's mesh file, with the curves that its outline and its inner lines stand for."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import numpy as np

from dofem.case.case import Case
from dofem.errors import InputError, ModelWarning
from dofem.fem.any_cells import require_untangled, tangled_cells
from dofem.fem.curved_cells import with_tangents
from dofem.models.plate.curves import Tangents, tangents_of
from dofem.models.plate.slanted import PARTS
from dofem.models.plate.supports import supports_of
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities
from dofem.words import coordinates

CHOOSE = "set mesh.outline = 'smooth' if the mesh stands for a curved plate, or 'straight' if it is that polygon"


def _together(sides: list[Entities]) -> Entities:
    return Entities(1, np.concatenate([one.cells for one in sides]), np.concatenate([one.parts for one in sides]))


def _named_sides(case: Case, mesh: AnyMesh) -> Iterator[Entities]:
    """The lines that the case names, and the outlines of the cells that it names."""
    names = {*case.groups, *case.supports.groups, *(load.group for load in case.loads if load.group)}
    for name, dimension in product(sorted(names - set(case.mesh.select or ())), (1, 2)):
        with suppress(InputError), warnings.catch_warnings(action="ignore"):  # the model says so, under the right key
            members = mesh.groups.entities(name, dimension)
            if dimension == 2:
                cells = np.unique(members.cells)
                index, parts = np.nonzero(np.bincount(mesh.facets[cells].ravel())[mesh.facets[cells]] == 1)
                members = Entities(1, cells[index], parts)
            yield members


def _lines(case: Case, mesh: AnyMesh) -> list[Entities]:
    """The outline, and the lines within it. A selection's cells end in a zigzag, which stands for no curve."""
    inner = [one.entities for one in supports_of(case, mesh) if one.holds.keys() & PARTS.keys()]
    inner += _named_sides(case, mesh)
    sides = _together([mesh.boundary, *inner])
    sides = sides.only(np.unique(mesh.facets[sides.cells, sides.parts], return_index=True)[1])
    return [mesh.boundary] if mesh.is_outer(sides).all() else [mesh.boundary, sides.only(~mesh.is_outer(sides))]


def _sides_near(mesh: AnyMesh, sides: Entities, chosen: Array) -> str:
    place = mesh.places_of(sides.only(chosen))[0].mean(axis=0) + mesh.offset[:2]
    return f"{chosen.sum()} of the mesh's sides, as at ({coordinates(place)}),"


def _bent(mesh: AnyMesh, sides: Entities, tangents: Tangents) -> tuple[AnyMesh, Array]:
    """With a mask of the sides that were bent. One that would turn a thin cell inside out stays as it is."""
    chosen = tangents.is_bent.copy()
    while chosen.any():
        bent = with_tangents(mesh, sides.only(chosen), tangents.vectors[chosen])
        too_deep = chosen & np.isin(mesh.facets[sides.cells, sides.parts], mesh.facets[tangled_cells(bent)])
        if not too_deep.any():
            return bent, chosen
        chosen &= ~too_deep
    return mesh, chosen


def with_curves(case: Case, mesh: AnyMesh) -> tuple[AnyMesh, tuple[str, ...]]:
    """And notes for the summary. It warns of what it had to guess."""
    outline = case.mesh.outline
    if mesh.curved:
        require_untangled(mesh)
    if outline == "straight" and mesh.curved:
        raise InputError("mesh.outline: the file's sides are curved, by their mid-side nodes; remove this key")
    if outline == "straight":
        return mesh, ()
    lines = _lines(case, mesh)
    sides = _together(lines)
    each = [tangents_of(mesh, line, outline == "smooth") for line in lines]
    tangents = Tangents(*map(np.concatenate, zip(*each, strict=True)))
    curved, is_bent = _bent(mesh, sides, tangents)

    notes = []
    if (guessed := tangents.is_guessed & is_bent).any():
        notes.append(f"{_sides_near(mesh, sides, guessed)} were taken as arcs, which the file leaves open; {CHOOSE}")
    elif (kept := tangents.may_be_an_arc).any():
        notes.append(f"{_sides_near(mesh, sides, kept)} were taken as straight, which the file leaves open; {CHOOSE}")
    if (coarse := tangents.is_too_coarse).any():
        notes.append(f"{_sides_near(mesh, sides, coarse)} turn too sharply to follow their curve; use shorter sides")
    if (too_deep := tangents.is_an_arc & ~is_bent).any():
        notes.append(
            f"{_sides_near(mesh, sides, too_deep)} do not follow their curve, since that would turn thin cells inside "
            "out; use shorter sides there, or a mesh of second order"
        )
    if outline == "smooth" and not tangents.is_an_arc.any():
        notes.append("mesh.outline = 'smooth' is not used; the outline is all straight runs and corners")
    for note in notes:
        warnings.warn(note, ModelWarning, stacklevel=1)
    arcs = 0 if mesh.curved else np.count_nonzero(tangents.is_an_arc & is_bent)
    return curved, (f"{arcs} sides of the mesh were taken as arcs, since they follow a curve",) if arcs else ()
