"""The plate, against reference values, closed forms and the beam."""

import pickle

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
import pyvista
import ufl

import dofem
from cases import DEFAULT_LENGTH_SCALE, REFERENCE, may_warn
from gmsh_files import meshed

VALUES = REFERENCE["plate"]
ERINGEN = {"kernel": "eringen", "local_fraction": 0.5, "length_scale": 0.1}
KERNELS = {
    "local": {},
    "eringen 0.5 0.1": ERINGEN,
    "0.7": {"order": 0.7, "length_scale": 1},
    "linear": {"order": "linear"},
}
ANALYSES = {
    "deflection": {},
    "frequency": {"type": "modal", "modes": 1},
    "buckling": {"type": "buckling", "modes": 1, "membrane_force": [-1, 0, 0]},
}
SQUARE = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};'
DISC = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1};'
UP = [{"type": "pressure", "value": -1}]


def case_of(height=0.05, edge="pinned", **tables):
    """D and the mass per area are 1."""
    material = {"young_modulus": 12 * 0.91 / height**3, "poisson_ratio": 0.3, "density": 1 / height}
    geometry = {"height": height} | tables.pop(
        "geometry", {} if "file" in tables.get("mesh", {}) else {"length": 1, "width": 1}
    )
    given = {"material": material | tables.pop("material", {}), "supports": {"edge": edge}, "loads": UP}
    return dofem.Case(model="plate", geometry=geometry, **given | tables)


def plate(*arguments, **tables):
    return dofem.solve(case_of(*arguments, **tables))


def measured(result):
    if hasattr(result, "frequencies"):
        return 2 * np.pi * result.frequencies[0]
    return result.buckling_loads[0] / np.pi**2 if hasattr(result, "buckling_loads") else result.max_deflection


