"""Moduli and density that vary through the thickness, and the error estimate."""

import numpy as np
import pytest

from cases import EI, ENDS, HEIGHT, LOAD, MODELS, REFERENCE, UNIFORM, may_warn, solve
from dofem.fractional import exact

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
