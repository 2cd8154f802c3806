"""Plates at their supports and corners, on curved and polygonal outlines."""

import pickle

import numpy as np
import pytest

import dofem
import nafems
import plate_solutions
from cases import INPUTS, REFERENCE, ROOT, may_warn, solve_input
from dofem.fem.elements import lattice
from gmsh_files import meshed, polygon_script

pytestmark = may_warn("too large for linear theory")

OCC = 'SetFactory("OpenCASCADE");'
DISC = OCC + "Disk(1) = {0, 0, 0, 1};"
SIXTEEN_GON = 8 * np.sin(np.pi / 8)  # its area


def given(name, **changes):
    return solve_input(f"plates/{name}", **changes)


def plate(height=0.01, **tables):
    """D and the pressure are 1, and the edge is pinned."""
    case = {
        "model": "plate",
        "geometry": {"height": height} | tables.pop("geometry", {}),
        "material": {"young_modulus": 10.92 / height**3, "poisson_ratio": 0.3, "density": 1 / height},
        "supports": {"edge": "pinned"},
        "loads": [{"type": "pressure", "value": -1}],
    }
    return dofem.solve(dofem.Case(**case | tables))


def section(height):
    return plate_solutions.Section(1.0, 3.5 / height**2, 0.3)


def polygon(corners, path, **options):
    return meshed(polygon_script(corners), path, **options)


def regular(count):
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def area_of(result):
    return -sum(parts["force"] for parts in result.reactions.values())


def errors_of_a_disc(result, height):
    """Of w, M and Q over their peaks, throughout every cell and up to the rim."""
    fields = result._fields
    at = lattice(fields.elements.shape, 8)[0]
    places = fields.elements.places(at).reshape(-1, 2)
    found = {name: values.ravel() for name, values in fields.everywhere(at).items()}
    w, moments, shear = plate_solutions.disc(section(height), 1, "pinned", np.vstack([[0, 0], places]))
    found_moments = np.column_stack([found[name] for name in ("M_xx", "M_xy", "M_xy", "M_yy")]).reshape(-1, 2, 2)
    return (
        abs(result.max_deflection / w[0] - 1),
        np.abs(found_moments - moments[1:]).max() / moments.max(),
        np.abs(np.column_stack([found["Q_x"], found["Q_y"]]) - shear[1:]).max() / 0.5,
    )


@pytest.mark.parametrize("slenderness", [10, 50, 200, 500, 2000])
def test_a_pinned_disc_is_right_up_to_its_rim(slenderness):
    height = 2 / slenderness
    np.testing.assert_array_less(errors_of_a_disc(plate(height, geometry={"diameter": 2}), height), (1e-6, 1e-3, 1e-2))


def test_the_shear_force_of_the_given_disc():
    result = given("disc_pinned_shear_force")
    assert abs(result.peak_stresses["Q_x"]["value"]) == pytest.approx(0.5, rel=1e-2)
    assert result.sample("Q_x", 0.99, 0).item() == pytest.approx(-0.495, rel=1e-3)


def test_a_thin_disc_under_a_sloping_load_has_its_shear_along_the_rim():
    """Timoshenko and Woinowsky-Krieger's solution for q = x, beyond the thickness within which Q_t falls to 0."""
    result = plate(1e-3, geometry={"diameter": 2}, loads=[{"type": "pressure", "value": "-x"}])
    for radius, angle in np.ndindex(3, 6):
        x, y = (0.9, 0.99, 0.997)[radius] * np.array([np.cos(0.3 * angle), np.sin(0.3 * angle)])
        assert result.sample("Q_x", x, y).item() == pytest.approx((84.8 - 79.2 * (3 * x**2 + y**2)) / 633.6, abs=1e-3)


@pytest.mark.slow
def test_a_thin_nonlocal_plates_shear_force_follows_statics():
    nonlocality = {"order": 0.7, "length_scale": 1}
    x = np.array([0.001, 0.005, 0.019, 0.05, 0.3])
    disc = plate(1e-3, geometry={"diameter": 2}, nonlocality=nonlocality)
    assert disc.sample("Q_x", 1 - x, 0)[0] == pytest.approx((x - 1) / 2, abs=0.01)
    supports = {"left": "pinned", "right": "pinned", "edge": "mirror"}
    strip = plate(1e-3, geometry={"length": 1, "width": 1}, nonlocality=nonlocality, supports=supports)
    assert strip.sample("Q_x", x, 0.5)[0] == pytest.approx(0.5 - x, rel=1e-4)


