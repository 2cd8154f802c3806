"""Each demo's quick version, and what its numbers must show."""

import ctypes.util
from importlib import import_module

import numpy as np
import pytest

from cases import LOAD, REFERENCE, ROOT, command
from study import PROFILES, Study, select


@pytest.fixture
def demo(tmp_path):
    def run(name):
        (script,) = (ROOT / "demos").glob(f"[0-9]*_{name}.py")
        study = Study(tmp_path / name, quick=True)
        import_module(script.stem).main(study)
        assert (study.out / f"{name}.png").stat().st_size > 10_000
        return study

    return run


def test_order_profiles(tmp_path):
    done = command("--quick", cwd=tmp_path, program=("python", ROOT / "demos" / "01_order_profiles.py"))
    assert "8/8" in done.stderr
    table = Study(tmp_path / "results" / "demos" / "order_profiles").read()
    sine = select(table, profile="sine")
    np.testing.assert_allclose(sine["order"], 0.5 + 0.5 * np.sin(2 * np.pi * sine["eta"]), atol=1e-12)
    assert set(table["profile"]) == set(PROFILES)


def test_local_limit(demo):
    study = demo("local_limit")
    assert len(study.read()) == 10
    assert study.read()["difference"].max() < 1e-9
    assert study.read("approach")["excess"] / study.read("approach")["gap"] == pytest.approx(2.2, rel=0.25)


@pytest.mark.skipif(not ctypes.util.find_library("EGL"), reason="pyvista needs libegl1 to draw without a display")
def test_displacement_fields(demo):
    rise = {row["profile"]: row["u_y"] for row in demo("displacement_fields").read()}
    assert 0 < rise["uniform-0.8"] < rise["uniform-0.5"] < rise["sine"]


def test_deflection_curves(demo):
    table = demo("deflection_curves").read()
    assert table["beam"] == pytest.approx(table["plane"], rel=0.012)


def test_beam_against_plane(demo):
    runs = select(demo("beam_against_plane").read(), kernel="riesz-caputo", profile="linear")
    for supports in ("clamped", "pinned", "cantilever"):
        (row,) = select(runs, supports=supports)
        assert row["plane"] == pytest.approx(REFERENCE["plane"]["relaxed"]["linear"][supports], rel=1e-3)
        assert row["beam"] == pytest.approx(REFERENCE["timoshenko"]["linear"][supports]["varying"], rel=1e-3)


def test_offset_and_chi(demo):
    table = demo("offset_and_chi").read()
    for profile in ("linear", "sine"):
        (row,) = select(table, kernel="riesz-potential", profile=profile)
        assert row["offset"] == pytest.approx(row["published_offset"], rel=0.04)
        assert row["chi"] == pytest.approx(row["published_chi"], rel=0.05)


def test_stress_maps(demo):
    plane, chi_only, _, both = demo("stress_maps").read()
    assert both["w"] == pytest.approx(REFERENCE["timoshenko"]["sine"]["clamped"]["deflection"], rel=0.01)
    assert abs(both["w"] - plane["w"]) < abs(chi_only["w"] - plane["w"])
    assert both["sigma_xx_midspan"] == pytest.approx(plane["sigma_xx_midspan"], rel=0.2)


def test_section_shear(demo):
    table = demo("section_shear").read()
    for profile in PROFILES:
        rows = select(table, profile=profile)
        assert rows["plane"].mean() * 0.1 == pytest.approx(0.2 * LOAD, rel=1e-3)  # by the midpoint rule
        np.testing.assert_allclose(rows["beam"], rows["plane"], atol=0.1 * rows["plane"].max())


def test_sparsity(demo):
    plane_local, plane, beam_local, beam = demo("sparsity").read()["nonzeros"]
    far_pairs = 26**2 - (3 * 26 - 2)
    assert (plane - plane_local, beam - beam_local) == (pytest.approx(3 * 16 * far_pairs, rel=0.05), far_pairs)


def test_time_and_convergence(demo):
    table = demo("time_and_convergence").read()
    direct, iterative = (select(table, solver=f"plane ({name})")["w"] for name in ("direct", "iterative"))
    np.testing.assert_allclose(direct, iterative, rtol=1e-7)
    assert (np.diff([*direct, REFERENCE["plane"]["relaxed"]["linear"]["clamped"]]) > 0).all()


def test_three_laws(demo):
    table = demo("three_laws").read()
    printed, stable, relaxed = (select(table, law=law) for law in ("as-published", "stable", "relaxed"))
    assert (np.diff(printed["negative"]) > 0).all()
    assert (np.diff(relaxed["w"]) > 0).all()
    assert (stable["w"] < relaxed["w"]).all()


def test_own_ufl_problem(demo):
    table = demo("own_ufl_problem").read()
    assert table["tip"] == pytest.approx(-1e6 / 1e9, rel=0.3)  # far from the clamp the foundation carries the weight
    assert (np.diff(table["quarter_span"]) < 0).all()


def test_closed_forms(demo):
    study = demo("closed_forms")
    assert study.read("default_mesh")["error"].max() < 1e-5
    coarse, fine = (select(study.read(), nx=nx)["error"] for nx in (64, 128))
    assert np.log2(coarse / fine) == pytest.approx([1, 2.7, 1, 3], abs=0.25)


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("distributed_order", 1e-8),
        ("strength_tensor", 1e-9),
        ("eringen", 3e-4),
        ("frequencies", 0.01),
        ("buckling", 3e-4),
    ],
)
def test_demos_with_references(demo, name, tolerance):
    table = demo(name).read()
    np.testing.assert_allclose(table["computed"], table["reference"], rtol=tolerance)


def test_transient(demo):
    table = demo("transient").read()
    assert table["error"][:-1] / table["error"][1:] == pytest.approx(4, rel=0.05)
    assert table["energy_drift"].max() < 1e-9


def test_own_meshes(demo):
    table = demo("own_meshes").read()
    assert table["left"] + table["right"] == pytest.approx([1e6, 1e6, 0], abs=1e-2)
    assert table["w"][2] == pytest.approx(-1e-3, rel=1e-3)


def test_size_effect(demo):
    rows = select(demo("size_effect").read(), law="order 0.8")
    assert rows["stiffness"] == pytest.approx(
        rows["span"] ** 0.2 / 384 / REFERENCE["exact"]["0.8"]["clamped"], rel=1e-5
    )


def test_calibration(demo):
    table = demo("calibration").read()
    assert (np.abs(table["value"] - table["truth"]) < 3 * table["error"]).all()
