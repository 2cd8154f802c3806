"""Small files of kinds that are easily misread. Each value is from statics, or from the same body in a plain file."""

import pytest

import dofem
from cases import INPUTS, may_warn, solve_input

CANTILEVER = -0.36413  # 4 long and 1 high, in 4 x 2 cells, under its own weight


def solve(name, **changes):
    return solve_input(f"files/{name}", **changes)


def warnings_of(result):
    return [note for note in result.summary["warnings"] if "linear theory" not in note and "point force" not in note]


def carried(result):
    return sum(parts["force"] for parts in result.reactions.values())


WEIGHTS = {
    "inp_blank_coordinate": 4,
    "inp_cylindrical_nodes": 2.329371,  # 6 sin(15 degrees) (2^2 - 1) / 2
    "inp_include": 2,
    "inp_moved_instance": 2,
    "inp_reference_point": 2,
    "inp_two_parts": 4,
    "nset_midside_force": 800,
    "vtk_bom": 1e5,
    "vtk_polydata": 1,
    "vtu_dashed_array": 4,
    "vtu_lagrange": 1,
    "vtu_pieces": 4,
    "vtu_voxels": 4,
    "wedge_and_hex": 1.5,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WEIGHTS)
def test_the_supports_carry_the_whole_load(name):
    result = solve(name)
    assert carried(result) == pytest.approx(WEIGHTS[name], rel=1e-6)
    assert not warnings_of(result)


EXTREMES = {
    "inp_fortran_exponent": CANTILEVER,
    "inp_generate_abbreviated": CANTILEVER,
    "inp_keyword_continued": CANTILEVER,
    "inp_set_scopes": CANTILEVER,
    "inp_system": CANTILEVER,
    "xdmf_big_endian": CANTILEVER,
    "xdmf_spatial_collection": CANTILEVER,
    "med_hex27": 1.49559e-04,
    "nset_edge_dropped": 0.00053455,
    "nset_inner_wall_dropped": -3.1226e-05,
    "nset_letter_case": 0.00033571,
    "thin_arc_quad8": -526.77,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", EXTREMES)
def test_the_body_moves_as_it_does_from_a_plain_file(name):
    result = solve(name)
    largest = result.summary.get("max_deflection", result.max_displacement)
    assert largest == pytest.approx(EXTREMES[name], rel=2e-5, abs=0)
    assert not warnings_of(result)


@pytest.mark.parametrize(
    ("name", "weight", "warning"),
    [
        ("inp_mass_element", 2, "left out: 1 of the type MASS"),
        ("inp_shell_dropped", 2, "left out: 1 of the type S4"),
        ("nset_extra_faces", 40, "whether 16 of the faces between them belong to it"),
    ],
)
@may_warn("is a set of nodes", "which are left out")
def test_what_is_left_out_or_guessed_is_said(name, weight, warning):
    result = solve(name)
    assert carried(result) == pytest.approx(weight, rel=1e-9)
    assert [warning in note for note in warnings_of(result)] == [True]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("inp_elgen", r"line 24: \*ELGEN makes or moves"),
        ("med_two_meshes", "several meshes, 'mesh', 'mesh1'; pick one with mesh.name"),
        ("message_mfem_mesh", "MFEM's"),
        ("xdmf_small_unpacks", "unpacks to more than the limit"),
    ],
)
def test_a_refusal_names_its_cause(name, message):
    with pytest.raises(dofem.InputError, match=message):
        solve(name)


def test_a_name_picks_one_mesh(tmp_path):
    case = dofem.load_case(INPUTS / "files" / "med_two_meshes.toml", {"mesh.name": "mesh"})
    for picked in (case, case.updated({"mesh.name": "MESH1"})):
        result = dofem.solve(picked)
        assert carried(result) == pytest.approx(picked.geometry.length * picked.geometry.width, rel=1e-8)
    assert dofem.load_result(result.save(tmp_path)).case.mesh.name == "MESH1"
    with pytest.raises(dofem.InputError, match="no mesh named 'mesh2'.*did you mean"):
        case.updated({"mesh.name": "mesh2"})
    with pytest.raises(dofem.InputError, match="remove mesh.name"):
        solve("inp_system", mesh__name="mesh")


def test_an_edge_is_free_if_its_middle_node_is_not_in_the_set():
    """A strip between two pinned sides is a beam, which deflects by 5 q L^4 / 384 D, and by q L^2 / 8 S in shear."""
    bending, shear = 1e9 * 0.002**3 / 12, 5 / 6 * 5e8 * 0.002
    expected = -5e-4 / (384 * bending) - 1e-2 / (8 * shear)
    assert solve("nset_free_edge_held").sample("w", [0.05], [0]) == pytest.approx(expected, rel=1e-6, abs=0)


@may_warn("w does not converge under a point")
def test_a_point_is_found_in_its_own_cell():
    assert solve("sample_wrong_cell").sample("u_x", [0.27], [0.5]) == pytest.approx(2.7e-5, rel=1e-9, abs=0)
    assert solve("force_wrong_cell").reactions["left"]["moment_y"] == pytest.approx(-0.27, rel=1e-8)


def test_a_gmsh_file_in_utf_16():
    found = solve("vtk_bom", mesh__file=INPUTS / "files" / "utf16.msh")
    assert found.max_deflection == pytest.approx(solve("vtk_bom").max_deflection, rel=1e-8, abs=0)
