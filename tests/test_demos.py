"""Each demo's quick version, and what its numbers must show."""

import ctypes.util
import re

import numpy as np
import pytest

import validation
from cases import LOAD, REFERENCE, ROOT, may_warn
from running import DEMOS, run_demo


@pytest.fixture
def demo(tmp_path, request):
    """The variables of the demo that the test is named for."""
    name = request.node.name.removeprefix("test_")
    variables = run_demo(name, tmp_path, quick=True)
    assert (tmp_path / f"{name}.png").stat().st_size > 10_000
    return variables


def test_every_demo_is_tested_and_stands_alone():
    for name, path in DEMOS.items():
        assert f"test_{name}" in globals()
        assert not re.search(r"__file__|from dofem\.", path.read_text())
        assert path.name in (ROOT / "docs" / "gallery.md").read_text()


def test_order_profiles(demo):
    np.testing.assert_allclose(demo.orders["sine"], 0.5 + 0.5 * np.sin(2 * np.pi * demo.eta), atol=1e-12)


def test_local_limit(demo):
    assert np.abs(demo.difference).max() < 1e-9
    assert np.array(list(demo.excess.values())) / demo.gaps == pytest.approx(2.2, rel=0.25)


@pytest.mark.skipif(not ctypes.util.find_library("EGL"), reason="pyvista needs libegl1 to draw without a display")
def test_displacement_fields(demo):
    rise = {profile: grid["u_y"].max() for profile, grid in demo.grids.items()}
    assert 0 < rise["uniform-0.8"] < rise["uniform-0.5"] < rise["sine"]


def test_deflection_curves(demo):
    assert demo.ratios == pytest.approx([1] * 8, rel=0.012)


def test_offset_and_chi(demo):
    for key, tolerance in (("neutral_axis_offset", 0.04), ("shear_coefficient", 0.05)):
        found = [row[key] for row in demo.found["riesz-potential"]]
        assert found == pytest.approx(demo.PUBLISHED[key], rel=tolerance)


def test_stress_maps(demo):
    plane, chi_only, _, both = (result.max_deflection for result in demo.results.values())
    assert both == pytest.approx(REFERENCE["timoshenko"]["sine"]["clamped"]["deflection"], rel=5e-4)
    assert abs(both - plane) < abs(chi_only - plane)


def test_section_shear(demo):
    plane, beam = demo.stresses["linear", "plane"], demo.stresses["linear", "timoshenko"]
    assert plane.mean() * 0.1 == pytest.approx(0.2 * LOAD, rel=1e-3)  # by the midpoint rule
    np.testing.assert_allclose(beam, plane, atol=0.03 * plane.max())


def test_sparsity(demo):
    plane_local, plane, beam_local, beam = demo.counts
    far_pairs = 26**2 - (3 * 26 - 2)
    assert (plane - plane_local, beam - beam_local) == (pytest.approx(3 * 16 * far_pairs, rel=0.05), far_pairs)


def test_time_and_convergence(demo):
    direct, iterative = (demo.deflections[f"plane ({name})"] for name in ("direct", "iterative"))
    np.testing.assert_allclose(direct, iterative, rtol=1e-7)
    assert (np.diff([*direct, REFERENCE["plane"]["relaxed"]["linear"]["clamped"]]) > 0).all()


def test_three_laws(demo):
    printed, stable, relaxed = (runs.values() for runs in demo.runs.values())
    assert (np.diff([result.summary["negative_eigenvalues"] for result in printed]) > 0).all()
    assert all(one.max_deflection < other.max_deflection for one, other in zip(stable, relaxed, strict=True))


def test_own_ufl_problem(demo):
    curves = np.array(list(demo.curves.values()))
    assert curves[:, -1] == pytest.approx(-1e6 / 1e9, rel=0.3)  # far from the clamp the foundation carries the weight
    assert (np.diff(curves[:, 20]) < 0).all()


def test_closed_forms(demo):
    *graded, geometric = demo.errors.values()
    assert [np.log2(errors[2] / errors[3]) for errors in graded] == pytest.approx([1, 2.7, 1, 3], abs=0.25)
    assert geometric[-1] < 1e-8


def test_distributed_order(demo):
    plane, beam = np.transpose(demo.deflections)
    assert beam == pytest.approx(plane, rel=0.01)


def test_strength_tensor(demo):
    assert REFERENCE["plane"]["relaxed"]["local"]["clamped"] < demo.deflections[0] < demo.deflections[1]


def test_eringen(demo):
    assert demo.ratios["Eringen, local fraction 0.5"][0] == pytest.approx(1, abs=0.01)


