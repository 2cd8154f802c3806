"""The steady response to harmonic loads."""

import pickle

import numpy as np
import pytest

import dofem
from cases import REFERENCE, unit_case
from mesh_files import write_deck

RAYLEIGH = {"mass": 0.1, "stiffness": 0.002}


def driven(case, frequencies, damping=RAYLEIGH, **keys):
    analysis = {"type": "harmonic", "frequencies": frequencies, "damping": damping} | keys
    return dofem.solve(case.updated({"analysis": analysis}))


@pytest.mark.parametrize("order", ["local", "0.8"])
def test_reference_values(order):
    omega, amplitude, phase = np.transpose(REFERENCE["harmonic"][order])
    case = unit_case("clamped", "free", nonlocality={"order": 1 if order == "local" else 0.8})
    result = driven(case, list(omega / (2 * np.pi)), probes=[1])
    assert result.response[:, 0] == pytest.approx(amplitude * np.exp(1j * np.radians(phase)), rel=1e-4)


def test_a_damping_ratio_against_the_series_of_a_pinned_beam():
    result = driven(unit_case("pinned", "pinned"), {"start": 0, "stop": 50, "count": 20}, {"ratio": 1e-3})
    n, omega = np.arange(1, 400, 2), 2 * np.pi * result.frequencies[:, None]
    natural = (n * np.pi) ** 2
    series = (4 / (n * np.pi) * np.sin(n * np.pi / 2) / (natural**2 - omega**2 + 2e-3j * omega * natural)).sum(axis=1)
    assert result.response[:, 0] == pytest.approx(series, rel=1e-4)
    assert [peak["frequency"] for peak in result.peaks] == pytest.approx(natural[:3] / (2 * np.pi), rel=1e-4)
    assert [peak["quality_factor"] for peak in result.peaks] == pytest.approx([500] * 3)
    assert np.abs(result.response).max() == pytest.approx(result.peaks[0]["amplitude"])


@pytest.mark.slow
def test_a_long_transient_settles_to_it():
    case = unit_case(
        "clamped", "free", model="timoshenko", nonlocality={"order": "linear"}, mesh={"degree": 3, "layers": 2}
    )
    (steady,) = driven(case, [0.5], {"mass": 3}, probes=[1]).response[0]
    analysis = {"type": "transient", "time_step": 0.01, "end_time": 12, "damping": {"mass": 3}, "probes": [1]}
    history = dofem.solve(case.updated({"analysis": analysis, "loads.0.value": "cos(pi*t)"})).history
    expected = (steady * np.exp(1j * np.pi * history["t"][-200:])).real
    assert history["w_at_1"][-200:] == pytest.approx(expected, abs=1e-3 * abs(steady))


@pytest.mark.slow
@pytest.mark.parametrize("model", ["timoshenko", "plane", "plate", "solid"])
def test_it_is_static_at_rest_and_peaks_at_a_mode(model, tmp_path):
    loads, mesh = [{"type": "pressure", "value": 1e-3}], {"nx": 4, "ny": 2, "degree": 3 if model != "solid" else 2}
    case = unit_case(
        "clamped",
        "clamped",
        model=model,
        loads=loads,
        mesh=mesh,
        nonlocality={"order": 0.8},
        material={"young_modulus": 1e4, "poisson_ratio": 0.3, "density": 1},
        geometry={"length": 1, "height": 0.1, "width": 0.2},
        beam={"neutral_axis": "varying", "shear_coefficient": 0.8},
    )
    first = dofem.solve(case.updated({"analysis": {"type": "modal", "modes": 1}})).frequencies[0]
    result = driven(case, {"start": 0, "stop": 2 * first, "count": 5}, {"ratio": 0.01})
    assert result.peaks[0]["natural_frequency"] == pytest.approx(first, rel=1e-6)
    for one in (result, dofem.load_result(result.save(tmp_path)), pickle.loads(pickle.dumps(result))):
        np.testing.assert_array_equal(one.response, result.response)
        assert one.shape(0).max_displacement == pytest.approx(dofem.solve(case).max_displacement, rel=1e-6)


def test_a_free_beam_moves_as_a_mass_and_a_shaken_one_follows_its_supports():
    assert driven(unit_case("free", "free"), [0.5], {}).response[0] == pytest.approx([-1 / np.pi**2] * 3)
    shaken = [{"type": "support", "at": x, "value": 1e-3} for x in (0, 1)]
    middle = driven(unit_case("free", "free", attachments=shaken, loads=[]), [1], {}, probes=[0.5]).response.item()
    half = np.sqrt(2 * np.pi) / 2
    assert middle == pytest.approx(1e-3 * (1 / np.cos(half) + 1 / np.cosh(half)) / 2, rel=1e-6)


@pytest.mark.parametrize("frequencies", [[np.pi / 2], {"start": 1, "stop": 2}])
def test_an_undamped_resonance_is_refused(frequencies):
    with pytest.raises(dofem.InputError, match="analysis.damping: .*resonance 1.5708"):
        driven(unit_case("pinned", "pinned"), frequencies, {})


