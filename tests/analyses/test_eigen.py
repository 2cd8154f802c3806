"""Frequencies and buckling loads."""

import numpy as np
import pytest
import pyvista
from scipy.linalg import eigh

import dofem
from cases import DEFAULT_LENGTH_SCALE, EI, ENDS, HEIGHT, MODELS, MU, REFERENCE, UNIFORM, may_warn, solve, solve_input

UNIT = np.sqrt(EI / (2700 * HEIGHT)) / (2 * np.pi)
CLASSICAL = {
    "clamped": {"frequencies": np.square([4.730040745, 7.853204624, 10.99560784]), "buckling": 4 * np.pi**2},
    "pinned": {"frequencies": (np.pi * np.arange(1, 4)) ** 2, "buckling": np.pi**2},
    "cantilever": {"frequencies": np.square([1.875104069, 4.694091133, 7.854757438]), "buckling": np.pi**2 / 4},
}


def modal(*args, modes=3, **changes):
    return solve(*args, analysis={"type": "modal", "modes": modes}, **changes)


def buckling(*args, **changes):
    return solve(*args, analysis={"type": "buckling", "modes": 2}, **changes)


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize(("order", "tolerance"), [("0.5", 3e-4), ("0.8", 3e-4), ("1", 1e-5)])
def test_euler_bernoulli(order, tolerance, ends):
    expected = REFERENCE["eigen"].get(order, CLASSICAL)[ends]
    assert modal("euler-bernoulli", order, ends).frequencies / UNIT == pytest.approx(
        expected["frequencies"], rel=tolerance
    )
    assert buckling("euler-bernoulli", order, ends).buckling_loads[0] / EI == pytest.approx(
        expected["buckling"], rel=tolerance
    )


@may_warn("too stocky for a beam")
def test_nafems_fv5():
    result = modal(
        "timoshenko",
        1,
        "pinned",
        geometry={"length": 10, "height": 2, "width": 2},
        material={"young_modulus": 200e9, "poisson_ratio": 0.3, "density": 8000, "state": "plane-stress"},
        beam__shear_coefficient=13 / 15.3,
    )
    assert result.frequencies == pytest.approx(REFERENCE["nafems_fv5"]["frequencies"], rel=5e-4)


def test_plane_frequencies():
    assert modal(modes=4).frequencies == pytest.approx(REFERENCE["plane"]["converged"]["frequencies_clamped"], rel=0.01)


def test_buckling_with_shear():
    engesser = 1 / (1 / (np.pi**2 * EI) + 1 / (5 / 6 * MU * HEIGHT))
    assert buckling("timoshenko", 1, "pinned").buckling_loads[0] == pytest.approx(engesser, rel=1e-6)
    shared = {"ends": "pinned", "geometry": {"length": 1, "height": 0.05, "width": 3}}
    plane = buckling(mesh={"nx": 32, "ny": 4}, **shared)
    assert plane.buckling_loads == pytest.approx(buckling("timoshenko", **shared).buckling_loads, rel=0.02)
    assert plane.modes[0].max_deflection == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "ends", ["clamped", "pinned", "cantilever", ("free", "free"), ("guided", "guided"), ("pinned", "free")]
)
@pytest.mark.parametrize("route", ["assembled", "matrix-free"])
@may_warn("shear locking")
def test_plane_modes_equal_a_dense_solve(ends, route):
    mesh = {"nx": 20, "ny": 3, **UNIFORM}
    result, dense = (modal(ends=ends, modes=7, mesh=mesh, solver__operator=r) for r in (route, "assembled"))
    model = dense._model
    free, mass = np.ix_(*[~model.constraints.held] * 2), model.mass[:, :]
    expected = np.sqrt(np.abs(eigh(model.stiffness[:, :][free], mass[free], eigvals_only=True))) / (2 * np.pi)
    elastic = result.frequencies[result.summary["rigid_modes"] :]
    assert elastic == pytest.approx(expected[expected > 1][: len(elastic)], rel=1e-8)
    shapes = np.array([mode.solution.x.array for mode in result.modes])
    np.testing.assert_allclose(shapes @ mass @ shapes.T, np.eye(7), atol=1e-8)


@pytest.mark.parametrize(("model", "rigid"), list(zip(MODELS, (3, 2, 2), strict=True)))
def test_free_free_reports_its_rigid_modes(model, rigid):
    result = modal(model, 1, ("free", "free"), modes=rigid + 1, geometry__height=0.01, mesh={"nx": 32, "ny": 2})
    assert result.summary["rigid_modes"] == rigid
    assert list(result.frequencies[:rigid]) == [0] * rigid
    assert result.frequencies[rigid] / UNIT * 10 == pytest.approx(CLASSICAL["clamped"]["frequencies"][0], rel=1e-3)


