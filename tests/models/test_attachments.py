"""Attachments, against independent values, textbooks, pycba, and one model against another."""

import numpy as np
import pycba
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import dofem
from cases import MODELS, REFERENCE, may_warn, saved_without_a_revision, unit_beam
from dofem.models import attached

VALUES, FREE = REFERENCE["attachments"], ("free", "free")
MODAL, BUCKLING = {"type": "modal", "modes": 3}, {"type": "buckling", "modes": 1}
COARSE = {"degree": 3, "layers": 1, "estimate_error": False}


def support(at, **keys):
    return {"type": "support", "at": at, **keys}


def force(at, value=1.0):
    return {"type": "force", "at": at, "value": value}


CASES = {
    "two_spans": ("pinned", support("0.4*L")),
    "foundation": ("pinned", {"type": "foundation", "stiffness": 200, "shear_stiffness": 5}),
    "end_springs": ("pinned", *({"type": "spring", "at": x, "rotational_stiffness": 10} for x in (0, "L"))),
    "tip_mass": ("cantilever", {"type": "mass", "at": "L", "mass": 0.5}),
    "crack": ("cantilever", {"type": "hinge", "at": 0.3, "rotational_stiffness": 5}),
    "tension": ("clamped",),
}


@pytest.mark.parametrize(("name", "key"), [(name, key) for name in CASES for key in VALUES[name]])
def test_references(name, key):
    analysis = {"frequencies": MODAL, "buckling": BUCKLING}.get(key, {}) | {"axial_force": 20 * (name == "tension")}
    summary = unit_beam(*CASES[name], analysis=analysis).summary
    found = {
        "frequencies": lambda: 2 * np.pi * np.array(summary["frequencies"]),
        "buckling": lambda: summary["buckling_loads"][0],
        "reaction": lambda: summary["reactions"]["attachments.0"]["force"],
    }.get(key, lambda: summary["max_deflection"])()
    assert found == pytest.approx(VALUES[name][key], rel=1e-5)
    assert summary["error_estimate"] < 1e-6


def test_three_moments():
    result = unit_beam("pinned", support("L/3"), support("2*L/3"), order=1)
    assert [-3 * one["force"] for one in result.reactions.values()] == pytest.approx([0.4, 0.4, 1.1, 1.1], rel=1e-9)
    assert np.interp(1 / 3, result.x, result.M) == pytest.approx(-1 / 90, rel=1e-9)


def test_hetenyi():
    """A free beam on a foundation is held."""
    rate = 4.0
    result = unit_beam(FREE, {"type": "foundation", "stiffness": 4 * rate**4}, order=1, loads=[force(0.5)])
    sums = np.sinh(rate) + np.sin(rate)
    assert result.max_deflection == pytest.approx((np.cosh(rate) + np.cos(rate) + 2) / sums / (8 * rate**3), rel=1e-7)
    assert result.M.max() == pytest.approx((np.cosh(rate) - np.cos(rate)) / sums / (4 * rate), rel=1e-7)