def test_a_quarter_disc_between_mirrors():
    result = given("quarter_disc_pinned_mirror")
    np.testing.assert_array_less(errors_of_a_disc(result, 0.02), (1e-6, 1e-3, 1e-2))
    assert result.peak_stresses["M_xx"]["value"] == pytest.approx(0.20625, rel=1e-3)
    assert not result.summary["peaks_left_out"]


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_first_order_arc_meets_its_mirrors_squarely(version, tmp_path):
    script = DISC + "Rectangle(2) = {0, 0, 0, 2, 2}; BooleanIntersection{ Surface{1}; Delete; }{ Surface{2}; Delete; }"
    file = meshed(script, tmp_path / "a.msh", MeshSizeMax=0.25, MshFileVersion=version)
    result = plate(0.02, mesh={"file": file}, supports={"edge": "pinned", "left": "mirror", "front": "mirror"})
    np.testing.assert_array_less(errors_of_a_disc(result, 0.02), (1e-5, 1e-3, 2e-2))


def test_an_ellipse_in_four_arcs_has_no_corners(tmp_path):
    points = "Point(1) = {0,0,0}; Point(2) = {1,0,0}; Point(3) = {0,.5,0}; Point(4) = {-1,0,0}; Point(5) = {0,-.5,0};"
    arcs = "".join(f"Ellipse({n}) = {{{n + 1}, 1, 2, {n % 4 + 2}}};" for n in range(1, 5))
    script = points + arcs + "Curve Loop(1) = {1:4}; Plane Surface(1) = {1};"
    coarse, fine = (
        plate(mesh={"file": meshed(script, tmp_path / f"{order}.msh", MeshSizeMax=size, ElementOrder=order)})
        for order, size in ((1, 0.2), (2, 0.15))
    )
    assert coarse.max_deflection == pytest.approx(fine.max_deflection, rel=3e-3)


def test_a_coarse_round_hole_is_round():
    result = given("annulus_pinned_hole_first_order")
    assert result.max_deflection == pytest.approx(0.11582, rel=5e-4)
    assert result.summary["notes"] == ["34 sides of the mesh were taken as arcs, since they follow a curve"]


def test_a_single_shallow_corner_stays_one():
    assert area_of(given("plate_corner_bulged")) == pytest.approx(-1.15, rel=1e-6)


def test_a_ring_support_within_the_plate_is_round(tmp_path):
    """On a circle, a pinned line and a soft one are the same under an even load."""
    script = DISC + "Disk(2) = {0, 0, 0, 0.5}; BooleanFragments{ Surface{1:2}; Delete; }{}"
    script += 'Physical Curve("ring") = Curve In BoundingBox{-.6,-.6,-1,.6,.6,1}; Physical Surface(9) = {Surface{:}};'
    pinned, soft = (
        plate(
            mesh={"file": meshed(script, tmp_path / f"{order}.msh", MeshSizeMax=0.25, ElementOrder=order)},
            supports={"groups": {"ring": condition}},
        )
        for order, condition in ((1, "pinned"), (2, {"w": 0}))
    )
    assert pinned.max_deflection == pytest.approx(soft.max_deflection, rel=1e-3)


def test_a_file_that_leaves_its_curves_open_is_warned_of(tmp_path):
    file = meshed(DISC, tmp_path / "a.vtk", MeshSizeMin=0.4, MeshSizeMax=0.4)
    with pytest.warns(dofem.ModelWarning, match="16 of the mesh's sides.* taken as arcs.*mesh.outline"):
        guessed = plate(mesh={"file": file})
    smooth = plate(mesh={"file": file, "outline": "smooth"})
    with pytest.warns(dofem.ModelWarning, match="corner of 157.5 degrees"):
        straight = plate(mesh={"file": file, "outline": "straight"})
    assert guessed.max_deflection == smooth.max_deflection == pytest.approx(0.063709, rel=1e-4)
    assert area_of(straight) == pytest.approx(SIXTEEN_GON, rel=1e-6)