def test_frequencies(demo):
    assert (np.diff(demo.ratios, axis=0) > 0).all()


def test_buckling(demo):
    assert (np.diff(list(demo.ratios.values())) > 0).all()


@may_warn("flips by up to")
def test_transient(demo):
    local, beam, plane = demo.peaks
    assert local < beam == pytest.approx(plane, rel=0.02)


def test_own_meshes(demo):
    forces = [sum(end["force"] for end in result.reactions.values()) for result in demo.results.values()]
    assert forces[:3] == pytest.approx([1e6, 1e6, 0], abs=1e-2)
    assert demo.results["windows"].max_deflection == pytest.approx(-1e-3, rel=1e-3)


def test_size_effect(demo):
    expected = demo.spans**0.2 / 384 / REFERENCE["exact"]["0.8"]["clamped"]
    assert demo.stiffness["riesz-caputo, order 0.8"] == pytest.approx(expected, rel=1e-5)
    assert [np.sign(np.log(ratios[0])) for ratios in list(demo.stiffness.values())[2:]] == [-1, -1, 1, 1]


@may_warn("strongly correlated")
def test_calibration(demo):
    assert all(
        abs(demo.fit.values[key] - truth) < 3 * demo.fit.standard_errors[key] for key, truth in demo.TRUTH.items()
    )


def test_beam_against_plane(demo):
    for supports in demo.SUPPORTS:
        plane, beam = demo.deflections[2, supports, "linear", "riesz-caputo"]
        assert plane == pytest.approx(REFERENCE["plane"]["relaxed"]["linear"][supports], rel=1e-4)
        assert beam == pytest.approx(REFERENCE["timoshenko"]["linear"][supports]["varying"], rel=5e-4)


def test_two_standard_codes_agree_with_the_local_limit():
    assert max(float(cell) for row in validation.local_limit(45, 9)[1] for cell in row[1:]) < 1e-9


def test_nanowire(demo):
    stiffness = np.diff(demo.result.path["load_factor"]) / -np.diff(demo.result.path["max_deflection"])
    assert (np.diff(stiffness) > 0).all()
    assert stiffness[-1] > 3 * stiffness[0]


def test_mass_sensor(demo):
    assert (np.diff(demo.falls, axis=0) > 0).all()
    assert demo.falls[0, 0] == pytest.approx(2 * 1e-15 / (2330 * 2e-15), rel=0.15)  # a local beam's first-order shift


def test_paper_beam(demo):
    assert demo.result.max_deflection == pytest.approx(REFERENCE["plane"]["relaxed"]["linear"]["clamped"], rel=1e-4)


def test_usual_table(demo):
    assert demo.values[0] == pytest.approx(np.pi**2 / np.hypot(1, np.pi * np.array(demo.SCALES)), rel=1e-5)


def test_probe(demo):
    assert [peak["quality_factor"] for peak in demo.result.peaks] == pytest.approx([100] * 3)


def test_plate(demo):
    assert [one["force"] for one in demo.result.reactions.values()] == pytest.approx([2.5e4] * 4)


def test_drum(demo):
    assert demo.result.frequencies[1] == pytest.approx(demo.result.frequencies[2], rel=1e-6)


def test_core_shell(demo):
    assert demo.result.reactions["root"]["force"] == pytest.approx(1e7 * np.pi * 20e-9**2, rel=1e-3)


def test_angle(demo):
    assert demo.result.reactions["wall"]["force"] == pytest.approx(2 * 2 * np.pi * 6 * 8, rel=1e-3)


def test_continuous(demo):
    assert sum(reaction["force"] for reaction in demo.result.reactions.values()) == pytest.approx(160e3, rel=1e-8)
    assert demo.result.deflection(4.0) == pytest.approx(-0.002, rel=1e-9)


def test_choosing_a_theory(demo):
    best = demo.fits[demo.ranking[0]]
    assert (demo.ranking[0], demo.ranking[-1]) == ("stress-driven", "local")
    assert abs(best.values[demo.LENGTH] - 1.5e-6) < 3 * best.standard_errors[demo.LENGTH]


def test_round_hole(demo):
    for crown in demo.crown.values():
        assert (np.diff(crown) > 0).all()
        assert crown[-1] == pytest.approx(3, rel=0.01)
    assert demo.change["Eringen, all directions"] < 0.01 < demo.change["Riesz, along fibres"]


def test_heat_conduction(demo):
    assert demo.hottest[1.0] == pytest.approx(0.0736714, rel=1e-5)
    assert demo.hottest[0.7] > demo.hottest[0.9] > demo.hottest[1.0]
