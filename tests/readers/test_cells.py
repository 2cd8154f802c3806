"""Cells of any shape and order become a mesh that joins face to face, or are refused."""

import numpy as np
import pytest
import pyvista
from vtkmodules.vtkFiltersSources import vtkCellTypeSource

import dofem
from dofem.fem.elements import Elements
from dofem.readers.meshes import read_mesh
from gmsh_files import fresh_gmsh, meshed
from mesh_files import group_sizes, write_deck
from random_meshes.drawing import CUBE, KUHN
from random_meshes.formats import written

TWO_CUBES = np.array([*CUBE, (2, 0, 0), (2, 1, 0), (2, 0, 1), (2, 1, 1)], dtype=float)
SECOND = np.array([1, 8, 9, 2, 5, 10, 11, 6])


def volume(mesh):
    return Elements(mesh.points[mesh.cells], mesh.cells, mesh.cells, 3).sizes.sum()


def outer_area(mesh):
    """Of triangles. It would grow by any crack."""
    return np.linalg.norm(np.cross(*np.diff(mesh.places_of(mesh.boundary), axis=1).swapaxes(0, 1)), axis=1).sum() / 2


@pytest.mark.parametrize("turns", range(4))
def test_a_hexahedron_joins_tetrahedra_along_either_diagonal(turns, tmp_path):
    turned = SECOND
    for _ in range(turns):  # about x
        turned = turned[[3, 2, 6, 7, 0, 1, 5, 4]]
    path = write_deck(tmp_path / "a.inp", TWO_CUBES, [range(8), *turned[np.array(KUHN)]])
    mesh = read_mesh(path, dimension=3)
    assert (volume(mesh), outer_area(mesh), mesh.notes) == (pytest.approx(2), pytest.approx(10), ())


def test_tetrahedra_whose_faces_cross_are_refused(tmp_path):
    cells = [*KUHN, *SECOND[[3, 2, 6, 7, 0, 1, 5, 4]][np.array(KUHN)]]
    with pytest.raises(dofem.InputError, match="sides that do not match|hinge"):
        read_mesh(write_deck(tmp_path / "a.inp", TWO_CUBES, cells), dimension=3)


def test_collapsed_cells_are_wedges_and_triangles(tmp_path):
    solid = read_mesh(write_deck(tmp_path / "a.inp", TWO_CUBES, [range(8), [1, 8, 2, 2, 5, 10, 6, 6]]), dimension=3)
    assert (volume(solid), outer_area(solid)) == pytest.approx((1.5, 7 + np.sqrt(2)))
    plane = read_mesh(write_deck(tmp_path / "b.inp", TWO_CUBES[:, :2], [range(4), [1, 1, 8, 2]]))
    assert (volume(plane), len(plane.cells)) == (pytest.approx(1.5), 3)


def test_a_warped_face_that_is_cut_flat_has_a_warning(tmp_path):
    points = TWO_CUBES + 0.3 * np.outer(np.arange(12) == 7, [0, 0, 1])
    mesh = read_mesh(write_deck(tmp_path / "a.inp", points, [range(8), [1, 8, 2, 5, 10, 6]]), dimension=3)
    assert f"by {volume(mesh) / (1.5 + 0.3 / 4) - 1:+.2%}" in mesh.notes[0]


def test_a_face_that_rounding_roughened_is_held_whole(tmp_path):
    points = TWO_CUBES + 7e-8 * np.random.default_rng(0).normal(size=TWO_CUBES.shape)
    mesh = read_mesh(write_deck(tmp_path / "a.inp", points, [range(8), SECOND]), dimension=3)
    assert [len(mesh.face(name).cells) for name in ("left", "right", "top", "back")] == [1, 1, 2, 2]


