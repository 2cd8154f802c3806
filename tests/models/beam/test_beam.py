"""The beam models against closed forms, reference values and textbook formulas."""

import numpy as np
import pytest

import dofem
from cases import EI, ENDS, HEIGHT, LOAD, MU, REFERENCE, solve
from dofem.fractional import exact
from dofem.numerics.quadrature import composite

SHEAR = 5 / 6 * MU * HEIGHT
TIMOSHENKO = [(profile, ends) for profile, table in REFERENCE["timoshenko"].items() for ends in table]


def error(order, ends, **changes):
    result = solve("euler-bernoulli", order, ends, **changes)
    expected = exact.deflection(result.x, order, ends, result.case.nonlocality.kernel) * LOAD / EI
    return np.abs(result.w - expected).max() / expected.max()


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("order", [0.3, 0.42, 0.5, 0.8, 0.97, 1.0])
def test_default_mesh_matches_the_closed_form(order, ends):
    assert error(order, ends) < 1e-5


@pytest.mark.parametrize("ends", ENDS)
def test_riesz_potential_matches_the_closed_form(ends):
    assert error(0.5, ends, nonlocality__kernel="riesz-potential") < 1e-5


@pytest.mark.parametrize(("degree", "grading", "rate"), [(1, 1, 1), (2, 1, 1), (1, 3, 2), (2, 3, 3)])
def test_convergence_rate(degree, grading, rate):
    meshes = [{"nx": nx, "degree": degree, "grading": grading} for nx in (32, 64, 128)]
    errors = [error(0.5, "clamped", mesh=mesh) for mesh in meshes]
    slope = -np.polyfit(np.log([32, 64, 128]), np.log(errors), 1)[0]
    assert rate - 0.1 < slope < rate + 0.8
    assert errors[-1] < 3 * 128.0**-rate * grading**3


def test_length_scale_enters_as_a_power():
    w = solve("euler-bernoulli", 0.5, nonlocality__length_scale=0.01).max_deflection * EI / LOAD
    assert w == pytest.approx(0.01**0.5 * REFERENCE["exact"]["0.5"]["clamped"], rel=1e-5)


@pytest.mark.parametrize(("profile", "ends"), TIMOSHENKO)
def test_timoshenko_reference(profile, ends):
    expected = REFERENCE["timoshenko"][profile][ends]
    for nx in (None, 200):
        summary = solve("timoshenko", profile, ends, mesh__nx=nx).summary
        assert summary["neutral_axis_offset"] / HEIGHT == pytest.approx(expected["offset"], abs=2e-4)
        assert summary["shear_coefficient"] == pytest.approx(expected["chi"], abs=2e-3)
        assert summary["max_deflection"] == pytest.approx(expected["deflection"], rel=5e-4)
    assert summary["fixed_point_history"][-1] == pytest.approx(
        [summary["neutral_axis_offset"], summary["shear_coefficient"]]
    )
    varying = solve("timoshenko", profile, ends, beam__neutral_axis="varying")
    assert varying.max_deflection == pytest.approx(expected["varying"], rel=5e-4)


def test_constant_axis_minimises_the_energy():
    best = solve("euler-bernoulli", "sine", "pinned")
    for shift in (-0.002, 0.002):
        other = solve(
            "euler-bernoulli", "sine", "pinned", beam__neutral_axis=best.summary["neutral_axis_offset"] + shift
        )
        assert other.strain_energy < best.strain_energy


@pytest.mark.parametrize("height", [0.1, 0.001])
@pytest.mark.parametrize(
    ("ends", "bending", "shear"),
    [
        ("clamped", 1 / 384, 1 / 8),
        ("pinned", 5 / 384, 1 / 8),
        ("cantilever", 1 / 8, 1 / 2),
        (("guided", "pinned"), 5 / 24, 1 / 2),
    ],
)
def test_textbook_values_without_locking(ends, bending, shear, height):
    bending *= LOAD / EI * (HEIGHT / height) ** 3
    timoshenko = solve("timoshenko", 1, ends, geometry__height=height)
    assert timoshenko.max_deflection == pytest.approx(bending + shear * LOAD / SHEAR * HEIGHT / height, rel=1e-9)
    assert solve("euler-bernoulli", 1, ends, geometry__height=height).max_deflection == pytest.approx(bending, rel=1e-9)


@pytest.mark.parametrize("degree", [1, 2])
def test_nonlocal_beam_does_not_lock(degree):
    slender = {"geometry__height": 0.001, "mesh": {"nx": 16, "degree": degree}}
    ratio = solve("timoshenko", **slender).max_deflection / solve("euler-bernoulli", **slender).max_deflection
    assert 1 < ratio < 1 + 1e-4


@pytest.mark.parametrize("mesh", [{}, {"nx": 7, "grading": 1}])
@pytest.mark.parametrize(
    ("load", "tip", "root_moment"),
    [
        ({"type": "force", "at": 0.37}, 0.37**2 * (3 - 0.37) / 6, 0.37),
        ({"type": "moment", "at": 0.37}, 0.37 * (2 - 0.37) / 2, 1),
        ({"type": "moment", "at": 1.0}, 1 / 2, 1),
        (
            {"type": "distributed", "start": 0.2, "end": 0.61},
            (4 * (0.61**3 - 0.2**3) - 0.61**4 + 0.2**4) / 24,
            0.41 * 0.405,
        ),
        ({"type": "distributed", "value": "x"}, 11 / 120, 1 / 3),
    ],
)
def test_cantilever_loads(load, tip, root_moment, mesh):
    result = solve("euler-bernoulli", 1, "cantilever", loads=[{"value": 1.0, **load}], mesh=mesh)
    assert result.w[-1] * EI == pytest.approx(tip, rel=1e-8)
    assert result.M[0] == pytest.approx(-root_moment, rel=1e-8)
    assert result.reactions["left"]["moment"] == pytest.approx(-root_moment, rel=1e-8)


