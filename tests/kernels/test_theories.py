"""The horizon and stress-driven kernels, and couple stresses."""

import numpy as np
import pytest
from scipy.integrate import quad

import dofem
from cases import EI, ENDS, HEIGHT, LOAD, MODELS, MU, REFERENCE, may_warn, solve, unit_beam
from dofem.kernels.horizon import LOWEST_ORDER, Horizon

LOCAL = {"clamped": 1 / 384, "pinned": 5 / 384, "cantilever": 1 / 8}
THEORIES = {
    "horizon": {"kernel": "horizon", "order": "0.8 + 0.3*eta", "length_scale": 0.2, "law": "relaxed"},
    "stress-driven": {
        "kernel": "stress-driven",
        "local_fraction": "0.4 + 0.6*eta",
        "length_scale": 0.1,
        "law": "relaxed",
    },
}


def stress_driven(ends, fraction, length, **changes):
    return unit_beam(
        ends, nonlocality={"kernel": "stress-driven", "local_fraction": fraction, "length_scale": length}, **changes
    )


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("name", REFERENCE["horizon"])
def test_horizon_references(name, ends):
    order, length = map(float, name.split(","))
    result = unit_beam(ends, nonlocality={"kernel": "horizon", "order": order, "length_scale": length})
    assert result.max_deflection / LOCAL[ends] == pytest.approx(REFERENCE["horizon"][name][ends], rel=5e-5)


def test_the_horizon_keeps_constants_and_has_a_lowest_order():
    line = Horizon(0.3, (0.4, 0.9)).line(np.array([0, 1e-4, 0.2, 0.7, 1]), 3)
    assert line.matrices(np.eye(2)).sum(axis=(1, 2)) == pytest.approx([1, 1], rel=1e-7)
    symbols = [quad(np.cos, 0, 1.5 * np.pi, weight="alg", wvar=(-order, 0))[0] for order in (0.3, LOWEST_ORDER)]
    assert symbols[0] < 0 < symbols[1]
    with pytest.raises(dofem.InputError, match="nonlocality.order: is 0.3 at .*do not converge"):
        solve("timoshenko", "linear", nonlocality__kernel="horizon")


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("name", [name for name in REFERENCE["stress_driven"] if name != "buckling"])
def test_stress_driven_references(name, ends):
    (deflection, omega), keys = REFERENCE["stress_driven"][name][ends], list(map(float, name.split(",")))
    assert stress_driven(ends, *keys).max_deflection == pytest.approx(deflection, rel=1e-5)
    modal = stress_driven(ends, *keys, analysis={"type": "modal", "modes": 1})
    assert 2 * np.pi * modal.frequencies[0] == pytest.approx(omega, rel=5e-5)


@pytest.mark.parametrize(("length", "expected"), REFERENCE["stress_driven"]["buckling"].items())
def test_stress_driven_buckling(length, expected):
    result = stress_driven("cantilever", None, float(length), analysis={"type": "buckling", "modes": 1})
    assert result.buckling_loads[0] / np.pi**2 == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("ends", ENDS)
def test_couple_stress_references(ends):
    w = solve("euler-bernoulli", 0.5, ends, material__couple_stress_length=0.05).max_deflection
    assert w * EI / LOAD == pytest.approx(REFERENCE["couple_stress"]["deflection"][ends], rel=1e-5)


def test_the_timoshenko_couple_stress_beam_matches_its_sine_series():
    n = np.arange(1, 4001, 2)
    k, shear, couple = n * np.pi, 5 / 6 * MU * HEIGHT, MU * HEIGHT * 0.06**2 / 4
    stiffness = [
        [shear * k**2 + couple * k**4, couple * k**3 - shear * k],
        [couple * k**3 - shear * k, (EI + couple) * k**2 + shear],
    ]
    amplitudes = np.linalg.inv(np.transpose(stiffness))[:, 0, 0] * 4 * LOAD / k
    result = solve("timoshenko", 1, "pinned", material__couple_stress_length=0.06)
    assert result.max_deflection == pytest.approx(amplitudes @ np.sin(k / 2), rel=1e-7)


@pytest.mark.parametrize(
    "changes",
    [
        {"nonlocality": {"kernel": "horizon", "order": 1 - 1e-6, "length_scale": 0.2}},
        {"nonlocality": {"kernel": "horizon", "order": 0.6, "length_scale": 1e-4}},
        {"nonlocality": {"kernel": "stress-driven", "local_fraction": 1 - 1e-6}},
        {"nonlocality": {"kernel": "stress-driven", "length_scale": 1e-6}},
        {"material__couple_stress_length": 1e-6},
    ],
)
def test_each_theory_tends_to_the_local_beam(changes):
    assert solve("timoshenko", 1, **changes).max_deflection == pytest.approx(
        solve("timoshenko", 1).max_deflection, rel=2e-5
    )


@pytest.mark.slow
@pytest.mark.parametrize("theory", THEORIES)
@pytest.mark.parametrize(
    "analysis",
    [
        {},
        {"type": "modal", "modes": 1},
        {"type": "buckling", "modes": 1},
        {"type": "transient", "time_step": 0.02, "end_time": 0.2},
    ],
)
@may_warn("flips by up to")
def test_beam_against_plane_with_a_section_and_a_spring(theory, analysis):
    shared = {"nonlocality": THEORIES[theory], "analysis": analysis, "beam__neutral_axis": "varying", "height": 0.02}
    shared |= {"geometry__width": "1 + eta", "mesh": {"degree": 4, "layers": 3, "estimate_error": False}}
    spring = {"type": "spring", "at": 0.6, "stiffness": 50}
    plane, beam = (unit_beam("cantilever", spring, model=model, **shared).summary for model in MODELS[:2])
    key = next(key for key in ("frequencies", "buckling_loads", "max_deflection") if key in beam)
    assert plane[key] == pytest.approx(beam[key], rel=3e-3)


def test_couple_stresses_with_a_kernel_a_hinge_and_large_deflection():
    shared = {"nonlocality": THEORIES["stress-driven"], "material__couple_stress_length": 0.002, "height": 0.002}
    shared |= {"analysis": {"nonlinear": True, "steps": 2}, "mesh": {"degree": 4, "layers": 3, "estimate_error": False}}
    crack = {"type": "hinge", "at": 0.3, "rotational_stiffness": 20}
    shearing, rigid = (unit_beam("clamped", crack, model=model, **shared).max_deflection for model in MODELS[1:])
    assert rigid < shearing == pytest.approx(rigid, rel=2e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"material__couple_stress_length": 0.01}, "couple_stress_length: the plane model"),
        ({"nonlocality": {"kernel": "horizon", "tensor": {"xx": 0.8}}}, "tensor: needs a kernel"),
        (
            {
                "nonlocality": THEORIES["horizon"],
                "mesh": {"degree": 1, "grading": 1},
                "solver__operator": "matrix-free",
            },
            "distance alone",
        ),
    ],
)
def test_what_is_refused(changes, message):
    with pytest.raises(dofem.InputError, match=message):
        solve(**changes)
