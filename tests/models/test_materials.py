"""Moduli and density that vary through the thickness, and the error estimate."""

import numpy as np
import pytest

import dofem
from cases import EI, ENDS, HEIGHT, LOAD, MODELS, REFERENCE, UNIFORM, may_warn, saved_without_a_revision, solve
from dofem.case.medium import Medium
from dofem.fractional import exact
from dofem.numerics.quadrature import composite

SHARES, MODULI, DENSITIES = np.array([0.2, 0.5, 0.3]), np.array([200e9, 10e9, 70e9]), np.array([7800, 500, 2700])
LAMINATE = {
    "young_modulus": {"layers": np.transpose([SHARES, MODULI]).tolist()},
    "density": {"layers": np.transpose([SHARES, DENSITIES]).tolist()},
    "poisson_ratio": 0.3,
    "state": "plane-stress",
}


def transformed_section(height):
    t = SHARES * height
    centres = np.cumsum(t) - t / 2 - height / 2
    axis = np.average(centres, weights=MODULI * t)
    return axis, MODULI @ (t**3 / 12 + t * (centres - axis) ** 2)


@pytest.mark.parametrize(("model", "tolerance"), list(zip(MODELS, (2e-3, 2e-3, 1e-8), strict=True)))
def test_a_laminate_equals_the_transformed_section(model, tolerance):
    shared = {"material": LAMINATE, "geometry__height": 0.005, "mesh": {"nx": 32, "ny": 6, "grading": 1}}
    axis, stiffness = transformed_section(0.005)
    result = solve(model, 1, "pinned", **shared)
    assert result.max_deflection == pytest.approx(5 * LOAD / (384 * stiffness), rel=tolerance)
    assert result.summary.get("neutral_axis_offset", axis) == pytest.approx(axis, rel=1e-10)
    frequency = solve(model, 1, "pinned", analysis={"type": "modal", "modes": 1}, **shared).frequencies[0]
    assert frequency == pytest.approx(
        np.pi / 2 * np.sqrt(stiffness / (0.005 * SHARES @ DENSITIES)), rel=max(tolerance, 1e-6)
    )


def test_chi_of_a_laminate_matches_the_classical_shear_flow():
    y, young = (np.arange(10_000) - 4999.5) * HEIGHT / 10_000, np.repeat(MODULI, (SHARES * 10_000).astype(int))
    force = young * (y - transformed_section(HEIGHT)[0])
    tau = np.cumsum(force) - force / 2
    chi = solve("timoshenko", 1, material=LAMINATE).summary["shear_coefficient"]
    assert chi == pytest.approx(tau.sum() ** 2 / (young.sum() * (tau**2 / young).sum()), rel=1e-6)