def test_beam_modes_are_mass_normalised_and_saved(tmp_path):
    result = modal("euler-bernoulli", 1, "pinned")
    for n, mode in enumerate(result.modes, 1):
        np.testing.assert_allclose(mode.w * np.sqrt(2700 * HEIGHT / 2), np.sin(n * np.pi * mode.x), atol=1e-4)
    result.save(tmp_path)
    assert pyvista.get_reader(tmp_path / "fields.pvd").time_values == [1, 2, 3]
    assert np.loadtxt(tmp_path / "modes.csv", delimiter=",", skiprows=1)[:, 1] == pytest.approx(result.frequencies)
    assert result.summary["case"]["beam"]["neutral_axis"] == "varying"


@pytest.mark.parametrize("model", MODELS)
def test_frequencies_scale_with_the_units(model):
    mesh, tiny = {"nx": 24, "ny": 3}, {"length": 1e-8, "height": 1e-9, "width": 1e-9}
    found = modal(model, ends="pinned", mesh=mesh, geometry=tiny).frequencies * 1e-8
    assert found == pytest.approx(modal(model, ends="pinned", mesh=mesh).frequencies, rel=1e-8)


def test_an_unsymmetric_law_has_the_eigenvalues_of_its_matrix():
    tensor = dict.fromkeys(("xx", "yy", "coupling", "shear"), "0.6 + 0.3*xi")
    result = modal(nonlocality={"tensor": tensor}, mesh={"nx": 12, "ny": 2, "grading": 1})
    free = np.ix_(*[~result._model.constraints.held] * 2)
    values = np.linalg.eigvals(np.linalg.solve(result._model.mass[:, :][free], result.stiffness[:, :][free]))
    assert result.frequencies == pytest.approx(np.sqrt(np.sort(values.real)[:3]) / (2 * np.pi), rel=1e-7)


@pytest.mark.parametrize(("model", "unknowns"), list(zip(MODELS, (8, 7, 1), strict=True)))
@may_warn("shear locking")
def test_as_many_modes_as_unknowns_and_no_more(model, unknowns):
    mesh = {"nx": 3, "ny": 1, **UNIFORM}
    assert (np.diff(modal(model, modes=unknowns, mesh=mesh).frequencies, prepend=0) > 0).all()
    with pytest.raises(dofem.InputError, match=f"more than this mesh's {unknowns} unknowns"):
        modal(model, modes=unknowns + 1, mesh=mesh)


def test_bad_input():
    with pytest.raises(dofem.InputError, match="density: missing"):
        modal(material__density=None)
    with pytest.raises(dofem.InputError, match="mechanism"):
        buckling("timoshenko", ends=("pinned", "free"))


def test_plane_buckling_has_no_short_wave_modes():
    """Layers of order near 0 hardly resist short waves, which must not buckle first on a fine mesh."""
    coarse, fine = (
        buckling("plane", "sine", mesh=mesh).buckling_loads
        for mesh in ({"nx": 32, "ny": 8}, {"nx": 600, "ny": 60, **UNIFORM})
    )
    assert fine == pytest.approx(coarse, rel=0.02)


def test_a_failed_inner_solve_ends_the_modal_analysis():
    with pytest.raises(dofem.SolveError, match="did not converge"):
        modal(mesh={"nx": 100, "ny": 10, **UNIFORM}, solver__petsc={"ksp_max_it": 2})


@pytest.mark.parametrize("modes", [2, 3, 6, 7])
@DEFAULT_LENGTH_SCALE
def test_no_repeated_frequency_is_skipped(modes):
    found = solve_input("strips", analysis__modes=modes).frequencies
    assert found == pytest.approx(found[::3].repeat(3)[:modes], rel=1e-8)
    assert modes < 6 or found[5] == pytest.approx(1094.07, rel=1e-5)


@pytest.mark.slow
def test_a_thin_beam_buckles_within_its_estimate():
    summary = solve_input("thin", analysis={"type": "buckling", "modes": 1}).summary
    error = abs(summary["buckling_loads"][0] / (np.pi**2 / 4 * 1e15 * 0.002**3 / 12) - 1)
    assert error < 1e-3
    relaxed = solve_input(
        "thin", analysis={"type": "buckling", "modes": 1}, nonlocality__law="relaxed", mesh__tolerance=1e-6
    )
    assert abs(summary["buckling_loads"][0] / relaxed.buckling_loads[0] - 1) < 3 * summary["error_estimate"]
