"""A plate's layers in shear and under heat, its mirrors, and its default length scale and probes."""

import numpy as np
import pytest

import dofem
from cases import REFERENCE, may_warn, solve_input
from dofem.results.findings import findings
from gmsh_files import meshed

pytestmark = may_warn("too large for linear theory")

SANDWICH = {"layers": [[1, 1000], [8, 1], [1, 1000]]}


def given(name, **changes):
    return solve_input(f"plates/{name}", **changes)


def square(modulus, **tables):
    case = {
        "model": "plate",
        "geometry": {"length": 1, "width": 1, "height": 0.1},
        "material": {"young_modulus": modulus, "poisson_ratio": 0.3},
        "supports": {"edge": "pinned"},
        "loads": [{"type": "pressure", "value": "-sin(pi*x)*sin(pi*y)"}],
    }
    return dofem.solve(dofem.Case(**case | tables))


@pytest.mark.parametrize(("key", "beam"), [("matched", {}), ("five_sixths", {"shear_coefficient": 5 / 6})])
def test_a_sandwich(key, beam):
    result = square(SANDWICH, beam=beam)
    assert 100 * result.max_deflection * 0.1**3 == pytest.approx(REFERENCE["sandwich"][key], rel=1e-4)


def test_one_material_has_five_sixths():
    result = square(1, mesh={"nx": 2})
    assert result.summary["shear_coefficient"] == pytest.approx(5 / 6, rel=1e-12)
    assert ("shear coefficient", "0.8333") in findings(result.case, result.summary)


@pytest.mark.parametrize("modulus", [None, "1e9*(0.6 + eta)^2"])
def test_a_layered_strip_is_the_timoshenko_beam(modulus):
    strip = given("sandwich", **({"material__young_modulus": modulus} if modulus else {}))
    changes = {
        "model": "timoshenko",
        "supports": {"left": "pinned", "right": "pinned"},
        "material.state": "plane-strain",
    }
    beam = dofem.solve(strip.case.updated(changes | dict.fromkeys(("nonlocality", "mesh", "beam"))))
    assert strip.max_deflection == pytest.approx(beam.max_deflection, rel=1e-5)
    assert strip.summary["shear_coefficient"] == pytest.approx(beam.summary["shear_coefficient"], rel=1e-6)
    assert modulus or strip.max_deflection == pytest.approx(-1.2426e-4, rel=1e-4)


def test_each_group_has_its_own_shear_coefficient(tmp_path):
    script = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Physical Surface("core") = {1};'
    mesh = {"file": meshed(script, tmp_path / "a.msh", MeshSizeMax=0.25)}
    result = square(1, geometry={"height": 0.1}, mesh=mesh, groups={"core": {"material": {"young_modulus": SANDWICH}}})
    assert 100 * result.max_deflection * 0.1**3 == pytest.approx(REFERENCE["sandwich"]["matched"], rel=1e-4)
    assert result.summary["shear_coefficients_of_groups"] == {"core": result.summary["shear_coefficient"]}
    assert result.summary["shear_coefficient"] == square(SANDWICH, mesh={"nx": 1}).summary["shear_coefficient"]


def test_a_jump_in_temperature_is_placed_by_its_groups_height():
    assert given("group_height_heat_jump").max_deflection == pytest.approx(-0.007488, rel=1e-6)


def test_a_narrow_heated_band_has_its_whole_moment():
    """The strip is 1 long and 0.002 thick, and cannot curl across its mirrors."""
    result = given("group_height_heat_jump", loads__0__value="exp(-((z - 0.0005)/0.00001)^2)")
    moment = 0.0005 * 0.00001 * np.sqrt(np.pi)
    assert result.max_deflection == pytest.approx(-1.3e-5 * moment * 12 / 0.002**3 / 2, rel=1e-5)


def test_a_membrane_shear_has_no_mirror():
    with pytest.raises(dofem.InputError, match="analysis.membrane_force: N_xy changes sign in a mirror"):
        given("mirror_under_shear")


def test_modes_beside_a_mirror_are_said_to_be_symmetric():
    result = given("mirror_under_shear", analysis__membrane_force=[-1, 0, 0])
    assert any("symmetric about each mirror" in note for note in result.summary["notes"])


def test_the_default_length_scale_is_named_beside_a_mirror():
    with pytest.warns(dofem.ModelWarning, match="nonlocality.length_scale was left at its default, 0.5,"):
        given("mirror_default_length_scale", mesh__estimate_error=False)
    result = given("mirror_default_length_scale", nonlocality__length_scale=1)
    assert result.max_deflection == pytest.approx(0.002776, rel=3e-4)
    assert result.summary["nondimensional_length"] == 0.5
    assert dict(findings(result.case, result.summary))["nondimensional deflection"].endswith("with L = 0.5")


def test_the_default_length_scale_is_named_on_a_mesh_file():
    changes = {"nonlocality": {"order": 0.9}, "supports": {"edge": "clamped"}, "mesh__degree": 3}
    with pytest.warns(dofem.ModelWarning, match="length_scale was left at its default, 2, .* turned"):
        given("plate_corner_bulged", **changes)


def test_default_probes_miss_no_resonance():
    result = given("harmonic_default_probe_on_node")
    (peak,) = result.peaks
    assert (peak["frequency"], peak["probe"]) == (pytest.approx(7.85, rel=1e-3), "w_at_0.25_0.5")
    assert result.summary["max_amplitude"] == pytest.approx(abs(result.max_deflection), rel=1e-4)
    assert peak["amplitude"] == pytest.approx(0.0333, rel=2e-3)


def test_given_probes_are_left_alone():
    result = given("harmonic_default_probe_on_node", analysis__probes=[[0.4, 0.5]], mesh__nx=4)
    assert list(result.probes) == ["w_at_0.4_0.5"]


def test_the_default_probe_may_lie_on_a_guided_edge():
    supports = {"edge": "guided", "left": "clamped"}
    analysis = {"type": "transient", "time_step": 0.01, "end_time": 0.01}
    result = given("harmonic_default_probe_on_node", supports=supports, analysis=analysis, mesh__nx=2)
    assert "w_at_1_0.5" in result.history