@pytest.mark.parametrize(("ratio", "omega"), [(0.3, 30), (0.7, 300), (0.05, 300)])
def test_heavy_damping_is_within_its_estimate_of_the_series(ratio, omega):
    """A point force excites every mode, and a ratio damps each by the first power of its frequency."""
    case = unit_case("pinned", "pinned").updated({"loads": [{"type": "force", "at": 0.3, "value": 1}]})
    result = driven(case, [omega / (2 * np.pi)], {"ratio": ratio}, probes=[0.3])
    waves = np.pi * np.arange(1, 100_000)
    series = np.sum(2 * np.sin(0.3 * waves) ** 2 / (waves**4 - omega**2 + 2j * ratio * omega * waves**2))
    assert abs(result.response[0, 0] / series - 1) < 3 * result.summary["error_estimate"] < 3e-6


def bar(model, loads, frequencies, **tables):
    return dofem.Case(
        model=model,
        geometry={"length": 1, "height": 0.1, "width": 0.1},
        material={"young_modulus": 1e9, "poisson_ratio": 0, "density": 1000},
        supports={"left": "clamped", "right": "free"},
        loads=loads,
        analysis={"type": "harmonic", "frequencies": frequencies, "damping": {"ratio": 0.01}},
        **tables,
    )


PULL = [{"type": "traction", "face": "right", "value": [1e3, 0]}]


def test_the_default_probes_find_a_bars_axial_resonance():
    """It lies at c / 4L, where the first mode's 8 / pi^2 of the static stretch is magnified fifty times."""
    result = dofem.solve(bar("plane", PULL, {"start": 100, "stop": 400, "count": 20}))
    (peak,) = result.peaks
    assert peak["natural_frequency"] == pytest.approx(250, rel=1e-5)
    assert result.summary["max_amplitude"] == pytest.approx(8 / np.pi**2 * 50e-6, rel=1e-3)
    assert result.summary["error_estimate"] < 1e-4
    assert [line.get_label() for line in result.plot().axes[1].lines] == ["u_x at (1, 0)"]
    assert "dofem added u_x_at_1_0, u_y_at_1_0" in result.summary["notes"][0]


def test_a_square_bar_responds_alike_along_y_and_z():
    frequencies, mesh = {"start": 5, "stop": 30, "count": 5}, {"nx": 4, "ny": 1, "nz": 1, "degree": 2}
    loads = ([{"type": "body", "value": value}] for value in ([0, 1, 0], [0, 0, 1]))
    along_y, along_z = (dofem.solve(bar("solid", one, frequencies, mesh=mesh)) for one in loads)
    assert along_y.probes == ["w_at_0.5", "w_at_1"]
    for key in ("max_amplitude", "max_amplitude_frequency", "max_displacement"):
        assert along_z.summary[key] == pytest.approx(along_y.summary[key], rel=1e-4)


def test_probes_that_record_only_rounding_do_not_drive_the_refinement():
    result = dofem.solve(bar("plane", PULL, [50.0]).updated({"analysis.probes": [0.3]}))
    assert result.probes == ["w_at_0.3"]
    assert result.summary["error_estimate_of"] == "largest displacement"
    assert result.summary["error_estimate"] < 1e-4


def test_a_small_load_along_y_does_not_hide_a_large_one_along_z():
    mesh = {"nx": 4, "ny": 1, "nz": 1, "degree": 2}
    loads = ([{"type": "body", "value": value}] for value in ([0, 5, 0], [0, 1, 5]))
    along_y, skew = (dofem.solve(bar("solid", one, [5.0], mesh=mesh)).summary["max_amplitude"] for one in loads)
    assert skew == pytest.approx(along_y, rel=1e-4)


@pytest.mark.parametrize("waves", [1, 2])
def test_a_sine_load_drives_one_mode_and_the_default_probes_find_it(waves):
    """With two half waves, mid-span is a node. All further shapes are rounding, which is no error of the result."""
    natural = (waves * np.pi) ** 2
    case = unit_case("pinned", "pinned").updated({"loads.0.value": f"sin({waves}*pi*xi)"})
    result = driven(case, [natural / (2 * np.pi)], {"ratio": 0.02})
    assert result.probes == ["w_at_0.5", "w_at_0.25"][:waves]
    assert result.summary["max_amplitude"] == pytest.approx(25 / natural**2)
    assert result.summary["error_estimate"] < 1e-6


@pytest.mark.parametrize("tilt", [1e-5, -1e-5])
def test_of_two_peaks_that_are_alike_the_left_one_gets_the_probe(tilt):
    load = f"(sin(3*pi*xi) + sin(pi*xi) / 81) * (1 + {tilt}*xi)"  # whose two modes cancel at mid-span
    result = driven(unit_case("pinned", "pinned").updated({"loads.0.value": load}), [0.01])
    assert result.probes == ["w_at_0.5", "w_at_0.196"]


def test_a_probe_is_not_named_for_rounding():
    case = bar("plane", PULL, [50.0], mesh={"nx": 4, "ny": 2})
    assert dofem.solve(case.updated({"analysis.probes": [[1.0, 0.1 + 0.2 - 0.3]]})).probes[0] == "u_x_at_1_0"


