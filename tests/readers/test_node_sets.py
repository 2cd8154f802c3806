"""A set of nodes holds exactly its nodes, and what lies between them."""

import re
import warnings

import numpy as np
import pytest
import pyvista

import dofem
from dofem.readers.meshes import read_mesh
from gmsh_files import meshed
from mesh_files import write_deck
from random_meshes.drawing import draw
from random_meshes.libraries import vtk_cell

STEEL = {"young_modulus": 1e6, "poisson_ratio": 0.3}


def squares(count, triangles=False):
    """Points and cells of the unit square."""
    number = np.arange((count + 1) ** 2).reshape(count + 1, -1)
    cells = np.stack([number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]], axis=-1).reshape(-1, 4)
    points = np.indices(number.shape).reshape(2, -1).T / count
    return points, cells[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3) if triangles else cells


def held(path, name="S", dimension=2):
    """The count of members by their dimension, and the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = read_mesh(path, False, dimension).groups.held(name)
    return {one.dimension: len(one.cells) for one in found}, " ".join(str(one.message) for one in caught)


@pytest.mark.parametrize(
    ("triangles", "chosen", "expected", "warning"),
    [
        (True, lambda x, y: (x % 1 == 0) | (y % 1 == 0), {1: 16}, ""),  # and no chord across a corner
        (False, lambda x, y: (x == 0) | ((x == 0.75) & (y == 0.5)), {1: 4, 0: 1}, ""),
        (False, lambda x, y: (y == 0) | (x == 0.5), {1: 8}, ""),
        (True, lambda x, y: (y == 0) | (x == 0.5), {1: 8}, "1 of the lines .* left them out"),
        (False, lambda x, y: x <= 0.5, {2: 8, 1: 8}, ""),
    ],
)
def test_in_a_first_order_mesh(triangles, chosen, expected, warning, tmp_path):
    points, cells = squares(4, triangles)
    found, said = held(write_deck(tmp_path / "a.inp", points, cells, S=chosen(*points.T)))
    assert found == expected
    assert bool(said) == bool(warning) and re.search(warning, said)


@pytest.mark.parametrize("style", ["quad", "triangle", "hexahedron", "tetra", "mixed"])
@pytest.mark.parametrize("across", [1, 3])
def test_a_region_is_held_though_it_is_one_cell_thick(style, across, tmp_path):
    dimension = 2 if style in ("quad", "triangle") else 3
    drawn = draw(np.random.default_rng(0), dimension, style, 1, [1, 1, 1], [4, across, 1])
    points = drawn.points[:, :dimension]
    cells = [corners for _, corners in drawn.cells]
    inside = points[:, 0] <= np.unique(points[np.isin(points[:, 1], [0, 1]), 0])[2]
    region = [index for index, corners in enumerate(cells) if inside[list(corners)].all()]
    path = write_deck(tmp_path / "a.inp", points, cells, S=inside)
    found, said = held(path, dimension=dimension)
    assert found[dimension] >= len(region)
    assert "took them in" in said or (dimension, across) == (2, 3) or style == "mixed"

    path.write_text(path.read_text() + f"*ELSET, ELSET=S\n{', '.join(str(index + 1) for index in region)}\n")
    assert held(path, dimension=dimension) == ({dimension: found[dimension]}, "")


def test_a_face_of_a_first_order_cell_beside_one_of_second_order(tmp_path):
    points = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [2, 0], [2, 1], [1.5, 0], [2, 0.5], [1.5, 1], [1, 0.5]])
    path = write_deck(tmp_path / "a.inp", points, [[0, 1, 2, 3], [1, 4, 5, 2, 6, 7, 8, 9]], S=points[:, 0] == 0)
    assert held(path) == ({1: 1}, "")


def second_order(folder, dimension, style, **chosen):
    """A unit square or cube. Each of the `chosen` picks nodes by their places."""
    drawn = draw(np.random.default_rng(2), dimension, style, "edges", [1, 1, 1])
    drawn.bend = 0
    cells = [drawn.nodes(corners, vtk_cell(shape, "edges")[1]) for shape, corners in drawn.cells]
    points = drawn.points[:, :dimension]
    return write_deck(folder / "a.inp", points, cells, **{name: pick(points) for name, pick in chosen.items()}), points


@pytest.mark.parametrize(("dimension", "style"), [(2, "quad"), (2, "mixed"), (3, "hexahedron"), (3, "mixed")])
@pytest.mark.parametrize("refine", [0, 1])
def test_a_force_and_a_support_act_at_each_node(dimension, style, refine, tmp_path):
    """The prop is the last node, which lies in the middle of an edge."""
    sets = {
        "wall": lambda points: (points[:, 0] == 0) | (np.arange(len(points)) == len(points) - 1),
        "tip": lambda points: points[:, 0] == 1,
    }
    path, points = second_order(tmp_path, dimension, style, **sets)
    result = dofem.solve(
        dofem.Case(
            model="plane" if dimension == 2 else "solid",
            material=STEEL,
            mesh={"file": path, "origin": "file", "refine": refine},
            supports={"groups": {"wall": "clamped"}},
            loads=[{"type": "force", "group": "tip", "value": [0, -1, 0][:dimension]}],
        )
    )
    assert result.reactions["wall"]["force"] == pytest.approx(np.count_nonzero(points[:, 0] == 1), rel=1e-9)
    assert abs(result.sample("u_y", *points[-1, :, None])).max() < 1e-12 * result.max_displacement


def test_a_lone_middle_node_needs_an_even_degree(tmp_path):
    sets = {"S": lambda points: (points[:, 0] == 0) | (np.arange(len(points)) == len(points) - 1)}
    mesh = {"file": second_order(tmp_path, 2, "quad", **sets)[0], "degree": 3}
    case = dofem.Case(model="plane", material=STEEL, mesh=mesh, supports={"groups": {"S": "clamped"}}, loads=[])
    with pytest.raises(dofem.InputError, match="supports.groups.S: .*even mesh.degree"):
        dofem.solve(case.updated({"loads": [{"type": "body", "value": [0, 1]}]}))


def test_corners_alone_of_second_order_cells(tmp_path):
    path, points = second_order(tmp_path, 2, "quad", S=lambda points: points[:, 0] == 0)
    mesh = read_mesh(path, False)
    sides = len(mesh.groups.entities("S", 1).cells)
    on_corners = np.isin(np.arange(len(points)), np.unique(mesh.cells)) & (points[:, 0] == 0)
    cells = np.loadtxt(path.read_text().split("*")[2].splitlines()[1:], delimiter=",", dtype=int)[:, 1:] - 1
    found, said = held(write_deck(tmp_path / "b.inp", points, cells, S=on_corners))
    assert found == {0: sides + 1}
    assert "holds those points alone" in said


def test_a_name_holds_all_its_parts_and_a_number_warns(tmp_path):
    square = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Transfinite Curve{:} = 3;'
    groups = 'Physical Surface(9) = {1}; Physical Curve("S") = {4}; Physical Point("S") = {1, 2};'
    meshed(square + groups + "Physical Curve(70) = {4}; Physical Point(70) = {2};", path := tmp_path / "a.msh")
    assert held(path) == ({1: 2, 0: 2}, "")
    assert held(path, "70") == (
        {1: 2},
        "the group '70' is the number of both lines and points, and the support holds the lines",
    )


@pytest.mark.parametrize(("count", "edges"), [(2, 10), (3, 12), (4, 16)])
@pytest.mark.parametrize("inset", [0, 1])
def test_the_outline_of_a_face_holds_no_triangle_in_its_corners(count, edges, inset, tmp_path):
    """With two cells along a side, nothing tells the two chords from the outline, and they are held too."""
    lines = np.arange(count + 2 * inset + 1.0)
    grid = pyvista.RectilinearGrid(lines, lines, [0.0, 1.0]).to_tetrahedra(6)
    from_the_middle = np.abs(grid.points[:, :2] - lines[-1] / 2).max(axis=1)
    outline = (grid.points[:, 2] == 0) & (from_the_middle == count / 2)
    counts, warning = held(write_deck(tmp_path / "a.inp", grid.points, grid.cells_dict[10], S=outline), dimension=3)
    assert counts == {1: edges}
    assert "2 of the faces between them" in warning


def test_cells_of_the_same_name_tell_a_gap_from_a_face(tmp_path):
    points, cells = squares(5)
    path = write_deck(tmp_path / "a.inp", points, cells, S=points[:, 1] == 0)
    assert held(path) == ({1: 5}, "")
    path.write_text(path.read_text() + "*ELSET, ELSET=S\n1, 6, 16, 21\n")
    counts, warning = held(path)
    assert counts == {1: 4}
    assert "left out the 1 lines that lie on other cells" in warning
