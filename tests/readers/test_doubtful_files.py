"""A file that could be taken in two ways is read as it is meant, or has a warning, or is refused."""

import pytest

import dofem
from dofem.readers.meshes import read_mesh
from mesh_files import group_sizes

pytestmark = pytest.mark.filterwarnings("error::dofem.ModelWarning")

SQUARE = '<Geometry GeometryType="XY"><DataItem Dimensions="4 2">0 0 1 0 1 1 0 1</DataItem></Geometry>'
LOWER = "0 1 2"
UPPER = "0 2 3"
BOTH = f"{LOWER} {UPPER}"


def item(numbers):
    return f'<DataItem Dimensions="{len(numbers.split())}" DataType="Int">{numbers}</DataItem>'


def array(name, values):
    return f'<Attribute Name="{name}" Center="Cell">{item(values)}</Attribute>'


def cell_set(name, members):
    return f'<Set Name="{name}" SetType="Cell">{item(members)}</Set>'


def grid(name, cells, extra="", kind="Triangle", geometry=SQUARE):
    return f'<Grid Name="{name}">{geometry}<Topology TopologyType="{kind}">{item(cells)}</Topology>{extra}</Grid>'


def xdmf(folder, *grids):
    path = folder / "a.xdmf"
    path.write_text(f"<Xdmf><Domain>{''.join(grids)}</Domain></Xdmf>")
    return path


def cells_in(mesh, name):
    return mesh.groups.entities(name, 2).cells.tolist()


def test_a_bare_number_is_refused_where_arrays_disagree(tmp_path):
    arrays = array("gmsh:physical", "1 2") + array("CellEntityIds", "2 1")
    mesh = read_mesh(xdmf(tmp_path, grid("a", BOTH, arrays)))
    assert (cells_in(mesh, "gmsh:physical:1"), cells_in(mesh, "CellEntityIds:1")) == ([0], [1])
    with pytest.raises(dofem.InputError, match="may be 'gmsh:physical:1' or 'CellEntityIds:1'"):
        cells_in(mesh, "1")


def test_a_bare_number_serves_where_arrays_agree(tmp_path):
    arrays = array("gmsh:physical", "1 2") + array("CellEntityIds", "1 7")
    mesh = read_mesh(xdmf(tmp_path, grid("a", BOTH, arrays)))
    assert group_sizes(mesh) == {("1", 2): 1, ("2", 2): 1, ("7", 2): 1}


def test_an_array_may_have_the_type_none_as_vtk_writes_it(tmp_path):
    untyped = array("mat", "1 2").replace("Center", 'AttributeType="None" Center')
    assert cells_in(read_mesh(xdmf(tmp_path, grid("a", BOTH, untyped))), "mat:2") == [1]


def test_a_set_does_not_merge_with_a_value_of_an_array(tmp_path):
    mesh = read_mesh(xdmf(tmp_path, grid("a", BOTH, array("material", "1 2") + cell_set("1", "1"))))
    with pytest.raises(dofem.InputError, match="both a set and a value of an array"):
        cells_in(mesh, "1")


@pytest.mark.parametrize(
    "other", [array("mat", "2").replace("Cell", "Grid"), array("mat", "2").replace("Int", "Float")]
)
def test_an_array_that_one_piece_gives_in_another_form_is_refused_when_it_is_used(other, tmp_path):
    pieces = grid("a", LOWER, array("mat", "2")) + grid("b", UPPER, other)
    mesh = read_mesh(xdmf(tmp_path, f'<Grid GridType="Collection">{pieces}</Grid>'))
    for name in ("mat:2", "2"):
        with pytest.raises(dofem.InputError, match="array 'mat', which some pieces do not give as whole numbers"):
            cells_in(mesh, name)


@pytest.mark.parametrize(("cells", "count"), [(f"3 3 {LOWER} 4 {UPPER}", 2), ("3 4 0 1 2 3", 1)])
def test_polygons_of_three_or_four_corners_are_cells(cells, count, tmp_path):
    mesh = read_mesh(xdmf(tmp_path, grid("a", cells, kind="Mixed")))
    assert (len(mesh.cells), len(mesh.points)) == (count, 4)


def in_time(name, step):
    return f'<Grid Name="{name}" GridType="Collection" CollectionType="Temporal">{step}</Grid>'


@pytest.mark.parametrize("second", [grid("b", UPPER), in_time("b", grid("step", UPPER))])
def test_grids_with_their_own_equal_points_are_two_meshes(second, tmp_path):
    path = xdmf(tmp_path, grid("a", LOWER), second)
    with pytest.raises(dofem.InputError, match="several meshes, 'a', 'b'"):
        read_mesh(path)
    mesh = read_mesh(path, name="b")
    assert (mesh.points + mesh.offset[:2]).tolist() == [[0, 0], [1, 1], [0, 1]]


def test_facets_functions_and_cells_on_shared_points_are_one_mesh(tmp_path):
    facets = grid("facets", "0 1", array("tags", "5"), "Polyline")
    shared = grid("b", UPPER, geometry='<Geometry Reference="XML">/Xdmf/Domain/Grid[2]/Geometry</Geometry>')
    mesh = read_mesh(xdmf(tmp_path, facets, grid("a", LOWER), shared, in_time("u", grid("step", LOWER))))
    assert (len(mesh.cells), group_sizes(mesh)) == (2, {("5", 1): 1})


