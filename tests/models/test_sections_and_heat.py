"""Sections of any width, and thermal, moving and tabulated loads."""

import numpy as np
import pytest

import dofem
from cases import LOAD, MODELS, REFERENCE, relaxed, solve, unit_beam
from dofem.numerics.quadrature import composite

UNIT = {"young_modulus": 1, "poisson_ratio": 0}
HEAT = [{"type": "thermal", "value": 50}]
SECTIONS = {
    "circle": ({"section": "circle"}, np.pi / 64),
    "tube": ({"section": "tube", "wall": 0.004}, np.pi / 64 * (1 - 0.6**4)),
    "I": ({"width": {"layers": [[1, 0.02], [8, 0.002], [1, 0.02]]}}, (1 - 0.9 * 0.8**3) / 12),
    "triangle": ({"width": "h*(0.5 - eta)"}, 1 / 36),
}


def test_the_circle():
    geometry = {"length": 1, "height": 0.1, "section": "circle"}
    result = solve(
        "euler-bernoulli", "linear", "pinned", geometry=geometry, material=UNIT, beam__neutral_axis="varying"
    )
    assert result.max_deflection * 1e-4 / LOAD == pytest.approx(REFERENCE["circle"]["pinned"], rel=1e-5)
    result = solve("timoshenko", 0.6, geometry=geometry)
    assert (result.summary["shear_coefficient"], result.summary["state"]) == (
        pytest.approx(0.9, rel=1e-6),
        "plane-stress",
    )
    assert result.sample("sigma_xy", 0.3, 0.0).item() == pytest.approx(4 / 3 * 0.2 * LOAD / (np.pi * 0.05**2), rel=1e-4)


@pytest.mark.parametrize("name", SECTIONS)
def test_sections_in_every_model(name):
    keys, inertia = SECTIONS[name]
    loads = [{"type": "force", "at": "L", "value": 1}]
    shared = {"geometry": {"length": 1, "height": 0.02, **keys}, "material": UNIT, "loads": loads}
    assert solve("euler-bernoulli", 1, "cantilever", **shared).w[-1] == pytest.approx(
        1 / (3 * inertia * 0.02**4), rel=1e-7
    )
    shared["mesh"] = {"degree": 4, "layers": 4, "estimate_error": False}
    plane, beam = (relaxed(model, 0.7, "cantilever", **shared) for model in MODELS[:2])
    assert plane.max_deflection == pytest.approx(beam.max_deflection, rel=1e-3)
    assert plane.reactions["left"]["force"] == pytest.approx(-1, rel=1e-8)
    for stress in ("sigma_xx", "sigma_xy"):
        assert plane.sample(stress, 0.5, [-0.003, 0.004]) == pytest.approx(
            beam.sample(stress, 0.5, [-0.003, 0.004]), rel=0.01
        )


@pytest.mark.parametrize("model", MODELS)
def test_heat_between_clamps_and_in_a_free_beam(model):
    mesh = {"mesh": {"degree": 5, "layers": 5, "estimate_error": False}} if model == "plane" else {}
    result = unit_beam(("guided", "clamped"), model=model, height=0.05, loads=HEAT, **mesh)
    assert not result.summary["warnings"]  # the beam stays straight, so its deflection is no measure of the mesh
    force = result.reactions["right"]["axial_force"]
    assert force / (12 / 0.05**2 * 5e-4) == pytest.approx(REFERENCE["attachments"]["heated"]["axial_force"], rel=1e-5)
    # The clamp also keeps a plane body from swelling.
    assert result.strain_energy == pytest.approx(-force * 5e-4 / 2, rel=0.01 if model == "plane" else 1e-7)
    material = {"young_modulus": 1e9, "poisson_ratio": 0.3, "thermal_expansion": 1e-5, "state": "plane-stress"}
    gradient = [{"type": "thermal", "value": "50*eta"}]
    shared = {"model": model, "order": "sine", "height": 0.05, "material": material, "mesh": {"nx": 8, "ny": 2}}
    free = unit_beam(("free", "guided"), {"type": "support", "at": 0}, loads=gradient, **shared)
    assert free.peak_stresses["von_mises"]["value"] < 1e-6 * 5e5
    assert free.max_deflection == pytest.approx(5e-4 / 0.05 / 2, rel=1e-8)


def test_a_free_plane_body_expands_without_stress():
    material = {"young_modulus": 1e9, "poisson_ratio": 0.3, "thermal_expansion": 1e-5}
    result = relaxed(
        "plane",
        "sine",
        ("free", "guided"),
        material=material,
        loads=HEAT,
        attachments=[{"type": "support", "at": 0.5}],
        mesh={"nx": 8, "ny": 2},
    )
    assert abs(result.peak_stresses["sigma_xx"]["value"]) < 1e-8 * 5e5
    assert result.sample("u_x", 0, 0).item() == pytest.approx(-1.3 * 5e-4, rel=1e-8)
    assert result.sample("sigma_zz", 0.3, 0).item() == pytest.approx(-5e5, rel=1e-8)