@pytest.mark.parametrize(
    ("suffix", "size", "outline", "area"),
    [(".msh", 9, None, SIXTEEN_GON), (".msh", 9, "smooth", np.pi), (".inp", 0.2, None, SIXTEEN_GON)],
)
def test_a_polygon_is_one_unless_the_case_says_not(suffix, size, outline, area, tmp_path):
    file = polygon(regular(16), tmp_path / f"a{suffix}", MeshSizeMax=size, MeshSizeMin=size)
    result = plate(mesh={"file": file, "outline": outline}, supports={"edge": "clamped"})
    assert area_of(result) == pytest.approx(area, rel=1e-5)


@may_warn("taken as arcs")
@pytest.mark.parametrize("suffix", [".msh", ".inp"])
@pytest.mark.parametrize("straight_sides", [1, 4])
def test_straight_sides_stay_straight_between_fillets(suffix, straight_sides, tmp_path):
    script = OCC + "Rectangle(1) = {0, 0, 0, 2, 1.5, 0.2};"
    script += f"Transfinite Curve{{1:7:2}} = {straight_sides + 1}; Transfinite Curve{{2:8:2}} = 4;"
    result = plate(mesh={"file": meshed(script, tmp_path / f"a{suffix}")})
    assert area_of(result) == pytest.approx(3 - (4 - np.pi) * 0.2**2, rel=1e-5)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"mesh": {"outline": "smooth"}, "geometry": {"diameter": 1}}, "mesh.outline: .*give mesh.file"),
        ({"mesh": {"outline": "straight", "file": ROOT / "meshes" / "hole.msh"}}, "mesh.outline: .*mid-side nodes"),
    ],
)
def test_an_outline_that_cannot_be_had_is_refused(tables, message):
    with pytest.raises(dofem.InputError, match=message):
        plate(**tables)


def test_other_bodies_refuse_a_smooth_outline():
    with pytest.raises(dofem.InputError, match="mesh.outline: the plane model takes its sides as the file has them"):
        dofem.solve(dofem.example("notched").updated({"mesh.outline": "smooth"}))


def test_obtuse_pinned_corners_are_named_and_left_out_of_the_peaks():
    with pytest.warns(dofem.ModelWarning, match=r"120 degrees at \(1, 0\), and at 5 more.*mesh.tolerance.*w = 0"):
        result = given("hexagon_singular_peak")
    assert result.peak_stresses["M_xx"]["value"] == pytest.approx(0.13, rel=0.02)
    assert result.summary["peaks_left_out"]["M_xx"]["value"] < -0.4


def test_an_even_mesh_knows_how_far_off_its_slow_corners_leave_it():
    with pytest.warns(dofem.ModelWarning, match="An even mesh converges slowly there"):
        result = given("pinned_12gon", mesh__estimate_error=True)
    error = REFERENCE["pinned"]["regular_12_gon"] / result.max_deflection - 1
    assert 0.3 < error < result.summary["error_estimate"] < 3 * error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "key", "load"),
    [
        ("pinned_12gon", "regular_12_gon", 1),
        ("pinned_16gon", "regular_16_gon", 1),
        ("plate_skew_no_warning", "morley_30_degrees", -1e-4 * 10.92),
    ],
)
def test_a_tolerance_grades_the_mesh_toward_slow_corners(name, key, load):
    """The references have three digits."""
    result = given(name, mesh__tolerance=1e-3, mesh__estimate_error=False)
    assert result.max_deflection == pytest.approx(load * REFERENCE["pinned"][key], rel=1.3e-3)


