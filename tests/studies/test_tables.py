"""What the usual table of a paper on nanobeams needs."""

import numpy as np
import pytest

import dofem
from cases import REFERENCE, may_warn, unit_case
from commands import command

DIFFERENTIAL = {"kernel": "eringen", "local_fraction": 0, "length_scale": 0.1}


@pytest.mark.parametrize(
    ("name", "ends", "analysis"),
    [
        ("pinned", ("simply-supported", "roller"), "static"),
        ("cantilever", ("fixed", "free"), "static"),
        ("pinned_frequency", ("pinned", "pinned"), "modal"),
        ("pinned_buckling", ("pinned", "pinned"), "buckling"),
    ],
)
def test_eringen_with_no_local_part(name, ends, analysis):
    result = dofem.solve(unit_case(*ends, nonlocality=DIFFERENTIAL, analysis={"type": analysis}))
    (found,) = result.summary["nondimensional"].values()
    assert np.ravel(found)[0] == pytest.approx(REFERENCE["eringen_closed_forms"]["0"][name], rel=1e-4)


@pytest.mark.parametrize("tables", [{"model": "plane"}, {"loads": [{"type": "moment", "at": 0.5, "value": 1}]}])
def test_no_local_part_is_refused_where_there_is_no_limit(tables):
    with pytest.raises(dofem.InputError, match="nonlocality.local_fraction"):
        dofem.solve(unit_case("pinned", "pinned", nonlocality=DIFFERENTIAL, **tables))


@may_warn("nothing can stretch")
def test_immovable_pins_stretch_and_heat_up():
    """Under a sine load, w (1 + 3 (w / h)^2) is the linear deflection."""
    case = unit_case(
        "pinned",
        "pinned",
        analysis={"nonlinear": True},
        loads=[{"type": "distributed", "value": "0.04*pi**4*sin(pi*xi)"}],
    )
    assert "nothing can stretch" in " ".join(dofem.solve(case).summary["warnings"])
    held = case.updated({"supports.immovable": True})
    assert dofem.solve(held).max_deflection == pytest.approx(0.01, rel=1e-6)
    hot = {"analysis": {}, "material.thermal_expansion": 1e-6, "loads": [{"type": "thermal", "value": 1}]}
    assert dofem.solve(held.updated(hot)).reactions["left"]["axial_force"] == pytest.approx(0.12)


def test_keys_step_together(tmp_path):
    case = unit_case("pinned", "pinned", nonlocality=DIFFERENTIAL)
    ends = {("supports.left", "supports.right"): [("pinned", "roller"), ("fixed", "free")]}
    rows = dofem.sweep(case, ends | {"nonlocality.length_scale": [0, 0.1]}, out=tmp_path / "a")
    expected = [5 / 384, 5 / 384 + 0.01 / 8, 1 / 8, 0.18]
    assert [row["nondimensional_max_deflection"] for row in rows] == pytest.approx(expected, rel=1e-4)
    vary = "supports.left,supports.right=[pinned,roller],[fixed,free]"
    assert command("sweep", case.save(tmp_path / "case.toml"), "--vary", vary, "--out", tmp_path / "b").returncode == 0
    assert "fixed,free,ok" in (tmp_path / "b" / "sweep.csv").read_text()


@pytest.mark.parametrize("name", ["beam", "drum", "probe", "angle", "laminate"])
def test_a_saved_case_is_the_same(name, tmp_path):
    case = dofem.example(name)
    assert dofem.load_case(case.save(tmp_path / "sub" / "case.toml")) == case


def test_surprising_defaults_are_named(tmp_path, monkeypatch):
    changes = {
        "geometry.width": 0.01,
        "material.state": None,
        "nonlocality": {"kernel": "eringen", "local_fraction": "0.5 + eta/2"},
    }
    result = dofem.solve(unit_case("pinned", "pinned").updated(changes))
    for note, word in zip(result.summary["notes"], ("length_scale", "10% stiffer", "dofem compare"), strict=True):
        assert word in note
    monkeypatch.chdir(tmp_path)
    with pytest.warns(dofem.ModelWarning, match="name='sigma_xx'"):
        result.plot("sigma_xx")
    assert result.plot(name="sigma_xx")._repr_png_().startswith(b"\x89PNG")