def test_a_tip_mass_has_the_roots_of_its_frequency_equation():
    def equation(b):
        return 1 + np.cos(b) * np.cosh(b) + 2 * b * (np.cos(b) * np.sinh(b) - np.sin(b) * np.cosh(b))

    roots = np.array([brentq(equation, *ends) for ends in ((0.5, 2), (3, 5), (6, 8))])
    result = unit_beam("cantilever", {"type": "mass", "at": 1, "mass": 2}, order=1, analysis=MODAL)
    assert 2 * np.pi * result.frequencies == pytest.approx(roots**2, rel=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_random_continuous_beams_against_pycba(seed):
    random = np.random.default_rng(seed)
    spans = random.dirichlet(np.full(4, 4.0))
    nodes, springs, loads = np.cumsum(spans), random.uniform(100, 5000, 3) * [0, seed % 2, 0], random.uniform(-1, 2, 4)
    held = [-1, -(seed > 2), *(value for k in springs for value in (k or -1, 0)), -1, 0]
    peer = pycba.BeamAnalysis(
        list(spans), 1.0, held, [[n + 1, 1, w] for n, w in enumerate(loads)] + [[2, 2, 0.7, spans[1] / 3]]
    )
    peer.analyze()
    attachments = [
        {"type": "spring", "at": x, "stiffness": k} if k else support(x) for x, k in zip(nodes, springs, strict=False)
    ]
    spread = [
        {"type": "distributed", "start": max(x - span, 0), "end": x, "value": -w}
        for x, span, w in zip(nodes, spans, loads, strict=True)
    ]
    ends = ("clamped" if seed > 2 else "pinned", "pinned")
    result = unit_beam(ends, *attachments, order=1, loads=[*spread, force(nodes[0] + spans[1] / 3, -0.7)])
    names = ["left", *(f"attachments.{n}" for n in range(3) if not springs[n]), "right"]
    expected = np.delete(peer.beam_results.R, [1] * (seed > 2))
    assert [result.reactions[name]["force"] for name in names] == pytest.approx(expected, rel=1e-8)
    assert result.deflection(nodes[:3]) == pytest.approx(peer.beam_results.D[2:8:2], abs=1e-12)


def test_a_gerber_beam_and_a_mechanism():
    result = unit_beam(("clamped", "pinned"), {"type": "hinge", "at": 0.6})
    assert result.reactions["right"]["force"] == pytest.approx(-0.2, rel=1e-9)
    assert np.interp(0.6, result.x, result.M) == pytest.approx(0, abs=1e-10)
    with pytest.raises(dofem.InputError, match="mechanism.*hinge"):
        unit_beam("pinned", {"type": "hinge", "at": 0.6})
    assert unit_beam("pinned", {"type": "hinge", "at": 0.6}, analysis=MODAL).summary["rigid_modes"] == 1


EVERYTHING = [
    support(0.3, value=1e-3),
    {"type": "spring", "at": 0.55, "stiffness": 300, "rotational_stiffness": 2},
    {"type": "mass", "at": 0.8, "mass": 0.3, "rotary_inertia": 1e-3},
    {"type": "foundation", "start": 0.6, "stiffness": 400, "shear_stiffness": 3},
]


@pytest.mark.slow
@pytest.mark.parametrize("attachment", EVERYTHING, ids=lambda one: one["type"])
@pytest.mark.parametrize("analysis", [{"axial_force": -2}, MODAL | {"modes": 2}, BUCKLING])
@may_warn("leave out the even stress")
def test_beam_against_plane(attachment, analysis):
    shared = {"order": 0.8, "height": 0.02, "analysis": analysis, "mesh": COARSE | {"layers": 3}}
    plane, beam = (unit_beam(("clamped", "pinned"), attachment, model=model, **shared) for model in MODELS[:2])
    for name in ("frequencies", "buckling_loads"):
        assert plane.summary.get(name, 0) == pytest.approx(beam.summary.get(name, 0), rel=4e-3)
    for name in ("w", "M", "Q") if hasattr(beam, "M") else ():
        found, expected = (np.interp(np.linspace(0.02, 0.98, 10), one.x, getattr(one, name)) for one in (plane, beam))
        np.testing.assert_allclose(found, expected, atol=5e-3 * np.abs(expected).max())


@pytest.mark.parametrize("model", MODELS[:2])
def test_a_released_mode_keeps_its_energy_and_its_support(model):
    analysis = {"type": "transient", "time_step": 0.01, "end_time": 0.1, "initial_mode": 1, "initial_amplitude": 1e-3}
    shared = {"model": model, "height": 0.05, "mesh": COARSE, "loads": []}
    history = unit_beam("pinned", *EVERYTHING, analysis=analysis | {"probes": [0.3]}, **shared).history
    assert history["w_at_0.3"] == pytest.approx(1e-3, rel=1e-8)
    assert history["kinetic_energy"] + history["strain_energy"] == pytest.approx(history["strain_energy"][0], rel=1e-6)


places = st.floats(0.05, 0.95)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS[:2])
@given(places, places, st.floats(0.1, 0.25))
def test_balance_reciprocity_and_a_stiff_spring(model, a, b, at):
    shared = {"model": model, "order": "linear", "height": 0.05, "mesh": {"nx": 10, "ny": 2, "grading": 1}}
    shared["beam"] = {"neutral_axis": "varying", "shear_coefficient": 0.8}
    others = EVERYTHING[1:] + [{"type": "hinge", "at": 0.45, "rotational_stiffness": 3}] * (model != "plane")
    first, second = (unit_beam(FREE, support(at), *others, loads=[force(x)], **shared) for x in (a, b))
    assert first.deflection(b) == pytest.approx(second.deflection(a), rel=1e-7, abs=1e-12)
    assert sum(one["force"] for one in first.reactions.values()) == pytest.approx(-1, rel=1e-8)
    pivots = {"attachments.0": at, "attachments.1": 0.55, "attachments.3": 0.8}
    moments = [first.reactions[name]["moment"] + x * first.reactions[name]["force"] for name, x in pivots.items()]
    assert sum(moments) == pytest.approx(-a, rel=1e-8)
    stiff = unit_beam(FREE, {"type": "spring", "at": at, "stiffness": 1e10}, *others, loads=[force(a)], **shared)
    np.testing.assert_allclose(stiff.w, first.w, atol=1e-5 * np.abs(first.w).max() + 1e-9)


