"""Plane bodies that are not beams."""

import json
import shutil

import meshio
import numpy as np
import pytest

import dofem
from cases import DEFAULT_LENGTH_SCALE, INPUTS, REFERENCE, ROOT, may_warn, relaxed, solve_input
from gmsh_files import meshed

STEEL = {"young_modulus": 2e11, "poisson_ratio": 0.3, "state": "plane-stress", "thermal_expansion": 1e-5}
RING = """SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
"""
QUARTER = (
    RING + "Rectangle(4) = {0, 0, 0, 3, 3}; BooleanIntersection(5) = { Surface{3}; Delete; }{ Surface{4}; Delete; };"
)
GROUPS = """Physical Curve("bore") = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};
Physical Surface("ring") = Surface{:}; Mesh.MeshSizeMax = 0.2; Mesh.ElementOrder = 2;"""
AXES = {"x_axis": {"y": 0}, "y_axis": {"x": 0}}
ROLLERS = {"groups": {"x_axis": {"u_y": 0}, "y_axis": {"u_x": 0}}}
BORE = [{"type": "pressure", "group": "bore", "value": 1e6}]


def body(file, **tables):
    mesh = {"file": file, "origin": "file"} | tables.pop("mesh", {})
    return dofem.solve(dofem.Case(**{"model": "plane", "material": STEEL, "mesh": mesh} | tables))


def test_statics_at_the_root():
    result = solve_input("root_moment")
    assert (result.M[0], result.Q[0]) == pytest.approx((2, -2), rel=1e-9)


def test_a_pointed_tip_turns_with_the_rest():
    result = solve_input("pointed_tip")
    assert result.phi[-1] == pytest.approx(result.phi[-8], rel=0.01)
    assert result.summary["warnings"] == []


def test_a_roller_leaves_no_peak_out_and_a_clamp_says_so():
    result = solve_input("symmetry_peak")
    assert result.peak_stresses["sigma_xx"]["value"] == pytest.approx(3, rel=0.02)
    assert result.summary["peaks_left_out"] == {}
    clamped = solve_input("root_moment")
    beyond = clamped.summary["peaks_left_out"]["von_mises"]
    assert (beyond["x"], abs(beyond["y"])) == pytest.approx((0, 0.5), abs=1e-12)
    assert "singular point" in clamped._repr_html_()


@may_warn("the mesh was moved")
def test_moved_axes_are_named_and_can_be_kept():
    assert "mesh.origin = 'file'" in solve_input("moved_axes").summary["warnings"][0]
    water = {"type": "pressure", "group": "west", "value": "6 - y"}
    for result in (
        solve_input("moved_axes", mesh__origin="file"),
        solve_input("moved_axes", mesh__origin="file", loads=[water]),
    ):
        assert result.reactions["base"] == pytest.approx({"force": 0, "moment": 36, "axial_force": -18}, abs=1e-8)
        assert result.summary["warnings"] == []
        assert result.summary["max_displacement_at"][1] == pytest.approx(6)
        assert result.sample("u_x", 0, 6).item() == pytest.approx(result.max_displacement, rel=0.03)


@may_warn("it is a roller")
def test_pinned_points_and_pointed_ends_are_explained():
    assert "it is a roller" in solve_input("pinned_points").summary["warnings"][0]
    hinged = solve_input("pinned_points", supports__groups={"A": "clamped", "B": "clamped"})
    assert hinged.reactions["A"]["axial_force"] == pytest.approx(1 / np.pi, rel=0.01)
    with pytest.raises(dofem.InputError, match="left end is a point and not a face"):
        solve_input("left_is_a_point")


@pytest.mark.parametrize("file", ["bar_quadrilaterals.msh", "bar_triangles.msh"])
@DEFAULT_LENGTH_SCALE
def test_the_files_own_axes_change_no_number(file, tmp_path):
    raw = meshio.read(INPUTS / file)
    raw.points[:, :2] += np.array([3, 7]) - [raw.points[:, 0].min(), raw.points[:, 1].mean()]
    meshio.write(tmp_path / file, raw, "gmsh22")
    middle = (raw.points[:, 1].min() + raw.points[:, 1].max()) / 2

    def solved(left, level, origin):
        loads = [
            {"type": "force", "at": left + 0.3, "value": 1e4},
            {"type": "distributed", "value": f"1e4*(x - {left})", "end": left + 0.8},
        ]
        mesh = {"file": tmp_path / file, "origin": origin}
        return relaxed(order=f"0.8 + 2*(y - {level})", geometry=None, mesh=mesh, loads=loads)

    kept, moved = solved(3, middle, "file"), solved(0, 0, "span")
    np.testing.assert_allclose([kept.x - 3, kept.M, kept.w * 1e6], [moved.x, moved.M, moved.w * 1e6], atol=1e-4)
    for copy in (kept, dofem.load_result(kept.save(tmp_path / "out"))):
        assert copy.sample("sigma_xx", 3.41, middle + 0.02) == pytest.approx(
            moved.sample("sigma_xx", 0.41, 0.02), rel=1e-6
        )
        assert copy.fields["displacement"].function_space.mesh.geometry.x[:, 0].min() == pytest.approx(3)
    assert kept.peak_stresses["von_mises"]["x"] == pytest.approx(moved.peak_stresses["von_mises"]["x"] + 3)


