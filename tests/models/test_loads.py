"""A load's resultant and moment are right on any mesh."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erf

import dofem
from cases import MODELS, solve, solve_input

COARSE = {"nx": 3, "ny": 2}


def resultants(model, load, mesh=COARSE):
    left = solve(model, 1, "cantilever", loads=[load], mesh=mesh).reactions["left"]
    return -left["force"], -left["moment"]


def shapes(a, w):
    """Expressions of width w around a, with their integrals over the span. Each is symmetric about a."""
    return [
        (f"step(x - {a - w!r})*step({a + w!r} - x)", 2 * w),
        (f"step({w**2!r} - (x - {a!r})**2)", 2 * w),
        (f"max(0, 1 - abs(x - {a!r})/{w!r})", w),
        (f"1 - min(1, ((x - {a!r})/{w!r})**2)", 4 * w / 3),
        (f"exp(-((x - {a!r})/{w / 5!r})**2)", w / 5 * np.sqrt(np.pi)),
        (f"sqrt(max(0, 1 - ((x - {a!r})/{w!r})**2))", np.pi * w / 2),
        (f"tanh((x - {a - w!r})/{w / 50!r}) - tanh((x - {a + w!r})/{w / 50!r})", 4 * w),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS[:2])
@settings(max_examples=25)
@given(st.floats(0.2, 0.8), st.floats(-5.5, -1), st.integers(0, 6), st.integers(1, 9))
def test_reactions_balance_any_load(model, centre, log_width, kind, nx):
    text, force = shapes(centre, 10**log_width)[kind]
    found = resultants(model, {"type": "distributed", "value": text}, {"nx": nx, "ny": 1})
    assert found == pytest.approx((force, force * centre), rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("value", "force", "x"),
    [
        ("step(eta - 0.123)*step(x - 0.77)", 0.0377 * 0.23, 0.885),
        ("step(0.004**2 - (x - 0.41)**2 - (y - 0.013)**2)", np.pi * 0.004**2, 0.41),
        ("exp(-((x - 0.41)**2 + (y - 0.013)**2)/1e-8)", np.pi * 1e-8, 0.41),
        ("step(0.3 + y - x)", 0.03, (0.09 + 0.01 / 12) / 0.6),
        ("floor(7.5*x)", 0.1 * 24.5 / 7.5, (sum(k * (k + 0.5) for k in range(7)) + 3.5 * 7.25) / 7.5 / 24.5),
    ],
)
def test_body_forces_with_edges(value, force, x):
    assert resultants("plane", {"type": "body", "value": [0, value]}) == pytest.approx(
        (force, force * x), rel=1e-8, abs=0
    )


def test_a_peak_on_an_end_face_and_one_on_a_background():
    assert resultants("plane", {"type": "traction", "face": "right", "value": [0, "exp(-(y/1e-5)**2)"]})[0] == (
        pytest.approx(1e-5 * np.sqrt(np.pi) * erf(5e3), rel=1e-8, abs=0)
    )
    peaked = {"type": "distributed", "value": "x + 0.01*exp(-1e8*(x*x - 0.6*x + 0.09))"}
    assert resultants("timoshenko", peaked)[0] == pytest.approx(0.5 + 1e-6 * np.sqrt(np.pi), rel=1e-10)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", ["step_patch", "ellipse_patch"])
def test_patches(name, model):
    result = solve_input(name, model=model)
    assert sum(end["force"] for end in result.reactions.values()) == pytest.approx(1, rel=1e-8)
    assert result.summary["warnings"] == []
    if (name, model) == ("step_patch", "timoshenko"):
        assert result.max_deflection == pytest.approx(-2.0154e-6, rel=5e-5)


@pytest.mark.parametrize("value", ["1/(x - 0.314159)", "1/abs(x - 0.314159)", "sin(1e9*x)", "tan(5*x)"])
def test_a_load_that_cannot_be_integrated_is_refused(value):
    with pytest.raises(dofem.InputError, match="loads.0.value: .*(cannot be integrated|not finite)"):
        resultants("timoshenko", {"type": "distributed", "value": value})