def assert_honest(result, expected, known_to=1e-6):
    assert abs(measured(result) / expected - 1) < min(1e-4, 3 * result.summary["error_estimate"] + 2 * known_to)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edge", "name", "what"),
    [(edge, name, what) for edge in ("pinned", "clamped") for name in KERNELS for what in VALUES[edge][name]],
)
def test_squares(edge, name, what, tmp_path):
    tables, expected = {"nonlocality": KERNELS[name], "analysis": ANALYSES[what]}, VALUES[edge][name][what]
    assert_honest(plate(0.05, edge, **tables), expected, 1e-5 if what == "buckling" else 1e-6)
    if name in ("local", "eringen 0.5 0.1"):
        on_triangles = plate(0.05, edge, mesh={"file": meshed(SQUARE, tmp_path / "a.msh", 2)}, **tables)
        assert measured(on_triangles) == pytest.approx(expected, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("edge", ["clamped", "pinned"])
@pytest.mark.parametrize("name", VALUES["disc"])
def test_discs(name, edge, tmp_path):
    result = plate(0.05, edge, geometry={"diameter": 2}, nonlocality=KERNELS[name])
    assert_honest(result, VALUES["disc"][name][edge])
    assert result.max_deflection_at == pytest.approx([0, 0], abs=1e-3)
    if name != "0.7":
        on_triangles = plate(0.05, edge, mesh={"file": meshed(DISC, tmp_path / "a.msh", 2)}, nonlocality=KERNELS[name])
        assert on_triangles.max_deflection == pytest.approx(VALUES["disc"][name][edge], rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("triangles", [False, True])
def test_thin_plates_do_not_lock(triangles, tmp_path):
    thin, mesh = VALUES["thin"], {"file": meshed(SQUARE, tmp_path / "a.msh", 2)} if triangles else {}
    for edge in ("pinned", "clamped"):
        assert plate(1e-3, edge, mesh=mesh).max_deflection == pytest.approx(thin[f"{edge}_deflection"], rel=1e-3)
    for name, supports in {"clamped": {"edge": "clamped"}, "free": {}, "cantilever": {"left": "clamped"}}.items():
        expected = [0] * 3 * (name == "free") + thin[f"{name}_frequencies"]
        result = plate(1e-3, mesh=mesh, supports=supports, analysis={"type": "modal", "modes": len(expected)})
        assert 2 * np.pi * result.frequencies == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("height", [0.05, 1e-3])
def test_moments_shear_and_stresses_of_a_pinned_square(height):
    """Navier's series, as Timoshenko and Woinowsky-Krieger tabulate it."""
    result = plate(height, mesh={"tolerance": 1e-5})
    assert result.sample("M_xx", 0.5, 0.5).item() == pytest.approx(0.047886, rel=1e-3)
    assert result.sample("Q_x", 0, 0.5).item() == pytest.approx(0.3377, rel=5e-3)
    top, bottom = (result.sample(f"sigma_xx_{face}", 0.5, 0.5).item() for face in ("top", "bottom"))
    assert (top, bottom) == pytest.approx(np.array([6, -6]) * 0.047886 / height**2, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("ends", ["clamped", "pinned"])
@pytest.mark.parametrize("order", [0.7, "linear"])
@DEFAULT_LENGTH_SCALE
def test_a_strip_between_mirrors_is_the_beam(order, ends):
    material = {"young_modulus": 1e5, "poisson_ratio": 0.3, "thermal_expansion": 1e-3}
    shared = {"material": material, "nonlocality": {"order": order}, "mesh": {"tolerance": 2e-6}}
    for on_plate, on_beam in (
        (UP[0], {"type": "distributed", "value": 1}),
        [{"type": "thermal", "value": "eta**3 + xi*step(eta - 0.2)"}] * 2,
    ):
        strip = plate(
            geometry={"length": 1, "width": 0.1},
            supports={"left": ends, "right": ends, "edge": "mirror"},
            loads=[on_plate],
            **shared,
        )
        beam = dofem.Case(
            model="timoshenko",
            geometry={"length": 1, "height": 0.05},
            supports={"left": ends, "right": ends},
            beam={"shear_coefficient": 5 / 6, "neutral_axis": "varying"},
            loads=[on_beam],
            **shared,
        )
        assert strip.max_deflection == pytest.approx(dofem.solve(beam).max_deflection, rel=1e-5)


def test_a_quarter_gives_the_whole():
    supports = {"edge": "pinned", "right": "mirror", "back": "mirror"}
    quarter = plate(
        geometry={"length": 0.5, "width": 0.5}, supports=supports, nonlocality={"order": "linear", "length_scale": 1}
    )
    assert quarter.max_deflection == pytest.approx(VALUES["pinned"]["linear"]["deflection"], rel=1e-4)


def test_tension_and_a_foundation_raise_the_frequency():
    bed = [{"type": "foundation", "stiffness": 200, "shear_stiffness": 3}]
    result = plate(1e-3, attachments=bed, analysis={"type": "modal", "modes": 1, "membrane_force": [10, -4, 0]})
    assert measured(result) ** 2 == pytest.approx(4 * np.pi**4 + 200 + (2 * 3 + 6) * np.pi**2, rel=1e-4)
    shear = plate(1e-3, analysis={"type": "buckling", "modes": 1, "membrane_force": [0, 0, 1]})
    assert measured(shear) == pytest.approx(9.3245, rel=1e-3)


@may_warn("w does not converge under a point")
def test_reactions_balance_and_a_point_force_warns():
    attachments = [{"type": "support", "at": [0.8, 0.9]}, {"type": "spring", "at": [0.9, 0.1], "stiffness": 50}]
    loads = [*UP, {"type": "force", "at": ["L/2", 0.25], "value": 2}, {"type": "body", "value": [0, 0, "40*x"]}]
    result = plate(
        supports={"left": "pinned", "front": "guided"}, attachments=attachments, loads=loads, nonlocality=ERINGEN
    )
    places = {"left": (0, 0.5), "front": (0.5, 0), "attachments.0": (0.8, 0.9), "attachments.1": (0.9, 0.1)}
    reactions = [(*places[name], *result.reactions[name].values()) for name in places]
    x, y, force, about_x, about_y = np.transpose(
        [*reactions, (0.5, 0.5, 1, 0, 0), (0.5, 0.25, 2, 0, 0), (2 / 3, 0.5, 1, 0, 0)]
    )
    assert [force.sum(), force @ y + about_x.sum(), about_y.sum() - force @ x] == pytest.approx([0, 0, 0], abs=1e-6)
    assert any("log r" in note for note in result.summary["warnings"])


def test_a_free_plate_curls_when_heated():
    result = plate(
        supports={},
        material={"thermal_expansion": 1e-3},
        loads=[{"type": "thermal", "value": "2 + eta"}],
        nonlocality={"order": "linear"},
    )
    assert np.diff(result.sample("theta_x", [0, 1], 0.3)).item() == pytest.approx(-1e-3 / 0.05, rel=1e-6)
    assert abs(result.sample("sigma_xx_top", 0.4, 0.3).item()) < 1e-6 * result.summary["restrained_stress"]


def test_a_released_mode_keeps_its_period():
    tables = {"nonlocality": ERINGEN, "loads": [], "mesh": {"nx": 4}}
    period = 1 / plate(analysis=ANALYSES["frequency"], **tables).frequencies[0]
    analysis = {"type": "transient", "time_step": period / 100, "end_time": period / 2}
    result = plate(analysis=analysis | {"initial_mode": 1, "initial_amplitude": 0.01}, **tables)
    assert result.history["w_at_0.5_0.5"][[0, -1]] == pytest.approx([0.01, -0.01], rel=1e-4)


@pytest.mark.slow
@DEFAULT_LENGTH_SCALE
def test_groups_have_their_own_height_and_order(tmp_path):
    script = SQUARE + 'Physical Surface("sheet") = {1};'
    mesh = {"file": meshed(script, tmp_path / "a.msh", 2), "degree": 3}
    grouped = plate(mesh=mesh, groups={"sheet": {"height": 0.1, "order": "0.7 + 2*z"}})
    plain = dofem.solve(case_of(mesh=mesh).updated({"geometry.height": 0.1, "nonlocality.order": "0.7 + 0.2*eta"}))
    assert grouped.max_deflection == pytest.approx(plain.max_deflection, rel=1e-5)


@pytest.mark.slow
def test_results_are_stored_swept_and_fitted(tmp_path):
    case = case_of(
        geometry={"diameter": 2}, nonlocality=ERINGEN, mesh={"degree": 3, "layers": 1, "estimate_error": False}
    )
    result = dofem.solve(case, out=tmp_path)
    for copy in (dofem.load_result(tmp_path), pickle.loads(pickle.dumps(result))):
        assert copy.sample("M_xy", 0.3, 0.2) == result.sample("M_xy", 0.3, 0.2)
        assert dofem.solve(copy.case).max_deflection == pytest.approx(result.max_deflection)
    grid = pyvista.read(tmp_path / "fields.pvd")[0]
    assert grid["displacement"][:, 2].max() == pytest.approx(result.max_deflection)
    rows = dofem.sweep(case, {"geometry.diameter": [1, 2, 3]})
    table = {"geometry.diameter": [1, 2, 3], "deflection": [row["max_deflection"] for row in rows]}
    found = dofem.fit(case.updated({"nonlocality.length_scale": 0.2}), table, ["nonlocality.length_scale"])
    assert found.values["nonlocality.length_scale"] == pytest.approx(0.1, rel=1e-3)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"loads": [{"type": "distributed", "value": 1}]}, "loads.0: a distributed load is for beams"),
        ({"loads": [{"type": "force", "at": 0.5, "value": 1}]}, r"loads.0.at: .*\[x, y\]"),
        ({"loads": [{"type": "force", "at": [2, 0], "value": 1}]}, "loads.0: there is no material"),
        ({"analysis": {"axial_force": -1}}, "analysis.axial_force"),
        ({"analysis": {"type": "buckling"}}, "analysis.membrane_force"),
        ({"analysis": {"membrane_force": [-50, 0, 0]}}, "buckles at 0.7"),
        ({"supports": {"left": "pinned"}}, "supports: .* mechanism"),
        ({"nonlocality": {"kernel": "horizon", "order": 0.7, "length_scale": 0.1}}, "nonlocality"),
        ({"geometry": {"diameter": 1}, "supports": {"left": "clamped"}}, "supports.left"),
        ({"geometry": {"length": 1}}, "geometry.width: missing"),
    ],
)
def test_refusals(tables, message):
    with pytest.raises(dofem.InputError, match=message):
        plate(**tables)