@pytest.mark.parametrize("order", ["edges", "full"])
def test_a_mixed_solid_bends_exactly(order, tmp_path):
    """Quadratic cells hold the field of pure bending, but only if they join face to face."""
    drawn, file = written(
        "gmsh 4 text", np.random.default_rng(6), tmp_path, dimension=3, style="mixed", order=order, sizes=[2, 1, 1]
    )
    assert not drawn.bend and len({shape for shape, _ in drawn.cells}) == 3
    case = {"model": "solid", "material": {"young_modulus": 1e3, "poisson_ratio": 0}}
    case["mesh"] = {"file": file.path, "select": {"end": {"x": 2}}}
    case["supports"] = {"groups": {"wall": "clamped"}}
    result = dofem.solve(dofem.Case(**case, loads=[{"type": "traction", "group": "end", "value": ["y - 0.5", 0, 0]}]))
    x, y = np.linspace(0.1, 1.9, 5), np.linspace(0.1, 0.9, 4)
    np.testing.assert_allclose(result.sample("sigma_xx", x, y, [0.3])[0], (y - 0.5)[:, None] + 0 * x, atol=1e-9)


@pytest.mark.parametrize("suffix", [".msh", ".vtu"])
@pytest.mark.parametrize("recombine", [0, 1])
def test_cells_of_third_order_keep_their_curves(suffix, recombine, tmp_path):
    script = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.4;'
    path = tmp_path / "a.msh"
    meshed(script, path, ElementOrder=3, RecombineAll=recombine)
    if suffix == ".vtu":  # VTK has Gmsh's edges, and reverses two of a quadrilateral's
        gmsh = fresh_gmsh()
        gmsh.open(str(path))
        tags, points, _ = gmsh.model.mesh.getNodes()
        nodes = np.argsort(tags)[gmsh.model.mesh.getElementsByType((21, 36)[recombine])[1] - 1]
        order = [*range(8), 9, 8, 11, 10, 12, 13, 15, 14] if recombine else range(10)
        table = nodes.reshape(-1, len(order))[:, order]
        cells = np.column_stack([np.full(len(table), len(order)), table]).ravel()
        grid = pyvista.UnstructuredGrid(cells, np.full(len(table), 69 + recombine), points.reshape(-1, 3))
        grid.save(path := tmp_path / "a.vtu")
    mesh = read_mesh(path)
    assert volume(mesh) == pytest.approx(np.pi, rel=1e-4)
    assert ["curved cells of order 3" in note for note in mesh.notes] == [True]


@pytest.mark.parametrize("order", [3, 4, 5])
@pytest.mark.parametrize("recombine", [0, 1])
def test_incomplete_wedges_and_hexahedra_of_high_order(order, recombine, tmp_path):
    script = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.5;'
    script += "Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; }"
    meshed(script, tmp_path / "a.msh", 3, ElementOrder=order, SecondOrderIncomplete=1, RecombineAll=recombine)
    assert volume(read_mesh(tmp_path / "a.msh", dimension=3)) == pytest.approx(np.pi, rel=1e-3)


def test_polygons_strips_and_images(tmp_path):
    corners = [(0, 0, 0), (2, 0, 0), (2, 1, 0), (1, 1, 0), (1, 2, 0), (0, 2, 0), (3, 0, 0), (3, 1, 0)]
    surface = pyvista.PolyData(np.array(corners, dtype=float), faces=[6, *range(6)], strips=[4, 1, 2, 6, 7])
    surface.cell_data["part"] = np.array([5, 6])
    surface.save(tmp_path / "a.vtp")
    mesh = read_mesh(tmp_path / "a.vtp")
    assert (volume(mesh), group_sizes(mesh)) == (pytest.approx(4), {("5", 2): 4, ("6", 2): 2})
    image = pyvista.ImageData(dimensions=(4, 3, 2), spacing=(1, 2, 3))
    image.cell_data["vtkGhostType"] = np.array([32, 0, 0, 0, 0, 0], dtype=np.uint8)  # the first is hidden
    image.save(tmp_path / "a.vti")
    assert volume(read_mesh(tmp_path / "a.vti", dimension=3)) == pytest.approx(30)


def test_polyhedra_are_refused_by_name(tmp_path):
    faces = [4, 3, 0, 1, 2, 3, 0, 1, 3, 3, 0, 2, 3, 3, 1, 2, 3]
    pyvista.UnstructuredGrid([len(faces), *faces], [42], np.eye(4, 3)).save(tmp_path / "a.vtu")
    with pytest.raises(dofem.InputError, match="polyhedra"):
        read_mesh(tmp_path / "a.vtu", dimension=3)


