"""Newmark time stepping."""

import numpy as np
import pytest
import pyvista

import dofem
from cases import HEIGHT, INPUTS, LOAD, MODELS, UNIFORM, may_warn, problem, solve
from dofem.solvers.linear import LinearSolver

MESH = {"nx": 24, "ny": 3}
ROUTES = [(model, {"mesh": MESH}) for model in MODELS]
ROUTES.append(("plane", {"mesh": MESH | UNIFORM, "solver__operator": "matrix-free"}))


def frequency(model, **changes):
    return solve(model, analysis={"type": "modal", "modes": 1}, **changes).frequencies[0]


def released(model, period, steps, changes, **analysis):
    analysis |= {"type": "transient", "time_step": period / steps, "end_time": period}
    return solve(model, loads=[], analysis=analysis | {"initial_mode": 1, "initial_amplitude": 1e-3}, **changes).history


@pytest.mark.slow
@pytest.mark.parametrize(("model", "changes"), ROUTES)
@may_warn("shear locking")
def test_a_released_mode_swings_at_its_frequency_to_second_order(model, changes):
    f, errors = frequency(model, **changes), []
    for steps in (40, 80):
        history = released(model, 1 / f, steps, changes)
        errors.append(np.abs(history["w_at_0.5"] / 1e-3 - np.cos(2 * np.pi * f * history["t"])).max())
        np.testing.assert_allclose(
            history["kinetic_energy"] + history["strain_energy"], history["strain_energy"][0], rtol=1e-9
        )
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.02)
    assert errors[1] < 3e-3


@pytest.mark.slow
@pytest.mark.parametrize(("model", "changes"), [*ROUTES, ("timoshenko", {})])
@pytest.mark.parametrize("ends", ["clamped", "cantilever"])
@may_warn("flips by up to", "shear locking")
def test_energy_is_conserved_after_a_pulse(model, changes, ends):
    pulse = [{"type": "force", "at": 0.3, "value": "1e6*step(4.5e-4 - t)"}]
    analysis = {"type": "transient", "time_step": 1e-4, "end_time": 0.01}
    history = solve(model, ends=ends, loads=pulse, analysis=analysis, **changes).history
    energy = (history["kinetic_energy"] + history["strain_energy"])[5:]
    np.testing.assert_allclose(energy, energy[0], rtol=1e-9)


@pytest.mark.parametrize("part", ["mass", "stiffness"])
def test_rayleigh_damping(part):
    omega, zeta = 2 * np.pi * frequency("timoshenko", mesh=MESH), 0.05
    damping = {part: 2 * zeta * (omega if part == "mass" else 1 / omega)}
    history = released("timoshenko", 2 * np.pi / omega, 200, {"mesh": MESH}, damping=damping)
    phase = omega * np.sqrt(1 - zeta**2) * history["t"]
    expected = np.exp(-zeta * omega * history["t"]) * (np.cos(phase) + zeta / np.sqrt(1 - zeta**2) * np.sin(phase))
    np.testing.assert_allclose(history["w_at_0.5"] / 1e-3, expected, atol=1e-3)


def test_a_load_in_time_converges_at_second_order():
    """A free beam under q = sin(1000 t) moves as a rigid body."""
    errors = []
    for dt in (1e-4, 5e-5):
        analysis = {"type": "transient", "time_step": dt, "end_time": 5e-3}
        history = solve(
            "timoshenko", ends=("free", "free"), loads__0__value=f"{LOAD}*sin(1000*t)", analysis=analysis, mesh=MESH
        ).history
        expected = LOAD / (2700 * HEIGHT) / 1000 * (history["t"] - np.sin(1000 * history["t"]) / 1000)
        errors.append(np.abs(history["w_at_1"] - expected).max() / expected.max())
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.02)
    assert errors[1] < 1e-3


def test_files_are_written_as_it_goes_with_one_factorisation(tmp_path, monkeypatch):
    analysis = {"type": "transient", "time_step": 1e-4, "end_time": 1e-3, "save_every": 5, "probes": [0.25]}
    case, solvers, real_solve = problem(mesh=MESH, analysis=analysis), [], LinearSolver.solve
    result = dofem.solve(case, out=tmp_path)
    table = np.loadtxt(tmp_path / "history.csv", delimiter=",", skiprows=1)
    assert table[:, 1].tolist() == result.history["w_at_0.25"].tolist()
    assert pyvista.get_reader(tmp_path / "fields.pvd").time_values == [0, 5e-4, 1e-3]
    assert (result.save(tmp_path / "again") / "history.csv").read_text() == (tmp_path / "history.csv").read_text()

    def interrupted(solver, load):
        solvers.append(solver)
        if len(solvers) == 8:
            raise KeyboardInterrupt
        return real_solve(solver, load)

    monkeypatch.setattr(LinearSolver, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        dofem.solve(case, out=tmp_path)
    assert len(set(solvers)) == 1
    assert pyvista.get_reader(next(tmp_path.glob("unfinished-*/fields.pvd"))).time_values == [0, 5e-4]
    assert len(pyvista.get_reader(tmp_path / "fields.pvd").time_values) == 3


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"time_step": 0, "end_time": 1}, "time_step: must be greater than 0"),
        ({"end_time": 1}, "time_step: missing"),
        ({"time_step": 1e-9, "end_time": 1}, "limit of 10,000,000 steps"),
        ({"time_step": 0.1, "end_time": 1, "probes": [2]}, "off the span"),
    ],
)
def test_bad_input(analysis, message):
    with pytest.raises(dofem.InputError, match=message):
        solve(analysis={"type": "transient", **analysis})


@pytest.mark.parametrize("cells", ["quadrilaterals", "triangles"])
def test_an_axial_mode_is_released_with_its_largest_displacement(cells):
    """Triangles give it a little deflection, by which it must not be measured."""
    bar = {"order": 1, "ends": "cantilever", "mesh": {"file": INPUTS / f"bar_{cells}.msh"}, "geometry": None}
    modes = solve(**bar, analysis={"type": "modal", "modes": 6}).modes
    tip = modes[0].x[-1], modes[0].fields["displacement"].function_space.mesh.geometry.x[:, 1].mean()
    along = [mode.sample("u_x", *tip).item() / mode.max_displacement for mode in modes]
    assert max(along) > 0.99
    release = {"type": "transient", "time_step": 1e-12, "end_time": 1e-12, "initial_amplitude": 1e-6}
    result = solve(**bar, loads=[], analysis=release | {"initial_mode": int(np.argmax(along)) + 1})
    assert result.sample("u_x", *tip).item() == pytest.approx(1e-6, rel=1e-2)
    assert "hardly deflects" in result.summary["notes"][0]
