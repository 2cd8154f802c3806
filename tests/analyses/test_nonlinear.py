"""Large deflection."""

import numpy as np
import pytest

import dofem
from cases import LOAD, REFERENCE, may_warn, solve, unit_beam

NONLINEAR = {"nonlinear": True, "steps": 5}
LEAD = {"type": "distributed", "value": 1e-4}


@pytest.mark.parametrize("model", REFERENCE["nonlinear"])
def test_references(model, tmp_path):
    result, expected = solve(model, analysis=NONLINEAR, beam__shear_coefficient=5 / 6), REFERENCE["nonlinear"][model]
    assert result.max_deflection == pytest.approx(expected["deflection"], rel=1e-5)
    assert result.reactions["right"]["axial_force"] == pytest.approx(expected["axial_force"], rel=1e-5)
    assert result.summary["error_estimate"] < 1e-6
    assert result.reactions["left"]["force"] == pytest.approx(-LOAD / 2, rel=1e-9)
    y = 0.1 * (np.arange(400) - 199.5) / 400
    sigma = result.sample("sigma_xx", 0.5, y)[:, 0] * 0.1 / 400
    assert (sigma.sum(), sigma @ y) == pytest.approx(
        (expected["axial_force"], np.interp(0.5, result.x, result.M)), rel=1e-4
    )
    path = dofem.load_result(result.save(tmp_path)).path
    assert (path["load_factor"][-1], path["max_deflection"][-1]) == pytest.approx((1, result.max_deflection))


def test_a_small_load_and_a_settlement_are_linear():
    settling = {"type": "support", "at": 0.4, "value": 1e-7}
    shared = {"model": "timoshenko", "loads__0__value": 1e-5, "beam__shear_coefficient": 0.8}
    linear, found = (unit_beam("clamped", settling, analysis=analysis, **shared) for analysis in ({}, NONLINEAR))
    np.testing.assert_allclose(found.w, linear.w, atol=1e-7 * linear.max_deflection)
    assert found.strain_energy == pytest.approx(linear.strain_energy, rel=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("cause", ["heat", "compression"])
@may_warn("leave out the even stress")
def test_post_buckling(cause, sign):
    """At three times the buckling load of a clamped beam, w = 4 r sqrt(P / P_cr - 1)."""
    critical, axial_stiffness = 4 * np.pi**2, 12 / 0.01**2
    heat = [{"type": "thermal", "value": 3 * critical / axial_stiffness / 1e-5}] * (cause == "heat")
    analysis = NONLINEAR | {"axial_force": -3 * critical * (cause != "heat")}
    loads = [LEAD | {"value": sign * 1e-4}, *heat]
    result = unit_beam(
        "clamped", order=1, loads=loads, analysis=analysis, mesh={"degree": 5, "layers": 0, "estimate_error": False}
    )
    assert result.max_deflection == pytest.approx(sign * 4 * 0.01 / np.sqrt(12) * np.sqrt(2), rel=1e-4)
    assert result.summary["axial_force"] == pytest.approx(-critical, rel=1e-4)


def pressed_pins(load):
    """At twice the buckling load of a beam between immovable pins."""
    changes = {"analysis": NONLINEAR | {"axial_force": -2 * np.pi**2}, "supports__immovable": True}
    mesh = {"degree": 5, "layers": 1, "estimate_error": False}
    return unit_beam("pinned", order=1, loads=[LEAD | {"value": load}], mesh=mesh, **changes)


@pytest.mark.parametrize("amount", [0.3, 0.31, 0.5, 1.01])
def test_rounding_does_not_choose_the_side_of_buckling(amount):
    with pytest.raises(dofem.SolveError, match=r"ends at 0\.(5|4999).*in the shape of the buckling mode"):
        pressed_pins(f"{amount}*sin(2*pi*xi)")


@pytest.mark.parametrize("lead", [1e-7, -1e-7])
@may_warn("leave out the even stress")
def test_a_slight_lead_chooses_it(lead):
    """w = 2 r sqrt(P / P_cr - 1), and the second mode adds little."""
    result = pressed_pins(f"0.01*sin(2*pi*xi) + {lead}")
    assert result.max_deflection == pytest.approx(np.sign(lead) * 2 * 0.01 / np.sqrt(12), rel=1e-3)


def test_a_beam_that_only_its_tension_holds_is_refused_with_the_reason():
    with pytest.raises(dofem.InputError, match="starts with no analysis.axial_force to hold it"):
        unit_beam("pinned", {"type": "hinge", "at": 0.5}, analysis=NONLINEAR | {"axial_force": 10.0})


def test_a_path_that_ends_names_the_last_load():
    with pytest.raises(dofem.SolveError, match=r"ends at 0\.(5|4999)"):
        unit_beam(
            "pinned",
            order=1,
            loads=[LEAD],
            analysis=NONLINEAR | {"axial_force": -2 * np.pi**2},
            mesh={"degree": 5, "layers": 0},
        )


@pytest.mark.parametrize("taper", [None, {"height": "1 - xi/3"}])
def test_the_strain_of_a_local_beam_is_its_stress_over_the_modulus(taper):
    result = unit_beam("clamped", order=1, analysis=NONLINEAR, loads__0__value=10.0, taper=taper)
    stress, strain = (result.sample(name, [0.2, 0.5], [-0.003, 0, 0.003]) for name in ("sigma_xx", "eps_xx"))
    np.testing.assert_allclose(strain * 12 / 0.01**3, stress, atol=1e-4 * np.abs(stress).max())