def test_a_shape_of_shear_that_hardly_deflects_raises_no_alarm_of_rounding():
    sine = [{"type": "distributed", "value": "sin(pi*xi)"}]
    case = bar("timoshenko", sine, [10.0, 100.0, 700.0]).updated({"supports": {"left": "pinned", "right": "pinned"}})
    assert dofem.solve(case.updated({"geometry.height": 0.05})).summary["error_estimate"] < 1e-6


def test_a_plane_body_takes_a_point_as_a_probe():
    result = dofem.solve(bar("plane", PULL, [0.0]).updated({"analysis.probes": [[0.5, 0]]}))
    assert result.probes == ["u_x_at_0.5_0", "u_y_at_0.5_0"]
    assert result.response[0, 0] == pytest.approx(0.5e-6)


def test_a_free_body_that_mostly_drifts_warns_of_its_stresses():
    free = bar("plane", PULL, [1e-3], mesh={"nx": 8, "ny": 2}).updated({"supports.left": "free"})
    with pytest.warns(dofem.ModelWarning, match="stresses are largely rounding"):
        dofem.solve(free)


def test_two_close_modes_each_report_their_own_peak():
    """The third bending mode lies 3% above the axial one, whose peak is sixty times as high."""
    skew = [{"type": "traction", "face": "right", "value": [1e3, 10]}]
    case = bar("plane", skew, {"start": 200, "stop": 280, "count": 5}, mesh={"nx": 16, "ny": 2})
    axial, bending = dofem.solve(case).peaks
    assert (axial["probe"], bending["probe"]) == ("u_x_at_1_0", "w_at_1")
    for peak in (axial, bending):
        assert peak["frequency"] == pytest.approx(peak["natural_frequency"], rel=1e-3)


def test_probes_that_agree_to_six_digits_stay_apart():
    case = bar("plane", PULL, [0.0], mesh={"nx": 4, "ny": 1})
    result = dofem.solve(case.updated({"analysis.probes": [[0.5, 0], [0.5000001, 0]]}))
    assert result.response[0, 2] / result.response[0, 0] - 1 == pytest.approx(2e-7, rel=1e-3)


def test_a_gap_in_a_span_is_noted(tmp_path):
    points = np.array([(x, y) for x in (0, 0.4, 0.6, 1) for y in (0, 0.1)])
    mesh = {"file": write_deck(tmp_path / "gap.inp", points, [(0, 2, 3, 1), (4, 6, 7, 5)])}
    changes = {"geometry": None, "mesh": mesh, "supports.right": "clamped"}
    result = dofem.solve(bar("plane", [{"type": "body", "value": [0, 1]}], [1.0]).updated(changes))
    assert "no material from x = 0.4 to 0.6" in result.summary["notes"][0]


@pytest.mark.parametrize(("probes", "message"), [([], "is empty"), ([0.45], "there is no material at x = 0.45")])
def test_probes_that_could_record_nothing_are_refused(probes, message, tmp_path):
    points = np.array([(x, y) for x in (0, 0.4, 0.6, 1) for y in (0, 0.1)])
    mesh = {"file": write_deck(tmp_path / "gap.inp", points, [(0, 2, 3, 1), (4, 6, 7, 5)])}
    changes = {"geometry": None, "mesh": mesh, "supports.right": "clamped", "analysis.probes": probes}
    with pytest.raises(dofem.InputError, match=f"analysis.probes: {message}"):
        dofem.solve(bar("plane", [{"type": "body", "value": [0, 1]}], [1.0]).updated(changes))


@pytest.mark.parametrize("length", [1.0, 1e-8])
def test_the_state_is_taken_when_the_tip_is_furthest_out(length):
    case = dofem.Case(
        model="timoshenko",
        geometry={"length": length, "height": 0.05 * length},
        material={"young_modulus": 1e9, "poisson_ratio": 0.3, "density": 1000},
        supports={"left": "clamped", "right": "free"},
        loads=[{"type": "distributed", "value": 1.0}],
    )
    result = driven(case, [140 / length], {"ratio": 0.1}, probes=[length])
    assert abs(result.max_deflection) == pytest.approx(abs(result.response[0, 0]), rel=1e-9)


@pytest.mark.parametrize("order", [1, "linear"])
@pytest.mark.parametrize("values", [(1e-5, 1e-5), (1e-5, 0)])
def test_shaken_supports_do_not_drive_a_body_along_its_free_axis(order, values):
    supports = [{"type": "support", "at": at, "value": value} for at, value in zip((0, 1), values, strict=True)]
    changes = {"model": "plane", "geometry.height": 0.1, "loads": [], "attachments": supports}
    case = unit_case("free", "free", nonlocality={"order": order}).updated(changes | {"mesh": {"nx": 12, "ny": 2}})
    result = driven(case, [0, 0.5], probes=[0.5])
    assert result.response[0, 0] == pytest.approx(np.mean(values), rel=1e-6)
