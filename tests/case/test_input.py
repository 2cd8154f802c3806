"""Bad input gets a message that names the key, the cause and the remedy."""

import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dofem
from cases import DEMO, problem, solve
from dofem.files.csv_table import cell
from dofem.formulas.expressions import parse

BAD = [
    ({"geometry__lenght": 1}, "geometry.lenght: unknown key; did you mean 'length'"),
    ({"solver__allow_indefinite": True}, r"belongs under \[nonlocality\]"),
    ({"geometry__height": None}, "geometry.height: missing"),
    ({"geometry__height": float("nan")}, "geometry.height: must be a finite number"),
    ({"geometry__height": -0.1}, "geometry.height: must be greater than 0"),
    ({"geometry__height": True}, "geometry.height: must be a number"),
    ({"supports__left": "clamp"}, "supports.left: .*did you mean 'clamped'"),
    ({"material": {"young_modulus": 1e9, "poisson_ratio": 0.5}}, "material.poisson_ratio: is 0.5, but must be"),
    ({"material__lame_lambda": -2e10}, "material.lame_lambda.*Poisson ratio"),
    ({"material__young_modulus": 1e9}, "material: give young_modulus and poisson_ratio, or"),
    ({"order": 1.2}, r"nonlocality.order: is 1.2, but must be within \[0, 1\]"),
    ({"order": "0.7 + eta"}, "is 1.2 at eta = 0.5"),
    ({"order": {"layers": [[1, 0.5], [1e-5, -0.1], [1, 0.5]]}}, "is -0.1 at eta"),
    ({"order": "sqrt(eta)"}, "is nan at eta = -0.5"),
    ({"order": 0}, "is 0 throughout"),
    ({"order": "linaer"}, "did you mean 'linear'"),
    ({"order": "0.5 + etta"}, "unknown name 'etta'; did you mean 'eta'"),
    ({"order": "9**9**9"}, "nonlocality.order: .* overflows"),
    ({"order": "__import__('os').getcwd()"}, "not plain arithmetic"),
    ({"order": "-" * 1500 + "eta"}, "nests more than"),
    ({"order": "eta+" * 600 + "1"}, "the limit is 2000"),
    ({"order": "sine", "ends": "pinned", "nonlocality__kernel": "riesz-potential"}, "order 0, reached at eta = -0.25"),
    ({"loads": [{"type": "force", "at": 1.5, "value": 1}]}, "loads.0.at: 1.5 is off the span"),
    ({"loads": [{"type": "force", "value": 1}]}, "loads.0.at: missing"),
    ({"loads": []}, "loads: missing"),
    ({"loads__0__value": float("inf")}, "loads.0.value: must be a finite number"),
    ({"loads__0__value": "log(x - 0.5)"}, "loads.0.value: .* is not finite at x ="),
    ({"loads__0__value": "1/(1 - x)"}, "loads.0.value: .* is not finite at x = 1"),
    ({"model": "euler-bernoulli", "mesh__nx": 1}, "cannot bend between these supports"),
    ({"loads__3__value": 1}, "not one of the list's 1 entries"),
    ({"ends": ("pinned", "free")}, "mechanism"),
    ({"ends": ("guided", "guided"), "model": "timoshenko"}, "mechanism"),
    ({"ends": ("free", "free"), "model": "euler-bernoulli"}, "mechanism"),
    ({"ends": "pinned", "loads": [{"type": "body", "value": [1, 0]}]}, "push along x.*mechanism"),
    ({"model": "timoshenko", "loads": [{"type": "body", "value": [1, 0]}]}, "no load along x"),
    ({"mesh": {"nx": 10**6, "ny": 10**5}}, "mesh: needs about .* GB"),
    ({"model": "timoshenko", "mesh__nx": 10**9}, "mesh: needs about .* GB"),
    ({"mesh__ny": 1, "order": {"layers": [[1, 0.5], [1, 0.6]]}}, "mesh.ny: 1 rows cannot follow 2 layers"),
    ({"solver__petsc": {"ksp_type": "nonsense"}}, "solver.petsc: .*nonsense"),
    ({"beam__neutral_axis": "midpsan"}, "did you mean 'midspan'"),
]


@pytest.mark.parametrize(("changes", "message"), BAD)
def test_bad_case(changes, message):
    with pytest.raises(dofem.InputError, match=message):
        solve(**{"mesh": {"nx": 6, "ny": 3}} | changes)


def test_broken_toml_names_the_line(tmp_path):
    (tmp_path / "case.toml").write_text(DEMO.read_text().replace("height = 0.1", "height = 0,1"))
    with pytest.raises(dofem.InputError, match=r"line 6: broken TOML.*decimal point"):
        dofem.load_case(tmp_path / "case.toml")


def test_the_classes_check_and_freeze():
    with pytest.raises(dofem.InputError, match="length: must be greater than 0"):
        dofem.Geometry(length=-1, height=1)
    with pytest.raises(ValueError, match="frozen"):
        problem().geometry.length = 2


@settings(max_examples=300)
@given(st.text("0123456789.+-*/^() ex,sin[]'_j", max_size=14))
def test_any_text_is_arithmetic_or_a_clear_error(text):
    try:
        expression = parse(text)
        expression.require_names(["x"])
    except dofem.InputError as error:
        assert ";" in str(error)
    else:
        assert expression(x=0.5).shape == ()


def test_a_failed_solve_returns_no_numbers():
    with pytest.raises(dofem.SolveError, match="relative error"):
        solve(mesh={"nx": 6, "ny": 3}, solver__petsc={"pc_type": "jacobi"})


def test_warnings():
    with pytest.warns(dofem.ModelWarning, match="too large for linear theory"):
        solve("timoshenko", 0.5)
    with pytest.warns(dofem.ModelWarning, match="L/h = 5 is below 10"):
        solve("timoshenko", 0.5, geometry__height=0.2, loads__0__value=1e3)
    with pytest.warns(dofem.ModelWarning, match="ksp_typo was not used"):
        solve("timoshenko", 0.5, loads__0__value=1e3, solver__petsc={"ksp_typo": "cg"})
    assert (
        solve("timoshenko", 0.5, loads__0__value=1e3, solver__petsc={"mat_mumps_icntl_7": 0}).summary["warnings"] == []
    )


def test_a_default_length_scale_does_not_stay_behind_in_silence():
    solved = solve("timoshenko", 0.8, nonlocality__length_scale=None).case
    with pytest.warns(dofem.ModelWarning, match="length_scale stays at 1, .* length is now 2"):
        assert solved.updated({"geometry.length": 2}).nonlocality.length_scale == 1
    with warnings.catch_warnings(action="error"):
        solved.updated({"geometry.length": 2, "nonlocality.length_scale": None})
        solved.updated({"geometry.length": 2, "nonlocality.length_scale": 1})
        solved.updated({"geometry.height": 0.2})
        problem("timoshenko", 0.8, nonlocality__length_scale=1).updated({"geometry.length": 2})


def test_text_does_not_become_a_formula():
    assert [cell(value) for value in ("=1+1", "-eta", "linear", -1.5)] == ["'=1+1", "'-eta", "linear", -1.5]
