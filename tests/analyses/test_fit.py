"""Calibration against closed-form and reference data."""

import numpy as np
import pytest

import dofem
from cases import DEMO, EI, HEIGHT, INPUTS, LOAD, MODULUS, REFERENCE, problem, settings, solve, summary_of
from dofem.fractional import exact

ORDER = "nonlocality.order"
X = np.linspace(0.05, 0.95, 19)
W = exact.deflection(X, 0.62, "clamped") * LOAD / EI


@pytest.fixture
def table(tmp_path):
    def write(at, values, header="x,deflection"):
        np.savetxt(tmp_path / "data.csv", np.transpose([at, values]), delimiter=",", header=header, comments="")
        return tmp_path / "data.csv"

    return write


def test_the_command_recovers_the_order(table, tmp_path):
    start = settings("model=euler-bernoulli", f"{ORDER}=1")
    summary = summary_of("fit", DEMO, table(X, W), "--unknown", ORDER, *start, "--out", tmp_path)
    assert summary["values"][ORDER] == pytest.approx(0.62, abs=1e-3)
    assert summary["standard_errors"][ORDER] < 1e-5
    assert {"fit.json", "fit.csv", "fit.png"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("seed", range(3))
def test_noisy_data_give_an_honest_standard_error(seed, table):
    noise = 0.01 * W.max()
    result = dofem.fit(
        problem("euler-bernoulli", 0.9), table(X, W + np.random.default_rng(seed).normal(0, noise, 19)), [ORDER]
    )
    assert abs(result.values[ORDER] - 0.62) < 3 * result.standard_errors[ORDER]
    slope = (exact.deflection(X, 0.621, "clamped") * LOAD / EI - W) / 0.001
    assert result.standard_errors[ORDER] == pytest.approx(noise / np.linalg.norm(slope), rel=0.5)


def test_unknowns_that_cannot_be_told_apart(table):
    case = problem("euler-bernoulli", 0.8, material={"young_modulus": 5e10, "poisson_ratio": 0, "density": 1000})
    keys = ["nonlocality.length_scale", "material.young_modulus", "material.density", ORDER]
    result = dofem.fit(case, table(X, W), keys)
    scale, modulus, _, order = result.values.values()
    assert (order, modulus * scale ** (order - 1)) == pytest.approx((0.62, MODULUS), rel=1e-3)
    assert [error is None for error in result.standard_errors.values()] == [True, True, True, False]
    assert "do not depend on material.density" in result.summary["warnings"][0]
    assert f"cannot tell {keys[0]} and {keys[1]} apart" in result.summary["warnings"][1]


def test_frequencies(table):
    hertz = np.array(REFERENCE["eigen"]["0.5"]["cantilever"]["frequencies"]) * np.sqrt(EI / 2700 / HEIGHT) / (2 * np.pi)
    case = problem("euler-bernoulli", 0.8, "cantilever", material__density=2000)
    result = dofem.fit(case, table([3, 1, 2], hertz[[2, 0, 1]], "mode,frequency"), [ORDER, "material.density"])
    assert list(result.values.values()) == pytest.approx([0.5, 2700], rel=2e-3)


def test_named_parameters(table):
    shared = {"model": "timoshenko", "ends": "pinned", "mesh__nx": 24}
    truth = solve(order="0.6 + 0.6*eta", **shared)
    case = problem(order="0.6 + slope*eta", nonlocality__parameters={"slope": 0.2}, **shared)
    result = dofem.fit(case, table(X, truth.deflection(X)), ["nonlocality.parameters.slope"])
    assert result.case.nonlocality.parameters["slope"] == pytest.approx(0.6, rel=1e-5)


def test_a_value_at_the_edge_of_its_range_is_flagged(table):
    result = dofem.fit(problem("euler-bernoulli", 0.8), table(X, W / 3), [ORDER])
    assert result.values[ORDER] == pytest.approx(1)
    assert "edge of its valid range" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("key", "x", "w", "message"),
    [
        ("nonlocality.ordr", X, W, "did you mean 'order'"),
        ("mesh.nx", X, W, "starts from a real number"),
        (ORDER, 1000 * X, W, "row 2: x = 50 is off the span"),
        (ORDER, X, -W, "oppose the model's"),
    ],
)
def test_bad_fits(key, x, w, message, table):
    with pytest.raises(dofem.InputError, match=message):
        dofem.fit(problem("euler-bernoulli", 0.8), table(x, w), [key])


@pytest.mark.parametrize("name", ["origin_rows", "microns", "rad_sec", "comsol"])
def test_units_in_a_header_are_converted_or_named(name):
    case = dofem.load_case(INPUTS / "fit.toml", {"model": "timoshenko"} if name == "rad_sec" else {})
    result = dofem.fit(case, INPUTS / f"{name}.csv", "material.young_modulus")
    assert result.values["material.young_modulus"] == pytest.approx(70000, rel=0.03 if name == "rad_sec" else 1e-5)
    assert result.summary["warnings"]


@pytest.mark.parametrize(
    ("key", "start", "expected"),
    [
        ("material.young_modulus", 70e9, 70000),
        ("material.young_modulus", 1e-3, 70000),
        ("loads.0.value", -1e9, -60 / 7),
    ],
)
def test_a_start_that_is_far_off(key, start, expected):
    result = dofem.fit(dofem.load_case(INPUTS / "fit.toml", {key: start}), INPUTS / "plain.csv", key)
    assert result.values[key] == pytest.approx(expected, rel=1e-5)


def test_wrong_units_are_named_as_the_cause():
    with pytest.raises(dofem.InputError, match="cover 0.1% of the span"):
        dofem.fit(dofem.load_case(INPUTS / "fit.toml"), INPUTS / "x_in_m.csv", "material.young_modulus")
    with pytest.raises(dofem.SolveError, match="times the measured values.*check the units"):
        dofem.fit(dofem.load_case(INPUTS / "fit.toml", {"loads.0.value": -1e7}), INPUTS / "plain.csv", ORDER)


def test_a_column_that_names_a_key_is_not_ignored():
    with pytest.raises(dofem.InputError, match="'geometry.length' names a key"):
        dofem.fit(dofem.load_case(INPUTS / "specimens.toml"), INPUTS / "specimens.csv", ORDER)
