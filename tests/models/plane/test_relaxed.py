"""The relaxed law, and geometric meshes of high degree."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dofem
from cases import (
    DEFAULT_LENGTH_SCALE,
    DEMO,
    EI,
    ENDS,
    HEIGHT,
    LOAD,
    MODELS,
    REFERENCE,
    ROOT,
    UNIFORM,
    may_warn,
    relaxed,
    solve,
)
from commands import command, settings
from dofem.fractional import exact
from dofem.numerics.profiles import NAMED_ORDERS
from dofem.numerics.quadrature import composite
from mesh_files import write_mesh

VALUES = REFERENCE["plane"]["relaxed"]
SMALL = {"nx": 10, "ny": 3}
orders = st.lists(st.floats(0.02, 1), min_size=1, max_size=3).map(lambda a: {"layers": [[1, x] for x in a]})


def assert_meets(result, error, bound, precision=0.0):
    """`precision` is the reference's own."""
    assert error < bound
    assert error < 3 * result.summary["error_estimate"] + precision
    assert not any("tolerance" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("profile", ["local", "uniform-0.5", "linear", "sine"])
def test_references_by_default(profile, ends):
    result = relaxed("plane", 1 if profile == "local" else profile, ends)
    assert_meets(result, abs(result.max_deflection / VALUES[profile][ends] - 1), 1e-4)


def test_reference_frequencies():
    result = relaxed(analysis={"type": "modal", "modes": 4})
    assert_meets(result, np.abs(result.frequencies / VALUES["frequencies_clamped_linear"] - 1).max(), 1e-4)


def test_a_tighter_tolerance():
    result = relaxed(ends="cantilever", mesh__tolerance=1e-6)
    assert_meets(result, abs(result.max_deflection / VALUES["linear"]["cantilever"] - 1), 3e-6, 1e-6)


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("order", [0.3, 0.5, 0.8, 1.0])
@pytest.mark.parametrize("tolerance", [None, 1e-8])
def test_beams_reach_their_tolerance(order, ends, tolerance):
    result = solve("euler-bernoulli", order, ends, mesh__tolerance=tolerance)
    expected = exact.deflection(1 if ends == "cantilever" else 0.5, order, ends) * LOAD / EI
    assert_meets(result, abs(result.max_deflection / expected - 1), tolerance or 1e-6)


def test_the_rate_is_exponential():
    degrees, expected = np.arange(2, 9), exact.deflection(0.5, 0.5, "clamped") * LOAD / EI
    meshes = [{"degree": int(p), "layers": int(p), "estimate_error": False} for p in degrees]
    errors = np.abs([solve("euler-bernoulli", 0.5, mesh=mesh).max_deflection / expected - 1 for mesh in meshes])
    slope, level = np.polyfit(degrees, np.log(errors), 1)
    assert slope < -np.log(5)
    assert np.abs(np.log(errors) - slope * degrees - level).max() < 1


@pytest.mark.parametrize(
    ("mesh", "cause"),
    [({"degree": 3, "tolerance": 1e-11}, "fixes mesh.degree"), ({"nx": 16, "tolerance": 1e-9}, "mesh.nx fixes")],
)
def test_a_missed_tolerance_says_why(mesh, cause):
    with pytest.warns(dofem.ModelWarning, match=f"misses mesh.tolerance.*{cause}"):
        solve("euler-bernoulli", 0.3, mesh=mesh)


@pytest.mark.parametrize("mesh", [{"degree": 2}, {"degree": 1}, {"grading": 3}])
def test_the_older_keys_keep_the_graded_mesh(mesh):
    assert solve("timoshenko", mesh=mesh).case.mesh.nx == 96


@pytest.mark.parametrize("model", MODELS)
def test_the_stored_case_repeats_the_run(model):
    result = relaxed(model, "sine", "pinned", mesh__tolerance=1e-3)
    assert dofem.solve(dofem.Case(**result.summary["case"])).max_deflection == pytest.approx(
        result.max_deflection, 1e-10
    )
    assert np.diff(result.x).max() <= 0.0101


@given(orders, st.floats(-0.9, 0.49), st.integers(1, 4))
@may_warn("shear locking")
def test_symmetric_and_definite(order, poisson, degree):
    material = {"young_modulus": 1, "poisson_ratio": poisson}
    dense = relaxed(order=order, material=material, mesh={"nx": 4, "ny": 3, "grading": 1, "degree": degree}).stiffness[
        :, :
    ]
    np.testing.assert_allclose(dense, dense.T, atol=1e-12 * np.abs(dense).max())
    values = np.linalg.eigvalsh(dense)
    assert np.abs(values[:3]).max() < 1e-13 * values[-1] < values[3]


@pytest.mark.parametrize("degree", [1, 2, 5])
@may_warn("shear locking")
def test_limits(degree):
    mesh, uncoupled = SMALL | {"degree": degree}, {"young_modulus": 7e10, "poisson_ratio": 0}
    for one, other in (
        (relaxed(order=1 - 1e-13, mesh=mesh), solve(order=1, mesh=mesh)),
        (relaxed(material=uncoupled, mesh=mesh), solve(material=uncoupled, mesh=mesh)),
    ):
        np.testing.assert_allclose(one.stiffness[:, :], other.stiffness[:, :], atol=1e-10 * other.stiffness.norm(3))
        for name in ("u_y", "sigma_xx", "sigma_yy"):
            expected = other.sample(name, [0.2, 0.45], [-0.03, 0.04])
            np.testing.assert_allclose(one.sample(name, [0.2, 0.45], [-0.03, 0.04]), expected, rtol=1e-7)


def test_stresses_balance_the_loads_on_each_section():
    result, x = relaxed("plane", "sine", "pinned"), np.array([0.13, 0.3, 0.62])
    y, dy = (array.ravel() for array in composite(np.linspace(-HEIGHT / 2, HEIGHT / 2, 51), 5))
    sigma, tau = result.sample("sigma_xx", x, y), result.sample("sigma_xy", x, y)
    assert (dy * y) @ sigma == pytest.approx(LOAD * x * (1 - x) / 2, rel=1e-3)
    assert dy @ tau == pytest.approx(LOAD * (0.5 - x), rel=1e-3)
    assert np.abs(dy @ sigma).max() < 1e-4 * LOAD


def test_the_stress_where_the_band_was_converges():
    def changes(law):
        x, y = np.linspace(0.0301, 0.1201, 19), np.linspace(-0.0399, 0.0001, 17)
        meshes = [{"nx": 10 * ny, "ny": ny, **UNIFORM} for ny in (20, 40, 80)]
        stresses = [solve(order="sine", mesh=mesh, nonlocality__law=law).sample("sigma_xy", x, y) for mesh in meshes]
        return np.abs(np.diff(stresses, axis=0)).max(axis=(1, 2))

    (coarse, fine), band = changes("relaxed"), changes("stable")
    assert fine < 0.55 * coarse
    assert band[1] > max(0.9 * band[0], 10 * fine)


@pytest.mark.parametrize("profile", NAMED_ORDERS)
def test_the_clamped_beam_is_within_a_percent_of_the_plane_model(profile):
    beam = solve("timoshenko", profile, beam__neutral_axis="varying")
    plane = relaxed("plane", profile, mesh__estimate_error=False)
    assert beam.max_deflection == pytest.approx(plane.max_deflection, rel=0.01)


@DEFAULT_LENGTH_SCALE
def test_groups_that_differ_along_a_stretch_stay_symmetric_and_definite(tmp_path):
    mesh, loads = {"file": write_mesh(tmp_path / "a.msh")}, [{"type": "body", "value": [1e8, 1e9]}]
    result = relaxed(order=0.3, mesh=mesh, groups={"se": {"order": 0.9, "material": {"shear_modulus": 4e9}}})
    dense, u = result.stiffness[:, :], result.solution.x.array
    np.testing.assert_allclose(dense, dense.T, atol=1e-12 * np.abs(dense).max())
    assert result.summary["symmetric"]
    assert np.linalg.eigvalsh(dense)[3] > 0
    np.testing.assert_allclose(result._model.forces_from_strains(u), dense @ u, atol=1e-9 * np.abs(dense @ u).max())
    same = relaxed(order=0.3, mesh=mesh, groups={"se": {"order": 0.3}}, loads=loads)
    np.testing.assert_allclose(same.w, relaxed(order=0.3, mesh=mesh, loads=loads).w, atol=1e-9 * same.max_deflection)


def test_every_analysis_agrees_with_the_beam():
    shared = {"geometry__height": 0.04, "beam__neutral_axis": "varying", "mesh__tolerance": 1e-3}
    shared["nonlocality"] = {"strength": [["linear", 2], [0.9, 1]]}
    shared["material__shear_modulus"] = {"layers": [[1, 3e10], [2, 2e10]]}
    for analysis, key in (
        ({"type": "modal", "modes": 2}, "frequencies"),
        ({"type": "buckling", "modes": 1}, "buckling_loads"),
        ({"type": "transient", "time_step": 2e-4, "end_time": 4e-3}, "max_deflection"),
    ):
        plane, beam = (relaxed(model, analysis=analysis, **shared).summary[key] for model in MODELS[:2])
        assert plane == pytest.approx(beam, rel=0.01)


def test_a_thin_beam_loses_nothing_to_rounding():
    thin = {
        "order": 1,
        "ends": "cantilever",
        "geometry__height": 0.002,
        "material": {"young_modulus": 1, "poisson_ratio": 0},
    }
    assert relaxed(**thin).max_deflection == pytest.approx(solve("timoshenko", **thin).max_deflection, rel=1e-6)


def test_the_report_recommends_relaxed_only_where_it_matters(tmp_path):
    (tmp_path / "case.toml").write_text(DEMO.read_text().replace('law = "relaxed"', ""))
    for case, changes, advised in (
        (tmp_path / "case.toml", [], True),
        (tmp_path / "case.toml", ["nonlocality.order=1"], False),
    ):
        done = command("solve", case, *settings("mesh={nx=8,ny=2}", *changes), cwd=tmp_path)
        assert ("relaxed" in done.stdout, "relaxed" in done.stderr) == (advised, False)
    assert " 0.13744" in command("solve", ROOT / "demos" / "clamped_beam.toml", cwd=tmp_path).stdout
