"""Each way to write a random mesh, and the check that it was read as it was drawn."""

import numpy as np

from dofem.fem.any_cells import require_untangled
from dofem.fem.elements import Elements
from dofem.readers.meshes import read_mesh
from random_meshes.dialects import as_abaqus, as_xdmf
from random_meshes.drawing import draw
from random_meshes.libraries import by_gmsh, by_meshio, by_vtk

# By name: the file's suffix, and what writes a drawn mesh to a path with some random choices.
WRITERS = {
    "gmsh 2 text": (".msh", lambda drawn, path, _: by_gmsh(drawn, path, MshFileVersion=2.2)),
    "gmsh 2 binary": (".msh", lambda drawn, path, _: by_gmsh(drawn, path, MshFileVersion=2.2, Binary=1)),
    "gmsh 4 text": (".msh", lambda drawn, path, _: by_gmsh(drawn, path)),
    "gmsh 4 binary": (".msh", lambda drawn, path, _: by_gmsh(drawn, path, Binary=1)),
    "abaqus by gmsh": (".inp", lambda drawn, path, _: by_gmsh(drawn, path)),
    "abaqus": (".inp", as_abaqus),
    "medit by gmsh": (".mesh", lambda drawn, path, _: by_gmsh(drawn, path, SaveElementTagType=2)),
    "medit by meshio": (".mesh", lambda drawn, path, _: by_meshio(drawn, path)),
    "med by gmsh": (".med", lambda drawn, path, _: by_gmsh(drawn, path)),
    "med by meshio": (".med", lambda drawn, path, _: by_meshio(drawn, path)),
    "xdmf": (".xdmf", as_xdmf),
    "xdmf by meshio": (".xdmf", lambda drawn, path, _: by_meshio(drawn, path)),
    "vtk by gmsh": (".vtk", lambda drawn, path, _: by_gmsh(drawn, path)),
    "vtk": (".vtk", lambda drawn, path, random: by_vtk(drawn, path, binary=random.random() < 0.5)),
    "vtu": (".vtu", lambda drawn, path, random: by_vtk(drawn, path, binary=random.random() < 0.5)),
    "vtu with Lagrange cells": (".vtu", lambda drawn, path, _: by_vtk(drawn, path, lagrange=True)),
    "pvtu": (".pvtu", lambda drawn, path, _: by_vtk(drawn, path)),
}


def _is_beyond(name, drawn):
    """Whether that writer would crash, leave cells out, or put their nodes in another format's order."""
    shapes = {shape for shape, _ in drawn.cells}
    if name == "medit by gmsh":
        return bool(shapes & {"wedge", "pyramid"}) or len(shapes) > 1
    if name == "med by gmsh":
        return "pyramid" in shapes and drawn.order == "full"
    return "meshio" in name and drawn.order != 1


def written(name, random, folder, **choices):
    """A drawn mesh, and its file in the format of that name."""
    suffix, write = WRITERS[name]
    while _is_beyond(name, drawn := draw(random, **choices)):
        pass
    return drawn, write(drawn, folder / f"mesh{suffix}", random)


def _size(mesh, entities):
    """The length or the area of flat facets."""
    corners = mesh.places_of(entities)
    first = corners[:, 1] - corners[:, 0]
    if mesh.dimension == 2:
        return np.linalg.norm(first, axis=1).sum()
    return np.linalg.norm(np.cross(first, corners[:, 2] - corners[:, 0]), axis=1).sum() * (corners.shape[1] - 2) / 2


def assert_read_as_drawn(drawn, file):
    mesh = read_mesh(file.path, dimension=drawn.dimension)
    assert (mesh.notes, mesh.pieces.max(), mesh.curved) == ((), 0, bool(drawn.bend))
    require_untangled(mesh)
    volumes = Elements(mesh.points[mesh.cells], mesh.cells, mesh.cells, 2).sizes.sum(axis=1)
    np.testing.assert_allclose(volumes.sum(), sum(drawn.volumes), rtol=1e-9)
    core = mesh.groups.entities(file.core, drawn.dimension).cells
    np.testing.assert_allclose(volumes[core].sum(), np.take(drawn.volumes, drawn.core).sum(), rtol=1e-9)

    offset, near = mesh.offset[: drawn.dimension], 1e-9 * drawn.sizes.max()
    for name, x in ((file.wall, 0), (file.tip, drawn.sizes[0])):
        for held in mesh.groups.held(name) if name else ():
            assert held.dimension == drawn.dimension - 1
            np.testing.assert_allclose((mesh.places_of(held) + offset)[..., 0], x, rtol=0, atol=near)
            np.testing.assert_allclose(_size(mesh, held), drawn.section, rtol=1e-9)
    if file.tip:
        found = mesh.places_of(mesh.groups.entities(file.tip, 0))[:, 0] + offset
        gaps = np.linalg.norm(found[:, None] - drawn.points[drawn.tip, : drawn.dimension], axis=-1)
        assert len(found) == len(drawn.tip)
        assert gaps.min(axis=0).max() < near