@pytest.mark.slow
@pytest.mark.parametrize("quadrilaterals", [0, 1])
def test_a_graded_half_hexagon_meets_its_tolerance_and_is_stored(quadrilaterals, tmp_path):
    """Its mirror meets the pinned sides at 60 degrees."""
    file = polygon(regular(6)[:4], tmp_path / "a.msh", MeshSizeMax=0.3, SubdivisionAlgorithm=quadrilaterals)
    result = plate(mesh={"file": file, "tolerance": 1e-3}, supports={"edge": "pinned", "front": "mirror"})
    w, moments, shear = plate_solutions.pinned_polygon(section(0.01), regular(6), np.array([[0, 0], [0.3, 0.4]]))
    assert abs(result.max_deflection / w[0] - 1) < min(1e-3, 3 * result.summary["error_estimate"] + 1e-4)
    assert result.sample("M_xy", 0.3, 0.4).item() == pytest.approx(moments[1, 0, 1], abs=2e-4)
    assert result.sample("Q_y", 0.3, 0.4).item() == pytest.approx(shear[1, 1], rel=1e-2)
    assert result.summary["graded_corners"] == 4
    for copy in (dofem.load_result(result.save(tmp_path / "out")), pickle.loads(pickle.dumps(result))):
        assert copy.solution.x.array == pytest.approx(result.solution.x.array)


def test_groups_and_curves_follow_the_grading(tmp_path):
    """A sector of 135 degrees, with a pinned corner at its centre."""
    script = "Point(1) = {0,0,0}; Point(2) = {1,0,0}; Point(3) = {-Sqrt(.5),Sqrt(.5),0}; Line(1) = {1,2};"
    script += "Circle(2) = {2,1,3}; Line(3) = {3,1}; Curve Loop(1) = {1:3}; Plane Surface(1) = {1};"
    script += 'Physical Curve("side") = {1}; Physical Point("tip") = {2}; Physical Surface("all") = {1};'
    loads = [
        {"type": "pressure", "value": -1, "group": "all"},
        {"type": "traction", "value": [0, 0, 200], "group": "side"},
    ]
    file = meshed(script, tmp_path / "a.msh", MeshSizeMin=1, MeshSizeMax=1)
    result = plate(mesh={"file": file, "tolerance": 1e-2, "estimate_error": False}, loads=loads)
    assert result.summary["graded_corners"] == 1
    assert area_of(result) == pytest.approx(3 * np.pi / 8 + 2, rel=1e-4)


def test_a_soft_support_in_a_thin_plate_is_slow_too():
    soft = {"supports": {"groups": {"rim": {"w": 0}}}, "mesh__select": {"rim": {"x": [-2, 2]}}}
    with pytest.warns(dofem.ModelWarning, match="within a thickness of the supported corner"):
        even = given("plate_skew_no_warning", **soft)
    graded = given("plate_skew_no_warning", **soft, mesh__tolerance=1e-2)
    assert 1.08 < graded.max_deflection / even.max_deflection < 1.15