@pytest.mark.parametrize("model", MODELS)
def test_timoshenkos_bimetal_strip(model):
    m, n, height = 0.5, 3.0, 0.02
    material = {
        "young_modulus": {"layers": [[m, n], [1, 1]]},
        "poisson_ratio": 0,
        "thermal_expansion": {"layers": [[m, 1e-5], [1, 2e-5]]},
    }
    curvature = 6 * 5e-4 * (1 + m) ** 2 / (height * (3 * (1 + m) ** 2 + (1 + m * n) * (m**2 + 1 / (m * n))))
    result = relaxed(model, 1, "pinned", material=material, geometry__height=height, loads=HEAT, mesh__tolerance=1e-3)
    assert result.max_deflection == pytest.approx(curvature / 8, rel=1e-3 if model == "plane" else 1e-8)
    y, dy = (array.ravel() for array in composite(height * np.array([-0.5, -1 / 6, 0.5]), 3))
    sigma = result.sample("sigma_xx", [0.5, 0.3 if model == "plane" else 0.001], y)
    assert np.abs([dy @ sigma, dy * y / height @ sigma]).max() < 1e-4 * height * np.abs(sigma).max()
    assert sigma[:, 1] == pytest.approx(sigma[:, 0], rel=1e-3)


def test_a_force_that_moves_over_a_pinned_span():
    speed, n = 1.2, np.arange(1, 40)[:, None]
    analysis = {"type": "transient", "time_step": 4e-3, "end_time": 0.8}
    history = unit_beam(
        "pinned", order=1, loads=[{"type": "force", "at": f"{speed}*t", "value": 1}], analysis=analysis
    ).history
    driving, natural, t = n * np.pi * speed, (n * np.pi) ** 2, history["t"]
    modes = 2 * (np.sin(driving * t) - driving / natural * np.sin(natural * t)) / (natural**2 - driving**2)
    expected = (modes * np.sin(n * np.pi / 2)).sum(axis=0)
    np.testing.assert_allclose(history["w_at_0.5"], expected, atol=3e-3 * expected.max())


@pytest.mark.parametrize("model", MODELS[:2])
def test_a_load_from_a_table(model, tmp_path):
    (tmp_path / "load.csv").write_text("Position;Load q\n0,2;0\n0,5;3\n0,5;1\n0,8;1\n")
    same = "10*(x - 0.2)*step(x - 0.2)*step(0.5 - x) + step(x - 0.5)*step(0.8 - x)"
    found, expected = (
        solve(model, loads__0__value=value, mesh={"nx": 7, "ny": 2})
        for value in ({"file": tmp_path / "load.csv"}, same)
    )
    np.testing.assert_allclose(found.w, expected.w, atol=1e-9 * expected.max_deflection)


@pytest.mark.parametrize("size", [1, 1e-7])
def test_a_pull_that_bends_nothing_converges_in_its_energy(size):
    material = {"young_modulus": 1e9, "poisson_ratio": 0}
    geometry = {"length": size, "height": size / 20, "width": size}
    pull = [{"type": "body", "value": [1e3 / size, 0]}]
    result = relaxed("plane", 1, "cantilever", material=material, geometry=geometry, loads=pull)
    assert result.strain_energy == pytest.approx(1e6 * size**3 / 20 / 6e9, rel=1e-9, abs=0)
    assert (result.summary["error_estimate_of"], result.summary["warnings"]) == ("strain energy", [])
    assert result.summary["error_estimate"] < 1e-9


def test_a_pull_on_a_soft_bar_leaves_more_rounding_in_its_deflection_and_converges_too():
    soft = {"kernel": "eringen", "local_fraction": 1e-3, "length_scale": 10, "law": "relaxed"}
    pull = [{"type": "traction", "face": "right", "value": [1e3, 0]}]
    summary = solve(ends="cantilever", nonlocality=soft, loads=pull).summary
    assert (summary["error_estimate_of"], summary["warnings"]) == ("strain energy", [])


@pytest.mark.parametrize("at", [0.37, 0.52, 0.8])
def test_a_hot_spot_within_one_cell_has_an_honest_estimate(at):
    case = dofem.Case(
        model="plane",
        geometry={"length": 1, "height": 0.05},
        material={"young_modulus": 1e6, "poisson_ratio": 0, "thermal_expansion": 1e-5},
        supports={"left": "clamped", "right": "free"},
        loads=[{"type": "thermal", "value": f"eta*exp(-((x - {at})/0.002)^2)"}],
    )
    result = dofem.solve(case)
    exact = -1e-5 / 0.05 * 0.002 * np.sqrt(np.pi) * (1 - at)
    assert abs(result.max_deflection / exact - 1) < 3 * result.summary["error_estimate"] < 0.05