@may_warn("shear locking")
def test_a_graded_nonlocal_beam_in_every_model_and_route():
    material = {"young_modulus": "70e9*exp(2*eta)", "poisson_ratio": "0.3 - 0.1*eta"}
    shared = {"ends": "pinned", "material": material, "geometry__height": 0.04}
    dense, fast = (
        solve(mesh={"nx": 50, "ny": 5, **UNIFORM}, solver__operator=r, **shared) for r in ("assembled", "matrix-free")
    )
    np.testing.assert_allclose(fast.w, dense.w, atol=1e-7 * dense.max_deflection)
    beam = solve("timoshenko", beam__neutral_axis="varying", **shared)
    assert solve(mesh={"nx": 64, "ny": 12}, **shared).max_deflection == pytest.approx(beam.max_deflection, rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("order", [0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0])
@pytest.mark.parametrize(
    "mesh", [{"degree": 2}, {"nx": 32, "estimate_error": True}, {"nx": 60, "estimate_error": True, **UNIFORM}]
)
def test_the_estimate_is_within_a_factor_of_three(order, ends, mesh):
    summary = solve("euler-bernoulli", order, ends, mesh=mesh).summary
    error = abs(
        summary["max_deflection"] * EI / LOAD / exact.deflection(1 if ends == "cantilever" else 0.5, order, ends) - 1
    )
    assert error / 3 < summary["error_estimate"] < 3 * error if error > 1e-8 else summary["error_estimate"] < 1e-7


def test_estimates_of_a_frequency_and_of_the_plane_model():
    analysis, mesh = {"type": "modal", "modes": 2}, {"nx": 40, "estimate_error": True, **UNIFORM}
    summary = solve("euler-bernoulli", 0.5, "cantilever", analysis=analysis, mesh=mesh).summary
    found = summary["frequencies"][0] * 2 * np.pi * np.sqrt(2700 * HEIGHT / EI)
    assert summary["error_estimate"] == pytest.approx(
        found / REFERENCE["eigen"]["0.5"]["cantilever"]["frequencies"][0] - 1, rel=0.3
    )
    summary = solve(mesh=mesh | {"nx": 200, "ny": 20}).summary
    error = 1 - summary["max_deflection"] / REFERENCE["plane"]["converged"]["deflection"]["clamped"]
    assert error / 3 < summary["error_estimate"] < 3 * error


def test_the_estimate_is_on_only_for_meshes_left_to_dofem():
    assert set(solve("timoshenko").summary["seconds"]) == {"solve", "error_estimate"}
    assert "error_estimate" not in solve("timoshenko", mesh__nx=40).summary
    assert "error_estimate" not in solve("timoshenko", mesh__estimate_error=False).summary


def pinned_strip(model, modulus, **changes):
    """A local strip under a unit load, with nu = 0."""
    case = {
        "model": model,
        "geometry": {"length": 1, "height": 0.002, "width": 1},
        "material": {"young_modulus": modulus, "poisson_ratio": 0},
        "supports": {"left": "pinned", "right": "pinned"},
        "loads": [{"type": "pressure", "value": 1} if model == "plate" else {"type": "distributed", "value": -1}],
    }
    return dofem.solve(dofem.Case(**case).updated(changes))


def classical_deflection(factor):
    eta = np.linspace(-0.5, 0.5, 2001)
    eta = np.union1d(eta, -0.5 + np.geomspace(1e-12, 1e-3, 40))
    eta, weights = (array.ravel() for array in composite(eta, 8))
    stiffness = 1e12 * factor(eta) * weights
    return -5 / 384 / (0.002**3 * stiffness @ (eta - np.average(eta, weights=stiffness)) ** 2)


SHARP = {
    "1 + 20*exp(-((eta - 0.23)/0.005)^2)": lambda eta: 1 + 20 * np.exp(-(((eta - 0.23) / 0.005) ** 2)),
    "1 + 10*abs(eta - 0.23)": lambda eta: 1 + 10 * np.abs(eta - 0.23),
    "1 + 5*(eta + 0.5)^0.2": lambda eta: 1 + 5 * (eta + 0.5) ** 0.2,
}


@pytest.mark.parametrize("text", SHARP)
@pytest.mark.parametrize(("model", "shear"), [("euler-bernoulli", 1e-7), ("plate", 3e-5), ("plane", 3e-5)])
@may_warn("misses mesh.tolerance")
def test_a_band_a_kink_and_a_root_through_the_thickness_count_in_full(model, shear, text):
    """The plate and the plane model also shear, by about 2e-5."""
    result = pinned_strip(model, f"1e12*({text})", **{"nonlocality.law": "relaxed"})
    allowed = min(shear + 3 * result.summary["error_estimate"], 5e-4)
    assert result.max_deflection == pytest.approx(classical_deflection(SHARP[text]), rel=allowed)


def test_a_band_in_a_python_function_counts_too():
    factor = next(iter(SHARP.values()))
    result = pinned_strip("euler-bernoulli", lambda eta: 1e12 * factor(eta))
    assert result.max_deflection == pytest.approx(classical_deflection(factor), rel=1e-7)


IN_ALL_DIRECTIONS = {"nonlocality.direction": "all", "geometry.height": 0.1}


@pytest.mark.parametrize("at", [0.13, 0.43])
def test_mesh_lines_follow_a_jump_along_the_span(at, tmp_path):
    factor = f"1 + 3*step(xi - {at})"
    tapered = pinned_strip("plane", 1e12, **IN_ALL_DIRECTIONS, **{"taper.modulus": factor})
    written = pinned_strip("plane", f"1e12*({factor})", **IN_ALL_DIRECTIONS)
    assert written.max_deflection == pytest.approx(tapered.max_deflection, rel=1e-6)


def test_an_earlier_result_is_rebuilt_without_those_lines(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr(Medium, "cuts", lambda *_, **__: ())
        made = pinned_strip(
            "plane", "1e12*(1 + 3*step(xi - 0.43))", **IN_ALL_DIRECTIONS, **{"mesh.estimate_error": False}
        )
        stored = saved_without_a_revision(made, tmp_path)
    assert dofem.load_result(stored).solution.x.array == pytest.approx(made.solution.x.array)


@pytest.mark.parametrize(
    ("modulus", "mesh", "message"),
    [
        ("1 + 20*exp(-((eta - 0.23)/0.005)^2)", {"nx": 8, "ny": 4}, "changes within .* of eta = 0.2"),
        ("1 + step(xi + eta - 0.4)", {"estimate_error": False}, "jumps along a line that crosses the cells"),
    ],
)
def test_a_material_that_the_mesh_cannot_follow_is_named(modulus, mesh, message):
    with pytest.warns(dofem.ModelWarning, match=message):
        pinned_strip("plane", f"1e12*({modulus})", **IN_ALL_DIRECTIONS, mesh=mesh)


@pytest.mark.parametrize("wavenumber", [15, 20, 60])
def test_a_modulus_that_swings_along_the_span_has_an_honest_estimate(wavenumber):
    pull = {
        "supports": {"left": "clamped", "right": "free"},
        "loads": [{"type": "traction", "face": "right", "value": [1, 0]}],
    }
    changes = {"geometry.height": 0.1, "nonlocality.law": "relaxed", "taper.modulus": f"1 + 0.5*sin({wavenumber}*xi)"}
    result = pinned_strip("plane", 1e6, **changes | pull)
    x, dx = composite(np.linspace(0, 1, 201), 8)
    exact = np.sum(dx / (1e6 + 5e5 * np.sin(wavenumber * x)))
    assert abs(result.max_displacement / exact - 1) < 3 * result.summary["error_estimate"] < 3e-4


def test_a_beams_estimate_counts_its_rule_through_the_thickness():
    def factor(eta):
        return 1 + 100 * np.exp(-(((eta - 0.31) / 0.001) ** 2))

    result = pinned_strip("euler-bernoulli", "1e12*(1 + 100*exp(-((eta - 0.31)/0.001)^2))")
    assert abs(result.max_deflection / classical_deflection(factor) - 1) < 3 * result.summary["error_estimate"] < 3e-6