def test_nafems_le1():
    peak = dofem.solve(dofem.example("elliptic")).peak_stresses["sigma_yy"]
    assert peak == pytest.approx({"value": REFERENCE["nafems"]["LE1"], "x": 2000, "y": 0}, rel=5e-3, abs=1e-6)


@pytest.mark.parametrize("quartered", [True, False])
def test_lames_ring(quartered, tmp_path):
    file = meshed((QUARTER if quartered else RING) + GROUPS, tmp_path / "a.msh")
    held = {"supports": ROLLERS, "mesh": {"select": AXES}} if quartered else {}
    result = body(file, loads=BORE, **held)
    assert result.max_displacement == pytest.approx(1e6 / 2e11 * (5 / 3 + 0.3), rel=1e-3)
    assert result.strain_energy == pytest.approx(
        1e6 * result.max_displacement * np.pi / (4 if quartered else 1), rel=1e-3
    )
    assert "largest displacement" in repr(result)


@pytest.mark.parametrize("order", [1, 0.7])
@pytest.mark.parametrize("file", [INPUTS / "arch.msh", ROOT / "meshes" / "notched.msh"], ids=lambda path: path.stem)
@DEFAULT_LENGTH_SCALE
def test_a_heated_free_body_has_no_stress(file, order):
    result = body(file, nonlocality={"order": order, "law": "relaxed"}, loads=[{"type": "thermal", "value": 50}])
    assert result.peak_stresses["von_mises"]["value"] < 1e-6 * 2e11 * 1e-5 * 50
    assert len(result.plot().axes) == 3  # the outline, and the deformed shape with its colour bar


def test_heat_that_jumps_within_triangles():
    """By reciprocity, the mean stretch is the mean thermal strain."""
    heat = [{"type": "thermal", "value": "10*step(0.3^2 - (x - 1.1)^2 - (y - 0.45)^2)"}]
    result = body(INPUTS / "sq.msh", loads=heat, material=STEEL | {"poisson_ratio": 0})
    t, weights = np.polynomial.legendre.leggauss(3)
    ends = result.sample("u_x", [0, 2], ((np.arange(4)[:, None] + (t + 1) / 2) / 4).ravel())
    assert np.tile(weights, 4) @ (ends[:, 1] - ends[:, 0]) / 8 == pytest.approx(1e-4 * np.pi * 0.3**2, rel=1e-8)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"loads": [BORE[0] | {"group": "wets"}]}, "no group of lines named 'wets'; its groups are .*'west'"),
        ({"mesh": {"select": {"a": {"y": 7}}}}, "mesh.select.a: .*x from 0 to 2 and y from 0 to 6"),
        ({"loads": [BORE[0] | {"group": "west"}]}, "do not balance: .* axial force 6e.06"),
    ],
)
def test_an_error_says_what_was_found(tables, message):
    with pytest.raises(dofem.InputError, match=message):
        body(INPUTS / "wall.msh", **{"loads": BORE} | tables)


@pytest.mark.parametrize("model", ["plane", "timoshenko"])
def test_pressure_on_a_beam(model):
    pressed = relaxed(model, loads=[{"type": "pressure", "value": 1e8, "face": "bottom"}])
    assert pressed.max_deflection == pytest.approx(relaxed(model).max_deflection, rel=0.01)


