"""The plane model against reference values and plain DOLFINx."""

import numpy as np
import pytest

import dofem
import standard_fem
from cases import (
    ENDS,
    HEIGHT,
    LAME,
    LOAD,
    MODELS,
    MODULUS,
    MU,
    REFERENCE,
    UNIFORM,
    assert_equals_plain_dolfinx,
    may_warn,
    solve,
    solve_input,
)

SMALL = {"nx": 16, "ny": 4}


@pytest.mark.parametrize(("profile", "expected"), REFERENCE["plane"]["bilinear"]["100x10"].items())
def test_bilinear_reference(profile, expected):
    order = 1 if profile == "local" else profile
    result = solve("plane", order, mesh={"nx": 100, "ny": 10, **UNIFORM}, solver__operator="assembled")
    assert result.max_deflection == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("ends", ENDS)
def test_default_mesh_is_converged(ends):
    assert solve(ends=ends).max_deflection == pytest.approx(
        REFERENCE["plane"]["converged"]["deflection"][ends], rel=0.01
    )


@pytest.mark.parametrize("state", ["plane-strain", "plane-stress"])
@pytest.mark.parametrize("degree", [1, 2])
def test_local_limit_equals_plain_dolfinx(degree, state):
    result = solve("plane", 1, mesh={"nx": 30, "ny": 5, "degree": degree, "grading": 1}, material__state=state)
    lame = LAME if state == "plane-strain" else 2 * LAME * MU / (LAME + 2 * MU)
    assert_equals_plain_dolfinx(result, standard_fem.rectangle(30, 5), lame)


@pytest.mark.parametrize("degree", [1, 2])
def test_the_coupling_itself_reaches_the_local_fields(degree):
    result = solve(
        "plane", 1 - 1e-13, mesh={"nx": 30, "ny": 5, "degree": degree, "grading": 1}, solver__operator="assembled"
    )
    assert_equals_plain_dolfinx(result, standard_fem.rectangle(30, 5))


@pytest.mark.parametrize("model", MODELS)
def test_order_one_is_approached_linearly(model):
    local = solve(model, 1, mesh=SMALL).max_deflection
    gaps = [solve(model, 1 - gap, mesh=SMALL).max_deflection / local - 1 for gap in (1e-2, 1e-4, 1e-6)]
    assert np.array(gaps[:-1]) / gaps[1:] == pytest.approx(100, rel=0.03)


def test_stresses_are_the_nonlocal_ones():
    """They balance the loads, which stresses from the local law would not."""
    result = solve("plane", "sine", "pinned", mesh={"nx": 40, "ny": 12})
    y = (np.arange(1200) - 599.5) * HEIGHT / 1200
    sigma, tau = (result.sample(name, 0.3, y)[:, 0] * HEIGHT for name in ("sigma_xx", "sigma_xy"))
    assert np.mean(sigma * y) == pytest.approx(LOAD * 0.3 * 0.7 / 2, rel=3e-3)
    assert np.mean(tau) == pytest.approx(LOAD * 0.2, rel=0.02)
    assert abs(np.mean(sigma)) < 1e-4 * LOAD


@may_warn("negative eigenvalues")
def test_as_published_is_indefinite():
    published = {"nonlocality__law": "as-published", "mesh": {"nx": 50, "ny": 4, **UNIFORM}}
    result = solve(**published, nonlocality__allow_indefinite=True)
    x, summary = result.solution.function_space.tabulate_dof_coordinates()[:, 0], result.summary
    free = np.repeat(np.abs(x - 0.5) < 0.499, 2)
    negative = (np.linalg.eigvalsh(result.stiffness[:, :][free][:, free]) < 0).sum()
    assert summary["negative_eigenvalues"] == negative > 0
    with pytest.raises(dofem.SolveError, match=f"indefinite, with {negative} negative"):
        solve(**published)
    assert any("negative eigenvalues" in warning for warning in summary["warnings"])


def test_without_poisson_coupling_the_laws_agree():
    shared = {"material": {"young_modulus": 7e10, "poisson_ratio": 0}, "mesh": SMALL}
    np.testing.assert_allclose(solve(nonlocality__law="as-published", **shared).w, solve(**shared).w, rtol=1e-10)


def test_mesh_lines_follow_layers_however_they_are_given():
    layers = solve(order={"layers": [[1, 0.9], [2, 0.4]]}, mesh=SMALL)
    assert np.abs(layers.solution.function_space.mesh.geometry.x[:, 1] + HEIGHT / 6).min() < 1e-15
    for order in ("0.9 - 0.5*step(eta + 1/6)", lambda eta: 0.9 if eta < -1 / 6 else 0.4):
        np.testing.assert_allclose(solve(order=order, mesh=SMALL).w, layers.w, atol=1e-9 * layers.max_deflection)


def test_end_traction_stretches_a_bar():
    pull = [{"type": "traction", "face": "right", "value": [1e6, 0]}]
    result = solve(
        "plane",
        1,
        ("guided", "pinned"),
        loads=pull,
        material={"young_modulus": MODULUS, "poisson_ratio": 0},
        mesh=SMALL,
    )
    assert result.sample("u_x", 1.0, 0.02) == pytest.approx(1e6 / MODULUS, rel=1e-9)
    assert result.reactions["left"]["axial_force"] == pytest.approx(-1e6 * HEIGHT, rel=1e-9)


@pytest.mark.parametrize("model", ["plane", "timoshenko"])
@pytest.mark.parametrize(
    "load",
    [{"type": "body", "value": [0, LOAD / HEIGHT / 2]}, {"type": "traction", "face": "bottom", "value": [0, LOAD / 2]}],
)
def test_body_forces_and_tractions_bend_like_a_line_load(model, load):
    shared = {"mesh": SMALL, "geometry__width": 2.0}
    result = solve(model, 0.7, loads=[load], **shared)
    assert result.max_deflection == pytest.approx(solve(model, 0.7, **shared).max_deflection, rel=2e-3)
    assert result.reactions["left"]["force"] == pytest.approx(-LOAD / 2, rel=1e-9)


@pytest.mark.parametrize("name", ["locking", "thin"])
def test_locking_is_named(name):
    with pytest.warns(dofem.ModelWarning, match="shear locking"):
        solve_input(name)


def test_shear_stress_in_a_thin_beam():
    x = np.linspace(0.1, 0.9, 50)
    tau = solve_input("thin", nonlocality__law="relaxed").sample("sigma_xy", x, 0.0)[0]
    assert tau == pytest.approx(-1.5 * (1 - x) / 0.002, rel=1e-3)


def test_an_incompressible_material_in_plane_stress():
    bending = 0.3 * 0.7 * 1.3 * np.sqrt(3 * 0.7 * 1.3) / (27 * 1e9 * 0.05**3 / 12)
    assert solve_input("nu_half").max_deflection == pytest.approx(-bending, rel=0.01)
