"""Where features cross. Each input stands for a kind of fault, and its first lines give the right value."""

import numpy as np
import pytest

import dofem
from cases import INPUTS, may_warn, relaxed, solve, solve_input, unit_beam

ALUMINIUM = {"young_modulus": 7e10, "poisson_ratio": 0.3, "state": "plane-stress", "thermal_expansion": 1e-5}


def test_buckling_on_a_foundation():
    bending, waves = 200e9 * 0.1 * 0.2**3 / 12, np.arange(1, 40) * np.pi / 30
    result = solve_input("foundation_buckling")
    assert result.buckling_loads == pytest.approx([min(bending * waves**2 + 5e7 / waves**2)], rel=1e-6)
    result = solve_input("foundation_buckling_nonlocal")
    assert result.buckling_loads == pytest.approx([370147.55, 702396.48, 1292560.0, 1881279.4], rel=1e-7)
    assert result.summary["warnings"] == []


@pytest.mark.parametrize("model", ["euler-bernoulli", "timoshenko"])
@pytest.mark.parametrize("ends", [("clamped", "free"), ("free", "free")])
def test_any_beam_on_a_foundation_meets_its_tolerance(model, ends):
    changes = {"model": model, "supports__left": ends[0], "supports__right": ends[1], "nonlocality__order": "sine"}
    assert solve_input("foundation_buckling_nonlocal", **changes).summary["error_estimate"] < 1e-6


def test_stress_driven_modes():
    result = solve_input("stress_driven_modes")
    assert 2 * np.pi * result.frequencies[0] * 100 * np.sqrt(12 / 30e6) == pytest.approx(3.551528, rel=1e-6)
    assert result.summary["warnings"] == []


def test_ties_count_as_supports_in_rigid_modes():
    result = solve_input("rigid_mode")
    assert (result.summary["rigid_modes"], result.frequencies[0]) == (0, pytest.approx(114.97, rel=1e-4))


@pytest.mark.parametrize("model", ["euler-bernoulli", "timoshenko"])
@pytest.mark.parametrize("end", [0.001, 0.0011])
def test_sudden_heat_leaves_a_free_bar_unstressed(model, end):
    result = solve_input("sudden_heat", model=model, analysis__end_time=end)
    assert np.abs(result.sample("sigma_xx", [0.2, 0.7], 0.01)).max() < 1e-9 * 7e6
    assert result.sample("u_x", 1, 0).item() == pytest.approx(1e-4, rel=1e-9)
    assert result.summary["warnings"] == []


@may_warn("flips by up to")
def test_ringing_is_named_and_can_be_damped():
    assert "analysis.damping.numerical" in solve_input("ringing").summary["warnings"][0]
    for end in (0.06, 0.0601):
        result = solve_input("ringing", analysis__damping__numerical=0.5, analysis__end_time=end)
        assert result.sample("sigma_xy", [0.1, 0.3, 0.6], 0)[0] == pytest.approx(-1.5e5, rel=1e-5)
        assert result.summary["warnings"] == []


def test_numerical_damping_keeps_second_order():
    omega = 2 * np.pi * unit_beam("pinned", order=1, analysis={"type": "modal", "modes": 1}).frequencies[0]
    rate, errors = 0.5 + 0.001 * omega**2, []
    for steps in (100, 200):
        analysis = {"type": "transient", "time_step": 1 / steps, "end_time": 1, "initial_mode": 1}
        analysis |= {"initial_amplitude": 1e-4, "damping": {"numerical": 0.6, "mass": 1, "stiffness": 0.002}}
        history = unit_beam("pinned", order=1, loads=[], analysis=analysis).history
        damped, t = np.sqrt(omega**2 - rate**2), history["t"]
        exact = 1e-4 * np.exp(-rate * t) * (np.cos(damped * t) + rate / damped * np.sin(damped * t))
        errors.append(np.abs(history["w_at_0.5"] - exact).max())
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("mesh", [{}, {"nx": 7}, {"nx": 40, "degree": 3}])
def test_heat_is_right_on_any_mesh(mesh):
    assert solve_input("heated_skin", mesh=mesh).w[-1] == pytest.approx(-6.426e-4, rel=1e-8)
    assert solve_input("heated_stretch", mesh=mesh).w[-1] == pytest.approx(-2.2e-5, rel=1e-8)
    disc = [{"type": "thermal", "value": "10*step(0.01^2 - (x - 0.43)^2 - (y - 0.008)^2)"}]
    turn = 1e-4 * np.pi * 0.01**2 * 0.008 * 12 / 0.05**3
    assert solve_input("heated_skin", mesh=mesh, loads=disc).phi[-1] == pytest.approx(-turn, rel=1e-8)


def test_heat_that_is_off_at_the_start_and_the_end():
    pulse = [{"type": "thermal", "value": "10*step(eta - 0.2)*step(0.3 - xi)*step(t - 150)*step(950 - t)"}]
    analysis = {"type": "transient", "time_step": 100, "end_time": 1000, "damping": {"numerical": 1}}
    history = solve_input("heated_skin", loads=pulse, analysis=analysis).history
    assert history["w_at_1"][8] == pytest.approx(-6.426e-4, rel=1e-8)