GMSH = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
1
2 1 "2"
$EndPhysicalNames
$Nodes
4
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
$EndNodes
$Elements
2
1 2 2 1 1 1 2 3
2 2 2 2 2 1 3 4
$EndElements
"""


def test_a_name_does_not_merge_with_the_number_of_another_group(tmp_path):
    (tmp_path / "a.msh").write_text(GMSH)
    with pytest.raises(dofem.InputError, match="the name of the physical group 1, and the number of another"):
        cells_in(read_mesh(tmp_path / "a.msh"), "2")
    (tmp_path / "b.msh").write_text(GMSH.replace('"2"', '"1"'))
    assert group_sizes(read_mesh(tmp_path / "b.msh")) == {("1", 2): 1, ("2", 2): 1}


def test_medit_cells_after_the_end_are_refused(tmp_path):
    path = tmp_path / "late.mesh"
    path.write_text("Dimension 2\nVertices 4 0 0 0 1 0 0 0 1 0 1 1 0\nTriangles 1 1 2 3 0\nEnd\nTriangles 1 2 4 3 0\n")
    with pytest.raises(dofem.InputError, match="line 5: Triangles comes after End"):
        read_mesh(path)


def medit(folder, head, second_vertex, triangle="1 2 3"):
    path = folder / "a.mesh"
    path.write_text(f"{head}\nVertices 3\n0 0 0\n{second_vertex}\n0 1 0\nTriangles 1\n{triangle} 1\nEnd\n")
    return path


@pytest.mark.parametrize(
    ("head", "vertex", "message"),
    [
        ("Dimension 3", "1 0 0.7", "leaves the x-y plane"),
        ("Dimension 3", "1 0 1", "leaves the x-y plane"),
        ("Dimension 2", "1 0 0.7", "line 2: Vertices has a reference that is not whole"),
    ],
)
def test_a_tilted_medit_triangle_is_not_flattened(head, vertex, message, tmp_path):
    with pytest.raises(dofem.InputError, match=message):
        read_mesh(medit(tmp_path, head, vertex))


@pytest.mark.parametrize(("head", "guess"), [("Dimension 3", "lack references"), ("", "has no Dimension")])
def test_a_guess_at_the_columns_of_medit_vertices_is_said(head, guess, tmp_path):
    (note,) = read_mesh(medit(tmp_path, head, "1 0 0")).notes
    assert guess in note


@pytest.mark.parametrize("member", ["2", "-1", "0.5"])
def test_a_set_with_a_missing_member_is_refused_when_it_is_used(member, tmp_path):
    mesh = read_mesh(xdmf(tmp_path, grid("a", BOTH, cell_set("bad", member) + cell_set("good", "1"))))
    assert cells_in(mesh, "good") == [1]
    with pytest.raises(dofem.InputError, match=f"names the cell {member}, which is missing"):
        cells_in(mesh, "bad")


def test_a_missing_node_is_named_by_its_number_in_the_file(tmp_path):
    (tmp_path / "a.msh").write_text(GMSH.replace("1 3 4\n", "1 3 9\n"))
    paths = [tmp_path / "a.msh", xdmf(tmp_path, grid("a", "0 1 9")), medit(tmp_path, "Dimension 2", "1 0 0", "1 2 9")]
    for path in paths:
        with pytest.raises(dofem.InputError, match="names the node 9, which is missing"):
            read_mesh(path)


def pulled(tmp_path, corners, nonlocality, **tables):
    """Two cells side by side, of which the second is the group `far`. The first one's left edge is held."""
    nodes = "".join(f"{label}, {x}, {y}\n" for label, (x, y) in enumerate(corners, 1))
    cells = "*ELEMENT, TYPE=CPS4\n1, 1, 2, 5, 4\n*ELEMENT, TYPE=CPS4, ELSET=far\n2, 2, 3, 6, 5\n"
    (tmp_path / "two.inp").write_text(f"*NODE\n{nodes}{cells}*NSET, NSET=wall\n1, 4\n")
    case = {
        "model": "plane",
        "mesh": {"file": tmp_path / "two.inp"},
        "material": {"young_modulus": 1e9, "poisson_ratio": 0},
        "nonlocality": {"law": "relaxed", "length_scale": 1} | nonlocality,
        "supports": {"groups": {"wall": "clamped"}},
        "loads": [{"type": "body", "value": [1, 0]}],
    }
    return dofem.solve(dofem.Case(**case | tables))


BAR = [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1)]


def test_rows_that_were_lined_up_solve_in_all_directions_too(tmp_path):
    exact = pulled(tmp_path, BAR, {"order": 0.7, "direction": "all"})
    with pytest.warns(dofem.ModelWarning, match="to line up in rows"):
        rounded = pulled(tmp_path, [*BAR[:-1], (2, 1.0001)], {"order": 0.7, "direction": "all"})
    assert rounded.strain_energy == pytest.approx(exact.strain_energy, rel=1e-3)


def test_fibres_that_nearly_agree_are_said_to_end(tmp_path):
    (note,) = pulled(tmp_path, BAR, {"order": 0.5}, groups={"far": {"direction": 0.1}}).summary["notes"]
    assert "their fibres end where they meet" in note


def test_fibres_just_either_side_of_x_run_on_alike(tmp_path):
    above, below = (pulled(tmp_path, BAR, {"order": 0.5}, groups={"far": {"direction": one}}) for one in (1e-6, -1e-6))
    assert below.strain_energy == pytest.approx(above.strain_energy)