@may_warn("misses mesh.tolerance", "w does not converge under a point")
def test_refinement_gives_up_under_a_point_force():
    result = plate(0.1, loads=[{"type": "force", "at": [0.5, 0.5], "value": 0.01}], mesh={"tolerance": 1e-3})
    assert "hardly falls" in result.summary["warnings"][0]
    assert result.case.mesh.degree < 7


@pytest.mark.parametrize(
    ("along", "integral", "centre"),
    [
        ("step(0.28 - xi)*step(xi - 0.26)", 0.02, 0.27),
        ("step(0.25 - xi)", 0.25, 0.125),
        ("exp(-((xi - 0.61)/0.002)^2)", 0.002 * np.sqrt(np.pi), 0.61),
    ],
)
def test_heat_that_jumps_or_peaks_within_a_cell_bends_a_strip_as_it_does_a_beam(along, integral, centre):
    case = case_of(
        material={"poisson_ratio": 0, "thermal_expansion": 1e-3},
        supports={"left": "clamped", "right": "free", "front": "mirror", "back": "mirror"},
        loads=[{"type": "thermal", "value": f"eta*{along}"}],
        mesh={"nx": 3, "ny": 2},
    )
    assert dofem.solve(case).max_deflection == pytest.approx(-1e-3 / 0.05 * integral * (1 - centre), rel=1e-7)