def test_positions_follow_the_length():
    case = unit_beam("cantilever", order=1, loads=[force("L")]).case
    rows = dofem.sweep(case, {"geometry.length": [1, 2]})
    assert [row["max_deflection"] for row in rows] == pytest.approx([1 / 3, 8 / 3], rel=1e-9)


@pytest.mark.parametrize(
    ("attachment", "changes", "message"),
    [
        (support("1.2*L"), {}, "attachments.0.at: 1.2 is off the span"),
        (support("x"), {}, "attachments.0.at: .*unknown name 'x'"),
        (support(1), {}, "attachments.0: the beam is held at x = 1 already"),
        (support(0.5, mass=1), {}, "attachments.0.mass: does not apply"),
        ({"type": "spring", "at": 0.5, "stiffness": -1}, {}, "attachments.0.stiffness: must be greater than or equal"),
        ({"type": "mass", "at": 0.5}, {}, "attachments.0.mass: missing"),
        ({"type": "hinge", "at": 0}, {}, "attachments.0.at: a hinge must be clear"),
        ({"type": "hinge", "at": 0.5}, {"model": "plane"}, "attachments.0: .*takes no hinge"),
        (support(0.5), {"analysis__axial_force": -1e3}, "axial_force: .*beyond the buckling load"),
        (support(0.5), {"geometry": {"length": 1, "height": 0.1, "section": "tube", "wall": 0.06}}, "wall: .*radius"),
        (
            support(0.5),
            {"model": "plane", "analysis__nonlinear": True},
            "analysis.nonlinear: the plane model is linear",
        ),
    ],
)
def test_bad_input(attachment, changes, message):
    with pytest.raises(dofem.InputError, match=message):
        unit_beam("pinned", attachment, **changes)


@pytest.mark.parametrize("model", MODELS[1:])
@pytest.mark.parametrize("stiffness", [1e12, 1e18, 1e30])
@pytest.mark.parametrize("analysis", [{}, MODAL, BUCKLING], ids=["static", "modal", "buckling"])
def test_a_rigid_hinge_is_none(model, stiffness, analysis):
    shared = {"model": model, "order": 1, "analysis": analysis}
    whole = unit_beam("pinned", **shared).summary
    hinged = unit_beam("pinned", {"type": "hinge", "at": 0.3, "rotational_stiffness": stiffness}, **shared).summary
    (key,) = {"max_deflection", "frequencies", "buckling_loads"} & set(whole)
    assert hinged[key] == pytest.approx(whole[key], rel=1e-6)
    assert any("attachments.0 is as good as rigid" in note for note in hinged["notes"])