def test_a_mesh_far_along_x_keeps_its_small_steps_in_y(tmp_path):
    points = np.array([(10000, 0), (10001, 0), (10001, 0.9995), (10000, 1)])
    mesh = read_mesh(write_deck(tmp_path / "a.inp", points, [range(4)]), in_rows=False)
    np.testing.assert_allclose(mesh.points + mesh.offset[:2], points, rtol=0, atol=1e-9)


def cubic_bar(path, cell_type):
    source = vtkCellTypeSource()
    source.SetCellType(cell_type)
    source.SetCellOrder(3)
    source.SetBlocksDimensions(4, 1, 1)
    source.SetOutputPrecision(1)
    source.Update()
    grid = pyvista.wrap(source.GetOutput())
    grid.point_data["end"] = np.isclose(grid.points[:, 0], 0) + 2 * np.isclose(grid.points[:, 0], 4)
    grid.save(path)
    return path


def pulled(path, held, loaded, model="solid", **mesh):
    """With E = 1e3 and a unit tension."""
    return dofem.solve(
        dofem.Case(
            model=model,
            mesh={"file": path, **mesh},
            material={"young_modulus": 1e3, "poisson_ratio": 0},
            supports={"groups": {held: "clamped"}},
            loads=[{"type": "pressure", "group": loaded, "value": -1}],
        )
    )


@pytest.mark.parametrize(("cell_type", "model"), [(70, "plane"), (72, "solid")])
def test_a_set_of_nodes_on_cubic_cells_keeps_its_faces(cell_type, model, tmp_path):
    with pytest.warns(dofem.ModelWarning, match="reduced to second order, so a force"):
        result = pulled(cubic_bar(tmp_path / "a.vtu", cell_type), "end:1", "end:2", model)
    assert result.max_displacement == pytest.approx(4e-3)


@pytest.mark.parametrize("incomplete", [0, 1])
def test_quarter_points_along_a_front_are_centred(incomplete, tmp_path):
    script = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 4, 1}; Mesh.MeshSizeMax = 1;'
    script += "Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; }"
    meshed(script, tmp_path / "a.msh", 3, ElementOrder=2, SecondOrderIncomplete=incomplete)
    gmsh = fresh_gmsh()
    gmsh.open(str(tmp_path / "a.msh"))
    tags, points, _ = gmsh.model.mesh.getNodes()
    points = points.reshape(-1, 3)
    wedges = gmsh.model.mesh.getElements(3)[2][0].reshape(-1, 15 if incomplete else 18)
    on_the_front = np.hypot(points[:, 0], points[:, 1]) == 0
    around = np.unique(wedges[np.isin(wedges, tags[on_the_front]).any(axis=1)])
    far_ends = points[np.isin(tags, wedges[:, :6]) & np.isin(tags, around), :2]
    for tag, point in zip(tags, points, strict=True):
        if tag in around and np.isclose(far_ends, 2 * point[:2]).all(axis=1).any():
            gmsh.model.mesh.setNode(tag, point * [0.5, 0.5, 1], [])
    gmsh.write(str(tmp_path / "a.msh"))
    with pytest.warns(dofem.ModelWarning, match="quarter-point nodes"):
        result = pulled(tmp_path / "a.msh", "wall", "tip", select={"wall": {"x": 0}, "tip": {"x": 4}})
    assert result.max_displacement == pytest.approx(4e-3)


def test_a_very_thin_film_has_a_bounded_count_of_singular_points(tmp_path):
    pyvista.ImageData(dimensions=(3, 3, 2), spacing=(0.5, 0.5, 1e-7)).save(tmp_path / "a.vti")
    selected = {"base": {"z": 0}, "top": {"z": 1e-7}}
    result = pulled(tmp_path / "a.vti", "base", "top", select=selected, origin="file")
    assert result.summary["peak_stress_margin"] == pytest.approx(4 * 8e-6)
    assert result.peak_stresses["sigma_zz"]["value"] == pytest.approx(1)
