"""Each operator knows its own error, and the routes agree with each other within their estimates."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dofem
from cases import DEFAULT_LENGTH_SCALE, INPUTS, UNIFORM, may_warn, problem, relaxed, saved_without_a_revision, unit_beam
from dofem.fractional.exponentials import ExponentialLine
from dofem.kernels.riesz import RieszCaputo, RieszPotential
from dofem.models.body import continuum

SMALL_LOAD = {"loads__0__value": 1e5}


def assert_agree(first, second, routes):
    assert (first.summary["operator"], second.summary["operator"]) == routes
    estimates = first.summary["error_estimate"] + second.summary["error_estimate"]
    assert first.max_deflection == pytest.approx(second.max_deflection, rel=estimates)


@given(
    st.sampled_from([RieszCaputo, RieszPotential]),
    st.floats(0.01, 0.99),
    st.sampled_from([1e-3, 1e-5, 1e-8]),
    st.sampled_from([1e-9, 1.0, 300.0]),
    st.integers(0, 8),
)
def test_few_rates_are_as_good_as_they_claim(kind, order, accuracy, span, half_waves):
    kernel = kind(0.3 * span)
    edges = np.linspace(0, span, 21)
    terms = kernel.along_fibres(span / 20, span, accuracy, order)
    lines = (kernel.line(edges, 5), ExponentialLine(edges, 5, terms.rates, terms.weights))
    wave = np.cos(half_waves * np.pi * lines[0].points / span)
    exact, found = (wave @ line.matrices(line.weights(np.array([order])))[0] @ wave for line in lines)
    assert abs(found / exact - 1) <= terms.error <= accuracy


@pytest.mark.slow
def test_transport_meets_a_tight_tolerance():
    result = dofem.solve(dofem.load_case(INPUTS / "transport_kernel_error.toml", {"loads.0.value": 1e5}))
    assert result.summary["operator"] == "transport"
    assert result.summary["kernel_error"] < result.summary["error_estimate"] < 1e-6
    assert result.max_deflection == pytest.approx(0.0705492e-3, rel=1e-6)


@pytest.mark.parametrize(("order", "ends"), [(0.1, "clamped"), ("linear", "cantilever")])
def test_transport_agrees_with_the_dense_blocks(order, ends):
    shared = {"order": order, "ends": ends, "mesh": {"tolerance": 1e-3}, **SMALL_LOAD}
    assert_agree(relaxed(taper={"modulus": "1 + 0*xi"}, **shared), relaxed(**shared), ("transport", "assembled"))


@may_warn("leave out the even stress")
def test_transport_takes_a_compression_near_buckling():
    shared = {"order": 0.4, "ends": "cantilever", "mesh": {"tolerance": 1e-4}, **SMALL_LOAD}
    critical = relaxed(analysis={"type": "buckling", "modes": 1}, **shared).buckling_loads[0]
    shared |= {"analysis": {"axial_force": -0.9 * critical}, "loads__0__value": 1e3}
    assert_agree(relaxed(taper={"modulus": "1 + 0*xi"}, **shared), relaxed(**shared), ("transport", "assembled"))


@pytest.mark.parametrize("length_scale", [0.01, 0.2])
def test_a_default_mesh_sheds_the_layers_that_rounding_swamps(length_scale):
    """The stress-driven kernel makes small cells very stiff, and those at a free end move."""
    shared = {"ends": "cantilever", "geometry__height": 0.05, "loads__0__value": 1e3}
    shared["nonlocality"] = {"kernel": "stress-driven", "length_scale": length_scale}
    plane = relaxed(**shared)
    assert plane.summary["error_estimate"] < 1e-4
    assert plane.max_deflection == pytest.approx(relaxed("timoshenko", **shared).max_deflection, rel=1e-2)


@pytest.mark.parametrize("length_scale", [1e-4, 3e-3])
@pytest.mark.parametrize("analysis", [{}, {"nonlinear": True}, {"type": "modal", "modes": 1}], ids=str)
@may_warn("nothing can stretch")
def test_a_beam_sheds_them_too(length_scale, analysis):
    """To first order in l, the clamp takes away l / 2 of the length that bends."""
    nonlocality = {"kernel": "stress-driven", "length_scale": length_scale}
    changes = {"analysis": analysis, "loads__0__value": 1e-3}
    found = unit_beam("cantilever", nonlocality=nonlocality, **changes)
    if "modes" in analysis:
        expected = 1.87510407**2 / (2 * np.pi) * (1 + length_scale)
        assert found.frequencies[0] == pytest.approx(expected, rel=2 * length_scale**2 + 1e-6)
    else:
        assert found.max_deflection == pytest.approx(1e-3 / 8 * (1 - 2 * length_scale), rel=2 * length_scale**2 + 1e-6)


def test_the_fft_agrees_with_the_dense_blocks():
    equal_cells = {"nx": 200, "ny": 20, "estimate_error": True, **UNIFORM}
    by_fft, dense = relaxed(mesh=equal_cells, **SMALL_LOAD), relaxed(**SMALL_LOAD)
    assert (by_fft.summary["operator"], dense.summary["operator"]) == ("matrix-free", "assembled")
    # This estimate is extrapolated, and is meant to be the error itself, with no margin.
    assert 1 - by_fft.max_deflection / dense.max_deflection == pytest.approx(by_fft.summary["error_estimate"], rel=0.1)


@DEFAULT_LENGTH_SCALE
def test_the_helmholtz_problems_agree_with_the_dense_blocks():
    """A strip between two mirrors is a beam in plane strain."""
    shared = {
        "geometry": {"length": 1, "width": 0.2, "height": 0.05},
        "material": {"young_modulus": 7e10, "poisson_ratio": 0.3},
        "nonlocality": {"order": 0.4},
        "beam": {"shear_coefficient": 5 / 6},
        "loads": [{"type": "pressure", "value": 1e3}],
    }
    ends = {"left": "clamped", "right": "clamped"}
    strip = dofem.Case(model="plate", supports=ends | {"front": "mirror", "back": "mirror"}, **shared)
    beam = dofem.Case(model="timoshenko", supports=ends, **shared).updated({"material.state": "plane-strain"})
    assert_agree(dofem.solve(strip.updated({"mesh.tolerance": 1e-3})), dofem.solve(beam), ("helmholtz", "assembled"))


@pytest.mark.parametrize("order", [0.05, 0.3])
def test_a_low_order_in_all_directions_is_as_accurate_as_it_claims(order):
    """A stubby bar under an axial load has a strain of one sign, which feels the kernel's slowest rates most."""
    bar = dofem.Case(
        model="plane",
        geometry={"length": 1, "height": 0.3},
        material={"young_modulus": 1, "poisson_ratio": 0.3},
        nonlocality={"order": order, "direction": "all"},
        supports={"left": "clamped", "right": "free"},
        loads=[{"type": "body", "value": [1e-6, 0]}],
    )
    mesh = {"nx": 12, "ny": 6, "degree": 3, "grading": 3, "estimate_error": False}
    rough, fine = (dofem.solve(bar.updated({"mesh": mesh | {"tolerance": one}})).summary for one in (1e-3, 1e-6))
    assert rough["kernel_error"] > 10 * fine["kernel_error"]
    assert rough["strain_energy"] == pytest.approx(fine["strain_energy"], rel=rough["kernel_error"])