@pytest.mark.slow
@may_warn("the mesh lies in")
def test_one_geometry_in_every_format(tmp_path):
    script = (
        QUARTER + GROUPS.replace('"bore"', '"bore", 7') + "Mesh.SaveElementTagType = 2; Mesh.SaveGroupsOfNodes = 1;"
    )
    files = {
        meshed(script, tmp_path / f"a.{suffix}"): name
        for suffix, name in {"msh": "bore", "inp": "bore", "med": "bore", "mesh": "7", "vtk": "7"}.items()
    }
    raw = meshio.read(tmp_path / "a.msh")
    tagged = meshio.Mesh(raw.points, raw.cells, cell_data={"gmsh:physical": raw.cell_data["gmsh:physical"]})
    for name, axes in (("b.vtu", [0, 1, 2]), ("b.xdmf", [0, 1, 2]), ("xz.vtu", [0, 2, 1]), ("yz.vtu", [2, 0, 1])):
        tagged.points = raw.points[:, axes]
        meshio.write(tmp_path / name, tagged)
        files[tmp_path / name] = "7"
    results = [
        body(file, loads=[BORE[0] | {"group": name}], supports=ROLLERS, mesh={"select": AXES})
        for file, name in files.items()
    ]
    assert [one.strain_energy for one in results] == pytest.approx([results[0].strain_energy] * len(files), rel=1e-9)
    assert "yz plane, so its y is taken as x" in results[-1].summary["warnings"][0]


def test_abaqus_sets_and_surfaces(tmp_path):
    (tmp_path / "a.inp").write_text(
        "*Heading\n** a comment\n*Part, name=P\n*Node\n1,0,0\n2,1,0\n3,2,0\n4,0,1\n5,1,1\n6,2,1\n"
        "*Element, type=CPE4R\n1,1,2,5,4\n*Element, type=CPE4R, elset=Soft\n2,2,3,6,5\n*End Part\n*Assembly, name=A\n"
        "*Instance, name=P-1, part=P\n*End Instance\n*Nset, nset=Wall, instance=P-1, generate\n1,4,3\n"
        "*Elset, elset=_Tip_S2, internal, instance=P-1\n2,\n*Surface, type=ELEMENT, name=Tip\n_Tip_S2, S2\n*End "
        "Assembly\n"
    )
    tables = {"supports": {"groups": {"wall": "clamped"}}, "loads": [{"type": "pressure", "group": "tip", "value": 1}]}
    tables |= {
        "material": {"young_modulus": 100, "poisson_ratio": 0},
        "groups": {"soft": {"material": {"young_modulus": 50}}},
    }
    assert body(tmp_path / "a.inp", **tables).sample("u_x", [1, 2], 0.3)[0] == pytest.approx([-0.01, -0.03])
    (tmp_path / "a.inp").write_text("*Include, input=other.inp\n")
    with pytest.raises(dofem.InputError, match="in the same folder"):
        body(tmp_path / "a.inp", **tables)


def test_a_small_file_that_unpacks_to_too_much(tmp_path):
    meshio.write_points_cells(tmp_path / "a.vtu", np.zeros((9_000_000, 3)), [("triangle", [[0, 1, 2]])])
    with pytest.raises(dofem.InputError, match="more than the limit"):
        body(tmp_path / "a.vtu")


@pytest.mark.slow
@may_warn("the mesh was moved")
def test_a_stored_body_moves_with_its_mesh(tmp_path):
    (tmp_path / "here").mkdir()
    result = solve_input("moved_axes", mesh__file=shutil.copy(INPUTS / "wall.msh", tmp_path / "here"))
    result.save(tmp_path / "here" / "out")
    moved = (tmp_path / "here").rename(tmp_path / "there") / "out"
    assert json.loads((moved / "summary.json").read_text())["case"]["mesh"]["file"] == "../wall.msh"
    stored = dofem.load_result(moved)
    assert stored.solution.x.array.any()
    titles = [axes.get_title() for axes in stored.plot().axes]
    assert {"supports and loads"} < set(titles)
    assert (moved / "beam.csv").exists()


@pytest.mark.parametrize(("start", "end"), [(0.5, 0.6), (0.98, 0.99)])
@pytest.mark.parametrize("as_steps", [False, True])
def test_a_partial_load_on_a_curved_outline_has_its_resultant(as_steps, start, end, tmp_path):
    script = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.4};'
    script += "BooleanDifference{ Surface{1}; Delete; }{ Surface{2}; Delete; }"
    mesh = {"file": meshed(script, tmp_path / "a.msh", MeshSizeMax=0.3, ElementOrder=2), "origin": "file"}
    load = {"value": f"-step(x - {start})*step({end} - x)"} if as_steps else {"value": -1, "start": start, "end": end}
    case = dofem.Case(
        model="plane",
        material={"young_modulus": 1e9, "poisson_ratio": 0.3},
        mesh=mesh | {"select": {"bore": {"x": [-0.5, 0.5], "y": [-0.5, 0.5]}}},
        supports={"groups": {"bore": "clamped"}},
        loads=[{"type": "distributed"} | load],
    )
    assert dofem.solve(case).reactions["bore"]["force"] == pytest.approx(end - start, rel=1e-8)