def test_moment_and_shear_follow_statics():
    result = solve("timoshenko", "sine", "pinned")
    np.testing.assert_allclose(result.M, LOAD * result.x * (1 - result.x) / 2, atol=1e-8 * LOAD)
    np.testing.assert_allclose(result.Q, LOAD * (0.5 - result.x), atol=1e-8 * LOAD)


@pytest.mark.parametrize("degree", [1, 2])
def test_one_order_recovers_the_classical_stresses(degree):
    result = solve("timoshenko", 0.5, "pinned", mesh={"nx": 200, "degree": degree, "grading": 1})
    y = (np.arange(48) - 23.5) * HEIGHT / 48
    if degree == 2:
        y = y.reshape(-1, 2).mean(axis=1)
    x = 0.3025
    sigma, tau = LOAD * x * (1 - x) / 2 * y * 12 / HEIGHT**3, LOAD * (0.5 - x) * 6 / HEIGHT * (0.25 - (y / HEIGHT) ** 2)
    np.testing.assert_allclose(result.sample("sigma_xx", x, y)[:, 0], sigma, rtol=1e-4)
    np.testing.assert_allclose(result.sample("sigma_xy", x, y)[:, 0], tau, atol=1e-3 * tau.max())
    assert result.summary["shear_coefficient"] == pytest.approx(5 / 6, rel=1e-9)


def test_shear_stress_is_accurate_between_cell_centres():
    x = np.linspace(0.1, 0.9, 30)
    tau = solve("timoshenko", 0.5, "pinned").sample("sigma_xy", x, 0.0)[0]
    np.testing.assert_allclose(tau, 1.5 * LOAD * (0.5 - x) / HEIGHT, rtol=2e-3)


def test_recovered_stresses_agree_with_the_plane_model():
    y, slender = np.linspace(-0.024, 0.024, 21), {"geometry__height": 0.05}
    plane = solve("plane", "linear", "pinned", **slender)
    beam = solve("timoshenko", "linear", "pinned", beam__neutral_axis="varying", **slender)
    for name in ("sigma_xx", "sigma_xy"):
        expected = plane.sample(name, 0.3, y)
        np.testing.assert_allclose(beam.sample(name, 0.3, y), expected, atol=0.04 * np.abs(expected).max())


@pytest.mark.parametrize("load", [{"type": "moment", "at": 1.0, "value": 1e5}, {"type": "distributed", "value": 0}])
def test_without_shear_chi_is_that_of_a_uniform_load(load):
    summary = solve("timoshenko", "linear", "cantilever", loads=[load]).summary
    assert summary["shear_coefficient"] == pytest.approx(
        REFERENCE["timoshenko"]["linear"]["cantilever"]["chi"], abs=2e-3
    )


def test_chi_stays_put_beside_a_point_moment():
    loads = [{"type": "moment", "at": 0.4, "value": 1e5}]
    coarse, fine = (solve("timoshenko", "linear", "pinned", loads=loads, mesh__nx=nx).summary for nx in (80, 160))
    assert coarse["shear_coefficient"] == pytest.approx(fine["shear_coefficient"], abs=2e-3)
    assert coarse["max_deflection"] == pytest.approx(fine["max_deflection"], rel=2e-3)


def test_a_fixed_point_that_does_not_settle_fails():
    with pytest.raises(dofem.SolveError, match="did not settle"):
        solve("timoshenko", "sine", "pinned", beam__max_iterations=3)


def test_midspan_needs_bending_there():
    with pytest.raises(dofem.SolveError, match="mid-span"):
        solve("timoshenko", "linear", "pinned", beam__neutral_axis="midspan", loads__0__value="x - 0.5")


@pytest.mark.parametrize("axis", ["constant", "varying", 0.0])
def test_stresses_are_bounded_balanced_and_independent_of_the_mesh(axis):
    loads = [{"type": "distributed", "value": 1e6}, {"type": "force", "at": 0.6, "value": 3e5}]
    x = np.array([1e-7, 1e-3, 0.04, 0.1, 0.3, 0.599, 0.601, 0.95, 1 - 1e-6])
    y, dy = (array.ravel() for array in composite(np.linspace(-HEIGHT / 2, HEIGHT / 2, 49), 4))
    shared = {"ends": ("clamped", "pinned"), "loads": loads, "beam__neutral_axis": axis}
    coarse, fine = (solve("timoshenko", mesh=mesh, **shared) for mesh in ({}, {"nx": 300}))
    for name in ("sigma_xx", "sigma_xy"):
        expected = fine.sample(name, x, y)
        np.testing.assert_allclose(coarse.sample(name, x, y), expected, atol=5e-3 * np.abs(expected).max())
    sigma, tau = coarse.sample("sigma_xx", x, y), coarse.sample("sigma_xy", x, y)
    assert np.abs(tau).max() < 2 * np.abs(coarse.Q).max() / HEIGHT
    np.testing.assert_allclose(dy @ tau, np.interp(x, coarse.x, coarse.Q), atol=1e-5 * np.abs(coarse.Q).max())
    np.testing.assert_allclose((dy * y) @ sigma, np.interp(x, coarse.x, coarse.M), atol=1e-3 * np.abs(coarse.M).max())


def test_the_deflection_is_nan_off_the_span():
    assert np.isnan(solve("timoshenko").deflection([-0.01, 0, 1, 1.01])).tolist() == [True, False, False, True]