@pytest.mark.parametrize("law", ["relaxed", "stable"])
def test_heat_within_a_cell_of_the_plane_model(law):
    """By reciprocity, a free bar's mean stretch is the mean thermal strain, on any mesh."""
    heat = [{"type": "thermal", "value": "10*step(0.01^2 - (x - 0.43)^2 - (y - 0.008)^2)"}]
    changes = {"material": ALUMINIUM, "loads": heat, "mesh": {"nx": 5, "ny": 2}, "nonlocality__law": law}
    result = solve(order=1, ends="pinned", **changes | {"material": ALUMINIUM | {"poisson_ratio": 0}})
    t, weights = np.polynomial.legendre.leggauss(3)
    ends = result.sample("u_x", [0, 1], np.append(t - 1, t + 1) * 0.025)
    stretch = np.tile(weights, 2) @ (ends[:, 1] - ends[:, 0]) / 4
    assert stretch == pytest.approx(1e-4 * np.pi * 0.01**2 / 0.1, rel=1e-8)


@pytest.mark.parametrize("at", [1.95, "0.65*L", 1.95 * (1 - 1e-15)])
def test_a_moment_at_a_hinge_acts_on_its_right(at):
    reactions = solve_input("moment_at_hinge", loads__0__at=at).reactions
    assert (reactions["right"]["force"], reactions["left"]["moment"]) == pytest.approx((-1000 / 1.05, 1950 / 1.05))


def test_a_hinge_sits_on_the_neutral_axis():
    tee = {"geometry__width": {"layers": [[4, 0.01], [1, 0.1]]}, "attachments": [{"type": "hinge", "at": 0.4}]}
    constant, varying = (solve("timoshenko", 0.8, beam__neutral_axis=axis, **tee) for axis in ("constant", "varying"))
    assert varying.max_deflection == pytest.approx(constant.max_deflection, rel=1e-6)


@pytest.mark.parametrize("options", [{}, {"pc_type": "lu"}])
def test_a_straight_beam_is_not_buckled(options):
    shared = {"solver__petsc": options, "analysis__steps": 3}
    assert solve_input("heat_nonlinear", **shared).summary["axial_force"] == pytest.approx(-144000, rel=1e-9)
    assert solve_input("false_buckling", **shared).max_deflection == pytest.approx(6.914e-11, rel=1e-4)


def test_a_path_past_buckling_ends():
    with pytest.raises(dofem.SolveError, match=r"ends at 0\.8[23]"):
        solve_input("past_buckling")


def test_an_interrupt_in_newtons_method_stays_one(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("dofem.models.beam.large_deflection.VonKarman.residual", interrupt)
    with pytest.raises(KeyboardInterrupt):
        solve_input("heat_nonlinear")


@may_warn("is not used", "leave out the even stress")
def test_keys_are_used_or_named():
    assert solve_input("width_expression").max_deflection == pytest.approx(-8.5394e-4, rel=1e-4)
    grouped = solve_input("group_order")
    assert grouped.max_deflection == pytest.approx(-8.0111e-4, rel=1e-4)
    assert "groups.upper.order is not used" in grouped.summary["warnings"][0]
    modal = solve("timoshenko", analysis={"type": "modal", "modes": 1, "damping": {"mass": 1}})
    assert modal.summary["unused_keys"] == ["analysis.damping", "loads"]
    assert "analysis.damping" in modal._repr_html_()
    assert any("N/A" in note for note in solve("timoshenko", analysis__axial_force=1e6).summary["warnings"])


@may_warn("misses mesh.tolerance")
def test_a_tolerance_out_of_reach_says_what_is_within_it():
    note = solve("euler-bernoulli", 1, mesh__tolerance=1e-12).summary["warnings"][0]
    reachable = float(note.rpartition(" ")[2])
    assert solve("euler-bernoulli", 1, mesh__tolerance=reachable).summary["error_estimate"] <= reachable


def test_very_many_attachments_are_refused_by_name():
    springs = [{"type": "spring", "at": index / 1000, "stiffness": 1} for index in range(1000)]
    with pytest.raises(dofem.InputError, match="attachments: they act at 1,000 places"):
        relaxed("timoshenko", attachments=springs)


def fitted(table, unknowns=("material.young_modulus",)):
    return dofem.fit(dofem.load_case(INPUTS / "silicon.toml"), table, unknowns)


@pytest.mark.parametrize("name", ["thickness", "h", "Beam thickness (m)", "geometry_height"])
def test_a_size_that_varies_is_not_passed_over(name):
    table = {"geometry.length": [0.5, 1, 2], name: [0.0545, 0.055, 0.0555], "frequency": [299.918, 75.6673, 19.0888]}
    with pytest.raises(dofem.InputError, match="name it geometry.height"):
        fitted(table)
    fit = fitted(table | {"geometry.height": table[name]})
    assert fit.values["material.young_modulus"] == pytest.approx(1.69e11, rel=1e-4)
    assert len(fit.summary["unused_columns"]) == 1


@may_warn(
    "is labelled", "lies far from the fit", "need more measurements", "the fit is poor", "the uncertainties allow"
)
def test_totals_outliers_and_spent_measurements():
    fit = fitted(INPUTS / "total_row.csv")
    assert (fit.summary["measurements"], fit.summary["unused_columns"]) == (5, ["specimen"])
    assert "row 7 is labelled 'Total'" in fit.summary["warnings"][0]
    lengths = np.array([1, 1.5, 2, 2.5, 3, 3.5])
    slipped = 68.8 / lengths**2 * [1.001, 0.999, 1, 1.3, 1.001, 0.999]
    assert "row 4 lies far" in fitted({"geometry.length": lengths, "frequency": slipped}).summary["warnings"][0]
    assert fitted({"frequency": [11.0]}).summary["aic"] is None
    with pytest.raises(dofem.InputError, match="'furlongs' of geometry.height is unknown"):
        fitted({"geometry.length (m)": [1], "geometry.height (furlongs)": [1], "frequency": [1]})