@pytest.mark.parametrize("analysis", [{}, {"type": "modal", "modes": 2}])
def test_a_turned_square_is_the_same_square(analysis, tmp_path):
    """It stretches too, so its guided side holds a slanted displacement as well as a slanted slope."""
    script = OCC + "Rectangle(1) = {0, 0, 0, 1, 1};"
    script += 'Physical Curve("guide") = {2}; Physical Curve("free") = {3}; Physical Surface(1) = {1};'
    material = {"young_modulus": "1e7*(1 + eta)", "poisson_ratio": 0.3, "density": 1}
    supports = {"edge": "pinned", "groups": {"guide": "guided", "free": "free"}}
    upright, turned = (
        plate(mesh={"file": file}, material=material, supports=supports, analysis=analysis)
        for file in (meshed(script, tmp_path / f"{turn}.msh", turn=turn, MeshSizeMax=0.4) for turn in (0, 0.5))
    )
    if analysis:
        assert turned.frequencies == pytest.approx(upright.frequencies, rel=1e-8)
        return
    assert turned.strain_energy == pytest.approx(upright.strain_energy, rel=1e-8)
    moment = complex(upright.reactions["guide"]["moment_x"], upright.reactions["guide"]["moment_y"]) * np.exp(0.5j)
    found = complex(turned.reactions["guide"]["moment_x"], turned.reactions["guide"]["moment_y"])
    assert found == pytest.approx(moment, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", REFERENCE["nafems_vibration"])
def test_nafems_vibration(name, tmp_path):
    expected = REFERENCE["nafems_vibration"][name]
    assert nafems.frequencies(name, len(expected), tmp_path) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("name", ["disc", "polygon"])
def test_a_plate_that_stiff_springs_held_is_rebuilt(name):
    stored = dofem.load_result(INPUTS / "stored" / name)
    places = stored.solution.function_space.tabulate_dof_coordinates()[::7, :2]
    expected = [stored.sample("w", *place).item() for place in places]
    assert stored.solution.x.array[::21] == pytest.approx(expected, abs=1e-3 * stored.max_deflection)


@pytest.mark.parametrize("order", [1, 2])
def test_a_load_is_whole_where_an_arc_bulges_beyond_the_outermost_node(order, tmp_path):
    script = DISC + 'Physical Curve("rim") = {1}; Physical Surface(1) = {1};'
    mesh = {"file": meshed(script, tmp_path / "a.msh", turn=0.1, MeshSizeMin=0.7, MeshSizeMax=0.7, ElementOrder=order)}
    on_the_rim = plate(mesh=mesh, loads=[{"type": "traction", "group": "rim", "value": [0, 0, 100]}])
    on_a_half = plate(mesh=mesh, loads=[{"type": "pressure", "value": "-step(x)"}])
    assert area_of(on_the_rim) == pytest.approx(2 * np.pi, rel=1e-4)
    assert area_of(on_a_half) == pytest.approx(np.pi / 2, rel=1e-4)


SEGMENT = np.arccos(0.98) - 0.98 * np.sqrt(1 - 0.98**2)


@pytest.mark.parametrize(
    ("patch", "area"),
    [
        ("step(y - 0.98)", SEGMENT),
        ("step(0.25 - x*x - y*y)", np.pi / 4),
        ("step(x*x + y*y - 0.9)", np.pi / 10),
        ("step(x + y - 0.98*sqrt(2))", SEGMENT),
        ("step(1e-4 - (x - 0.61)^2 - (y - 0.43)^2)", np.pi * 1e-4),
    ],
)
@pytest.mark.parametrize("from_a_file", [False, True])
def test_a_patch_on_curved_cells_has_its_whole_load(from_a_file, patch, area, tmp_path):
    """The cubic sides miss the circle by 2e-6 on the file's twelve, which is 1e-4 of a segment's depth."""
    if from_a_file:
        tables = {"mesh": {"file": meshed(DISC, tmp_path / "a.msh", MeshSizeMin=0.55, MeshSizeMax=0.55)}}
    else:
        tables = {"geometry": {"diameter": 2}, "mesh": {"degree": 3, "layers": 1, "estimate_error": False}}
    result = plate(loads=[{"type": "pressure", "value": f"-{patch}"}], **tables)
    assert area_of(result) == pytest.approx(area, rel=1e-4)


def test_an_arc_of_one_side_carries_on_its_neighbours_circle(tmp_path):
    angles = np.radians([0, 5, 15, 130, 250])
    script = "".join(f"Point({n}) = {{{np.cos(a):.17g}, {np.sin(a):.17g}, 0}};" for n, a in enumerate(angles, 1))
    script += "Point(9) = {0, 0, 0};" + "".join(f"Circle({n}) = {{{n}, 9, {n % 5 + 1}}};" for n in range(1, 6))
    script += "Curve Loop(1) = {1:5}; Plane Surface(1) = {1};"
    file = meshed(script, tmp_path / "a.msh", MeshSizeMax=0.25, MinimumCurvePoints=2, MinimumCirclePoints=2)
    with pytest.warns(dofem.ModelWarning, match="taken as arcs, which the file leaves open"):
        assert plate(mesh={"file": file}).max_deflection == pytest.approx(0.063709, rel=1e-4)


def test_fillets_of_one_side_are_chamfers_unless_the_case_says_not(tmp_path):
    script = OCC + "Rectangle(1) = {0, 0, 0, 2, 1.5, 0.1}; Transfinite Curve{2:8:2} = 2;"
    file = meshed(script, tmp_path / "a.msh", MeshSizeMax=0.3)
    with pytest.warns(dofem.ModelWarning, match="135 degrees.*If it stands for a curve"):
        assert area_of(plate(mesh={"file": file})) == pytest.approx(2.98, rel=1e-6)
    assert area_of(plate(mesh={"file": file, "outline": "smooth"})) == pytest.approx(2.96 + np.pi / 100, rel=1e-5)


def test_a_circle_of_four_sides_is_warned_of(tmp_path):
    with pytest.warns(dofem.ModelWarning, match="turn too sharply to follow their curve"):
        plate(mesh={"file": meshed(DISC + "Transfinite Curve{1} = 5;", tmp_path / "a.msh")})


def test_a_round_group_within_the_plate_is_round(tmp_path):
    script = DISC + "Disk(2) = {0, 0, 0, 0.5}; BooleanFragments{ Surface{1:2}; Delete; }{}"
    script += 'Physical Surface("middle") = {2}; Physical Surface("ring") = {3};'
    load = {"type": "pressure", "value": -1, "group": "middle"}
    result = plate(mesh={"file": meshed(script, tmp_path / "a.msh", MeshSizeMax=0.3)}, loads=[load])
    assert area_of(result) == pytest.approx(np.pi / 4, rel=1e-5)


def test_the_start_of_a_pinned_fillet_is_left_out_of_the_peaks(tmp_path):
    """The twisting moment grows like log r there."""
    file = meshed(OCC + "Rectangle(1) = {0, 0, 0, 2, 1, 0.1};", tmp_path / "a.msh", MeshSizeMax=0.2, ElementOrder=2)
    coarse, fine = (plate(mesh={"file": file, "refine": refine}).summary for refine in (0, 1))
    assert fine["peaks_left_out"]["von_mises_top"]["value"] > 1.05 * coarse["peaks_left_out"]["von_mises_top"]["value"]
    peaks = [summary["peak_stresses"]["von_mises_top"]["value"] for summary in (coarse, fine)]
    assert peaks[0] == pytest.approx(peaks[1], rel=1e-3)


@may_warn("An even mesh converges slowly")
def test_a_mirror_keeps_the_margin_of_the_whole(tmp_path):
    whole = plate(mesh={"file": polygon(regular(6), tmp_path / "a.msh", MeshSizeMax=0.5)})
    half = polygon(regular(6)[:4], tmp_path / "b.msh", MeshSizeMax=0.5)
    half = plate(mesh={"file": half}, supports={"edge": "pinned", "front": "mirror"})
    assert half.summary["peak_stress_margin"] == pytest.approx(whole.summary["peak_stress_margin"])


def test_a_soft_inner_ring_is_round_or_warned_of_in_any_format(tmp_path):
    script = DISC + "Disk(2) = {0, 0, 0, 0.5}; BooleanFragments{ Surface{1:2}; Delete; }{}"
    script += 'Physical Curve("ring") = Curve In BoundingBox{-.6,-.6,-1,.6,.6,1}; Physical Surface(9) = {Surface{:}};'
    known, unknown = (meshed(script, tmp_path / f"a{suffix}", MeshSizeMax=0.28) for suffix in (".msh", ".inp"))
    soft = {"groups": {"ring": {"w": 0}}}
    smooth = plate(mesh={"file": unknown, "outline": "smooth"}, supports=soft)
    assert smooth.max_deflection == pytest.approx(plate(mesh={"file": known}, supports=soft).max_deflection, rel=1e-6)
    with pytest.warns(dofem.ModelWarning, match="a supported line within the plate has an obtuse corner"):
        plate(mesh={"file": unknown, "outline": "straight"}, supports=soft)


@pytest.mark.parametrize("from_a_file", [False, True])
def test_a_pressure_that_is_not_defined_beyond_the_rim(from_a_file, tmp_path):
    tables = {"geometry": {"diameter": 2}, "mesh": {"degree": 3, "layers": 2, "estimate_error": False}}
    if from_a_file:
        tables = {"mesh": {"file": meshed(DISC, tmp_path / "a.msh", MeshSizeMax=0.3)}}
    result = plate(loads=[{"type": "pressure", "value": "-sqrt(1 - x^2 - y^2)"}], **tables)
    assert area_of(result) == pytest.approx(2 * np.pi / 3, rel=1e-4)