@pytest.mark.parametrize(("order", "degree"), [(0.2, 2), (0.8, 2), (0.4, 1)])
@may_warn("shear locking")
def test_a_coarse_mesh_in_all_directions_counts_the_rates_that_it_cannot_follow(order, degree):
    mesh = {"nx": 8, "ny": 2, "degree": degree, "grading": 1, "estimate_error": False}
    case = problem(order=order, nonlocality__direction="all", geometry__height=0.1, **SMALL_LOAD)
    rough, fine = (dofem.solve(case.updated({"mesh": mesh | {"tolerance": one}})).summary for one in (1e-3, 1e-6))
    change = abs(rough["strain_energy"] / fine["strain_energy"] - 1)
    assert 1e-3 / 4 < change < rough["kernel_error"] < 20 * change


@pytest.mark.parametrize("length_scale", [1e-4, 1e-5, 1e-6])
@pytest.mark.parametrize("mesh", [{}, {"nx": 16, "ny": 2, "estimate_error": True}], ids=["geometric", "graded"])
def test_a_boundary_layer_within_one_cell_is_counted(length_scale, mesh):
    """A pulled bar with Eringen's kernel stretches by 2 l (1 - sqrt(s)) more than a local one."""
    bar = dofem.Case(
        model="plane",
        geometry={"length": 1, "height": 0.1},
        material={"young_modulus": 1, "poisson_ratio": 0},
        nonlocality={"law": "relaxed", "kernel": "eringen", "local_fraction": 0.01, "length_scale": length_scale},
        supports={"left": "clamped", "right": "free"},
        loads=[{"type": "traction", "face": "right", "value": [1e-6, 0]}],
        mesh=mesh,
    )
    result = dofem.solve(bar)
    error = abs(result.strain_energy / (0.05e-12 * (1 + 1.8 * length_scale)) - 1)
    assert error <= result.summary["error_estimate"] <= max(4 * length_scale, 1e-4)


def test_a_round_section_has_the_beams_stress_at_its_top():
    """The width vanishes there, so a stress that is divided by it must be taken with care."""
    shared = {"geometry": {"length": 1, "height": 0.02, "section": "circle"}, "order": "linear", "loads__0__value": 1}
    plane, beam = relaxed(**shared), relaxed("timoshenko", beam={"neutral_axis": "varying"}, **shared)
    assert plane.sample("sigma_xx", 0.5, 0.01) == pytest.approx(beam.sample("sigma_xx", 0.5, 0.01), rel=5e-3)


def test_transport_takes_its_accuracy_from_the_default_tolerance():
    shared = {"order": 0.1, "ends": "cantilever", "loads__0__value": 1e3}
    by_transport, dense = relaxed(taper={"modulus": "1 + 0*xi"}, **shared), relaxed(**shared)
    assert by_transport.summary["kernel_error"] < 1e-4 / 4
    assert_agree(by_transport, dense, ("transport", "assembled"))


def test_a_result_that_took_the_fewest_rates_is_rebuilt_only_if_it_is_an_earlier_one(monkeypatch, tmp_path):
    table = tmp_path / "orders.csv"
    table.write_text("eta,order\n-0.5,0.1\n0.5,0.3\n")
    with monkeypatch.context() as patch:
        patch.setattr(continuum, "transport_accuracy", lambda case: np.inf)
        made = relaxed(order={"file": table}, taper={"modulus": "1 + xi"}, mesh={"estimate_error": False}, **SMALL_LOAD)
        made.save(tmp_path / "today")
        saved_without_a_revision(made, tmp_path / "earlier")
    assert dofem.load_result(tmp_path / "earlier").solution.x.array == pytest.approx(made.solution.x.array)
    with pytest.raises(dofem.InputError, match="have changed"):
        _ = dofem.load_result(tmp_path / "today").solution