@pytest.mark.parametrize("model", [*MODELS, "plate"])
@may_warn("w does not converge")
def test_a_rigid_spring_is_a_support(model):
    def reaction(attachment):
        case = dofem.Case(
            model=model,
            geometry={"length": 1e-7, "height": 2e-9, "width": 1e-7},
            material={"young_modulus": 1e11, "poisson_ratio": 0.3},
            supports={"edge": "pinned"} if model == "plate" else {"left": "pinned", "right": "pinned"},
            loads=[{"type": "pressure" if model == "plate" else "distributed", "value": 1e-6}],
            attachments=[attachment | {"at": [4e-8, 4e-8] if model == "plate" else 4e-8}],
            mesh={"nx": 4, "ny": 4} if model == "plate" else {},
        )
        return dofem.solve(case).reactions["attachments.0"]["force"]

    assert reaction({"type": "spring", "stiffness": 1e30}) == pytest.approx(reaction({"type": "support"}), rel=1e-5)


def test_modes_that_a_stiff_foundation_packs_together():
    stiffness = 4 * 200**4
    result = unit_beam("pinned", {"type": "foundation", "stiffness": stiffness}, order=1, analysis=MODAL)
    bending = (2 * np.pi * result.frequencies) ** 2 - stiffness
    assert bending == pytest.approx((np.pi * np.arange(1, 4)) ** 4, rel=1e-4)


@pytest.mark.parametrize("waves", [100, 1000, 2000])
def test_the_estimate_is_honest_on_a_stiff_foundation(waves):
    """Hetenyi's long beam overshoots the foundation's own deflection near each pin."""
    stiffness = 4 * waves**4
    with pytest.warns(dofem.ModelWarning, match="misses mesh.tolerance"):
        result = unit_beam("pinned", {"type": "foundation", "stiffness": stiffness}, order=1)
    exact = (1 + np.exp(-0.75 * np.pi) / np.sqrt(2)) / stiffness
    assert result.summary["error_estimate_of"] == "largest deflection"
    assert 1e-6 < abs(result.max_deflection / exact - 1) < min(3 * result.summary["error_estimate"], 1e-4)


def test_a_result_that_took_a_rigid_spring_as_given_is_rebuilt(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr(attached, "RIGID", np.inf)
        spring = {"type": "spring", "at": 0.4, "stiffness": 1e16}
        made = unit_beam("pinned", spring, model="plane", order=1, height=0.1, mesh=COARSE, loads__0__value=1e-3)
    stored = dofem.load_result(saved_without_a_revision(made, tmp_path / "earlier"))
    assert stored.solution.x.array == pytest.approx(made.solution.x.array, rel=1e-12)
    with pytest.raises(dofem.InputError, match="have changed"):
        _ = dofem.load_result(made.save(tmp_path / "today")).solution


def test_a_body_on_springs_that_rounding_swamps_is_told_to_stiffen_them():
    springs = [{"type": "spring", "at": at, "stiffness": 1e-13} for at in (0.2, 0.9)]
    with pytest.raises(dofem.SolveError, match="stiffen any spring"):
        unit_beam(FREE, *springs, model="plane", order=1, height=0.02)


@pytest.mark.slow
def test_a_plane_body_on_a_partial_foundation_has_an_honest_estimate():
    case = dofem.Case(
        model="plane",
        geometry={"length": 1, "height": 0.1, "width": 0.1},
        material={"young_modulus": 1e6, "poisson_ratio": 0, "state": "plane-stress"},
        nonlocality={"law": "relaxed"},
        attachments=[{"type": "foundation", "stiffness": 1e5, "start": 0.3, "end": 0.45}],
        loads=[{"type": "distributed", "value": 1e-3}],
    )
    result = dofem.solve(case)
    fine = dofem.solve(case.updated({"mesh": {"degree": 8, "layers": 4, "estimate_error": False}}))
    assert abs(result.max_deflection / fine.max_deflection - 1) < 3 * result.summary["error_estimate"]