def test_a_hot_spot_on_a_curved_plate_has_its_whole_moment(tmp_path):
    """By reciprocity, a free plate's mean curvature is that of the heat. The logarithm is unbounded in the hole."""
    ring = DISC + "Disk(2) = {0, 0, 0, 0.3}; BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}"
    file = meshed(ring, tmp_path / "ring.msh", MeshSizeMax=0.15, ElementOrder=2)
    for value, integral in (
        ("step(0.0025 - (x - 0.6)^2 - y^2)", np.pi * 0.0025),
        ("1/(x^2 + y^2)", 2 * np.pi * np.log(1 / 0.3)),
    ):
        result = plate(
            edge="free",
            material={"thermal_expansion": 1e-6},
            loads=[{"type": "thermal", "value": f"eta*{value}"}],
            mesh={"file": file, "origin": "file"},
        )
        rotation = ufl.as_vector([result.solution[1], result.solution[2]])
        curvature = MPI.COMM_WORLD.allreduce(dolfinx.fem.assemble_scalar(dolfinx.fem.form(ufl.div(rotation) * ufl.dx)))
        assert abs(curvature) == pytest.approx(2e-6 / 0.05 * integral, rel=1e-3)


def test_a_disc_that_curls_without_stress_meets_its_tolerance():
    heat = [{"type": "thermal", "value": "eta"}]
    result = plate(0.01, geometry={"diameter": 1}, material={"thermal_expansion": 1e-5}, loads=heat)
    assert abs(result.max_deflection / 1.25e-4 - 1) < result.summary["error_estimate"] < 1e-4


def test_two_mirrors_have_no_boundary_layers_to_count():
    supports = {"left": "clamped", "right": "free", "front": "mirror", "back": "mirror"}
    result = plate(supports=supports, nonlocality=ERINGEN | {"length_scale": 0.02}, loads=[UP[0] | {"value": -1e-3}])
    assert result.summary["error_estimate"] < 1e-4
