"""Calibration against closed-form and reference data."""

import numpy as np
import pytest

import dofem
from cases import DEMO, EI, HEIGHT, INPUTS, LOAD, MODULUS, REFERENCE, may_warn, problem, solve
from commands import settings, summary_of
from dofem.fractional import exact
from dofem.studies import fit as fitting

ORDER = "nonlocality.order"
X = np.linspace(0.05, 0.95, 19)
W = exact.deflection(X, 0.62, "clamped") * LOAD / EI
SECTION_GIVEN = {"beam": {"neutral_axis": 0, "shear_coefficient": 1}}  # saves the fixed point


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
        problem("euler-bernoulli", 0.9, **SECTION_GIVEN),
        table(X, W + np.random.default_rng(seed).normal(0, noise, 19)),
        [ORDER],
    )
    assert abs(result.values[ORDER] - 0.62) < 3 * result.standard_errors[ORDER]
    slope = (exact.deflection(X, 0.621, "clamped") * LOAD / EI - W) / 0.001
    assert result.standard_errors[ORDER] == pytest.approx(noise / np.linalg.norm(slope), rel=0.5)


@may_warn("cannot tell", "do not depend on")
def test_unknowns_that_cannot_be_told_apart(table):
    material = {"young_modulus": 5e10, "poisson_ratio": 0, "density": 1000}
    case = problem("euler-bernoulli", 0.8, material=material, **SECTION_GIVEN)
    keys = ["nonlocality.length_scale", "material.young_modulus", "material.density", ORDER]
    result = dofem.fit(case, table(X, W), keys)
    scale, modulus, _, order = result.values.values()
    assert (order, modulus * scale ** (order - 1)) == pytest.approx((0.62, MODULUS), rel=1e-3)
    assert [error is None for error in result.standard_errors.values()] == [True, True, True, False]
    assert "do not depend on material.density" in result.summary["warnings"][0]
    assert f"cannot tell {keys[0]} and {keys[1]} apart" in result.summary["warnings"][1]


def test_frequencies(table):
    hertz = np.array(REFERENCE["eigen"]["0.5"]["cantilever"]["frequencies"]) * np.sqrt(EI / 2700 / HEIGHT) / (2 * np.pi)
    case = problem("euler-bernoulli", 0.8, "cantilever", material__density=2000, **SECTION_GIVEN)
    result = dofem.fit(case, table([3, 1, 2], hertz[[2, 0, 1]], "mode,frequency"), [ORDER, "material.density"])
    assert list(result.values.values()) == pytest.approx([0.5, 2700], rel=2e-3)


def test_named_parameters(table):
    shared = {"model": "timoshenko", "ends": "pinned", "mesh__nx": 24}
    truth = solve(order="0.6 + 0.6*eta", **shared)
    case = problem(order="0.6 + slope*eta", nonlocality__parameters={"slope": 0.2}, **shared)
    result = dofem.fit(case, table(X, truth.deflection(X)), ["nonlocality.parameters.slope"])
    assert result.case.nonlocality.parameters["slope"] == pytest.approx(0.6, rel=1e-5)


@may_warn("edge of its valid range")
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
@may_warn("was converted from", "was divided by", "was taken as it stands")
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


def test_specimens_give_their_order(tmp_path):
    summary = summary_of(
        "fit", INPUTS / "specimens.toml", INPUTS / "specimens.csv", "--unknown", ORDER, "--set", f"{ORDER}=0.5"
    )
    assert (summary["values"][ORDER], summary["specimens"]) == (pytest.approx(0.8, abs=1e-5), 5)


QUICK = dofem.load_case(
    INPUTS / "specimens.toml", {"mesh": {"degree": 3, "layers": 2}, "beam.shear_coefficient": 1, "beam.neutral_axis": 0}
)
TRUTH = {ORDER: 0.8, "nonlocality.length_scale": 0.5}


@may_warn("was converted from", "was taken as it stands")
def test_mixed_quantities_units_and_words(tmp_path):
    case = QUICK.updated({"loads": [{"type": "force", "at": "L", "value": -1}]})

    def true(length, kind, right="free"):
        changes = {"geometry.length": length, "analysis": {"type": kind, "modes": 2}, "supports.right": right}
        return dofem.solve(case.updated(changes))

    (tmp_path / "t.csv").write_text(
        "geometry.length (m),supports.right,x (m),deflection (mm),mode,frequency,buckling load\n"
        f"1,free,0.5,{1e3 * true(1, 'static').deflection(0.5)},,,\n"
        f"2,free,,{1e3 * true(2, 'static').max_deflection},,,\n"
        f"2,free,,,2,{true(2, 'modal').frequencies[1]},\n"
        f"3,pinned,,,,,{true(3, 'buckling', 'pinned').buckling_loads[0]}\n"
    )
    fit = dofem.fit(case.updated({ORDER: 0.6, "nonlocality.length_scale": 0.2}), tmp_path / "t.csv", list(TRUTH))
    assert (fit.values, fit.summary["specimens"]) == (pytest.approx(TRUTH, rel=1e-5), 3)
    assert -1 <= fit.summary["correlations"][ORDER]["nonlocality.length_scale"] <= 1
    assert dofem.load_result(fit.save(tmp_path / "out")).residuals == pytest.approx(fit.residuals)


@may_warn("lies far from the fit", "the uncertainties allow")
def test_noisy_specimens_land_within_their_errors_as_often_as_they_should(monkeypatch):
    """A Riesz beam's frequency is a power of its length, so one solve for each order serves every trial."""
    lengths, orders = np.geomspace(0.5, 8, 5), np.linspace(0.6, 1, 9)
    rows = dofem.sweep(QUICK.updated({"nonlocality.length_scale": 1.0}), {ORDER: orders})
    unit = np.polynomial.Chebyshev.fit(orders, [row["frequency_1"] for row in rows], 8)

    def predict(case, *_):
        order = case.nonlocality.order
        return unit(order) * (lengths / case.nonlocality.length_scale) ** ((1 - order) / 2) / lengths**2

    solved = [row["frequency_1"] for row in dofem.sweep(QUICK, {"geometry.length": lengths})]
    assert predict(QUICK) == pytest.approx(solved, rel=1e-7)
    monkeypatch.setattr(fitting, "predict", predict)
    scores = []
    for noise in np.random.default_rng(7).normal(0, 0.005, (300, 5)):
        table = {"geometry.length": lengths, "frequency": solved * (1 + noise), "uncertainty": 0.005 * np.array(solved)}
        fit = dofem.fit(QUICK, table, list(TRUTH))
        scores.append([abs(fit.values[key] - TRUTH[key]) / fit.standard_errors[key] for key in TRUTH])
    assert np.mean(np.less(scores, 1), axis=0) == pytest.approx(0.68, abs=0.1)
    assert np.mean(np.less(scores, 2), axis=0) == pytest.approx(0.95, abs=0.05)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"geometry.lenght": [1, 2], "frequency": [1, 2]}, "row 1: geometry.lenght: .*did you mean 'length'"),
        ({"length": [1, 2], "frequency": [1, 2]}, "name it geometry.length"),
        ({ORDER: [1, 0.5], "frequency": [1, 2]}, "is an unknown, and also a column"),
        ({"frequency": [1, 2], "uncertainty": [1, 0]}, "row 2: the uncertainty is not positive"),
    ],
)
def test_bad_specimens(table, message):
    with pytest.raises(dofem.InputError, match=message):
        dofem.fit(QUICK, table, ORDER)
