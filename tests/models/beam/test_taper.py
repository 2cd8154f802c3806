"""Tapered, stepped and axially graded beams."""

import numpy as np
import pycba
import pytest

import dofem
from cases import DEFAULT_LENGTH_SCALE, REFERENCE, ROOT, may_warn, unit_case

HALVED = {"height": "1 - 0.5*xi"}
BEAMS = {
    "cantilever, height 1 - 0.5*xi": ("free", HALVED),
    "clamped, height and width 1 - 0.4*xi": ("clamped", dict.fromkeys(("height", "width"), "1 - 0.4*xi")),
}


@pytest.mark.parametrize(("name", "order"), [(name, order) for name in BEAMS for order in ("local", "0.8")])
def test_reference_values(name, order):
    (right, taper), expected = BEAMS[name], REFERENCE["taper"][name][order]
    case = unit_case("clamped", right, taper=taper, nonlocality={"order": 1 if order == "local" else 0.8})
    assert dofem.solve(case).summary["nondimensional"]["max_deflection"] == pytest.approx(
        expected["deflection"], rel=1e-5
    )
    modal = dofem.solve(case.updated({"analysis": {"type": "modal", "modes": 1}}))
    assert modal.summary["nondimensional"]["frequencies"] == pytest.approx([expected["frequency"]], rel=1e-5)


def test_a_stepped_beam_against_pycba():
    result = dofem.solve(unit_case("clamped", "pinned", taper={"height": "1 + step(xi - 0.37)"}))
    peer = pycba.BeamAnalysis([0.37, 0.63], [1, 8], [-1, -1, 0, 0, -1, 0], [[1, 1, -1], [2, 1, -1]])
    peer.analyze()
    assert result.deflection(0.37) == pytest.approx(peer.beam_results.D[2], rel=1e-8)
    assert result.reactions["right"]["force"] == pytest.approx(peer.beam_results.R[-1], rel=1e-8)
    assert np.isnan(result.sample("sigma_xx", [0.36, 0.38], 0.008)[0]).tolist() == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("analysis", [{}, {"type": "modal"}, {"type": "buckling"}, {"nonlinear": True}])
def test_even_factors_are_another_section(analysis):
    loads = [
        {"type": "body", "value": [0, 300]},
        {"type": "pressure", "value": 1},
        {"type": "thermal", "value": "eta + eta**2"},
    ]
    case = unit_case(
        "clamped", "clamped", model="timoshenko", nonlocality={"order": "linear"}, loads=loads, analysis=analysis
    )
    case = case.updated({"material.thermal_expansion": 1e-4, "material.couple_stress_length": 0.003})
    tapered = dofem.solve(case.updated({"taper": {"height": 2, "width": 3, "modulus": 0.5, "density": 4}}))
    plain = {"geometry.height": 0.02, "geometry.width": 3, "material.young_modulus": 6e6, "material.density": 400}
    plain = dofem.solve(case.updated(plain))
    for key in {"max_deflection", "frequencies", "buckling_loads", "axial_force"} & plain.summary.keys():
        assert tapered.summary[key] == pytest.approx(plain.summary[key], rel=1e-5)
    for name in ("sigma_xx", "sigma_xy", "u_x") if "type" not in analysis else ():
        assert tapered.sample(name, 0.3, 0.007) == pytest.approx(plain.sample(name, 0.3, 0.007), rel=1e-3)


def test_stress_follows_the_section_of_a_cone(tmp_path):
    (tmp_path / "taper.csv").write_text("xi,height\n0,1\n1,0.5\n")
    case = unit_case("clamped", "free", taper={"height": {"file": tmp_path / "taper.csv"}})
    result = dofem.solve(case.updated({"geometry.section": "circle"}), out=tmp_path / "out")
    for one in (result, dofem.load_result(tmp_path / "out")):
        assert one.sample("sigma_xx", 0.4, 0.003).item() == pytest.approx(
            -0.18 * 0.003 / (np.pi * 0.008**4 / 64), rel=1e-5
        )


@pytest.mark.parametrize(("order", "difference"), [(1, 0.01), (0.8, 0.1)])
@may_warn("too stocky for a beam")
@DEFAULT_LENGTH_SCALE
def test_against_the_plane_model(order, difference):
    plane = dofem.load_case(ROOT / "meshes" / "tapered.toml", {"nonlocality.order": order})
    beam = {"model": "timoshenko", "mesh": None, "geometry": {"length": 1, "height": 0.2}, "taper.height": "1 - 0.7*xi"}
    beam |= {"supports": {"left": "clamped", "right": "free"}, "loads": [{"type": "force", "at": 1, "value": -6e4}]}
    assert dofem.solve(plane.updated(beam)).max_deflection == pytest.approx(
        dofem.solve(plane).max_deflection, rel=difference
    )


def test_the_plane_model_takes_a_graded_material():
    case = unit_case("clamped", "free", taper={"modulus": "1 - 0.5*xi"}, nonlocality={"order": 0.8, "law": "relaxed"})
    assert dofem.solve(case.updated({"model": "plane"})).max_deflection == pytest.approx(
        dofem.solve(case).max_deflection, rel=1e-3
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"taper.height": "1 - xi"}, "taper.height: is 0 at xi = 1"),
        ({"taper.width": "eta"}, "taper.width: .*unknown name"),
        ({"geometry.height": "0.1*(1 - xi/2)"}, r"geometry.height: .*\[taper\]"),
        ({"geometry.width": "1 - xi/2"}, r"geometry.width: .*\[taper\]"),
        ({"model": "plane", "taper": HALVED}, "taper.height: .*mesh.file"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(dofem.InputError, match=message):
        dofem.solve(unit_case("clamped", "free").updated(changes))
