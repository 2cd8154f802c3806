"""Results are plain data: they can be kept, pickled, stored and shown."""

import gc
import pickle
import pydoc
import re
import shutil
from contextlib import suppress

from mpi4py import MPI

import nbclient
import nbformat
import numpy as np
import pandas
import pytest
import pyvista
from matplotlib.figure import Figure

import dofem
from cases import (
    DEFAULT_LENGTH_SCALE,
    EI,
    HEIGHT,
    INPUTS,
    LAME,
    LOAD,
    MODULUS,
    MU,
    ROOT,
    may_warn,
    problem,
    relaxed,
    solve,
)
from dofem.kernels import riesz
from mesh_files import write_deck

X, Y = np.linspace(0.01, 0.99, 7), np.linspace(-0.04, 0.045, 5)
ANALYSES = [{}, {"type": "buckling", "modes": 2}, {"type": "transient", "time_step": 1e-4, "end_time": 3e-4}]


def assert_same(
    one, other, names=("u_x", "u_y", "sigma_xx", "sigma_xy", "von_mises", "eps_xx", "order"), tolerance=1e-12
):
    for first, second in zip(getattr(one, "modes", [one]), getattr(other, "modes", [other]), strict=True):
        pairs = [(first.sample(name, X, Y), second.sample(name, X, Y)) for name in names]
        pairs += [(first.deflection(X), second.deflection(X))]
        pairs += [
            (getattr(first, name), getattr(second, name)) for name in ("x", "w", "phi", "M") if hasattr(first, name)
        ]
        for found, expected in pairs:
            np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())


@pytest.fixture
def few_communicators():
    """All but 200 of the 2000 or so are taken, which 80 results would use up if each kept three."""
    gc.collect()
    taken = []
    with suppress(MPI.Exception):
        while True:
            taken.append(MPI.COMM_SELF.Dup())
    for comm in taken[:200]:
        comm.Free()
    yield
    for comm in taken[200:]:
        comm.Free()


def test_more_results_than_mpi_has_communicators(few_communicators):
    case = problem("euler-bernoulli", 1, mesh__nx=2, beam={"neutral_axis": 0, "shear_coefficient": 1})
    first = dofem.solve(case)
    kept = [pickle.loads(pickle.dumps(first)) for _ in range(80)]
    assert all(result.solution.x.array.any() for result in kept)
    assert kept[0].stiffness.norm() == pytest.approx(first.stiffness.norm())


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize(("model", "order"), [("plane", lambda eta: 0.6 + eta / 2), ("timoshenko", "sine")])
def test_pickled_and_stored_results_are_the_same(model, order, analysis, tmp_path):
    result = relaxed(model, order, analysis=analysis, mesh={"degree": 3, "layers": 1})
    for copy in (pickle.loads(pickle.dumps(result)), dofem.load_result(result.save(tmp_path / "first"))):
        assert type(copy) is type(result)
        assert_same(copy, result)
    assert copy.summary == result.summary
    assert (copy.save(tmp_path / "again") / "overview.png").read_bytes() == (
        tmp_path / "first" / "overview.png"
    ).read_bytes()
    assert getattr(copy, "modes", [copy])[0].fields["von_mises"].x.array.max() > 0


@pytest.mark.parametrize("stored", [False, True])
def test_a_small_change_in_a_table_is_noticed_on_a_geometric_mesh(stored, tmp_path):
    table = tmp_path / "order.csv"
    table.write_text("eta,order\n-0.5,0.5\n0.5,0.5\n")
    result = relaxed(order={"file": table})
    copies = [dofem.load_result(result.save(tmp_path / "out")) if stored else pickle.loads(pickle.dumps(result))]
    copies.append(pickle.loads(pickle.dumps(copies[0])))
    assert copies[0].stiffness.norm() == pytest.approx(result.stiffness.norm())
    table.write_text("eta,order\n-0.5,0.501\n0.5,0.501\n")
    with pytest.raises(dofem.InputError, match="have changed"):
        copies[1].stiffness.norm()


def test_a_rigid_motion_is_not_taken_for_a_change():
    mesh = {"file": ROOT / "meshes" / "notched.msh", "degree": 1}
    result = solve(order=1, ends=("free", "free"), mesh=mesh, analysis={"type": "modal", "modes": 3})
    assert pickle.loads(pickle.dumps(result)).stiffness.norm() == pytest.approx(result.stiffness.norm())


@DEFAULT_LENGTH_SCALE
def test_a_result_outlives_its_files_and_functions(tmp_path):
    orders = [0.5]
    mesh = {"file": shutil.copy(ROOT / "meshes" / "notched.msh", tmp_path), "degree": 1}
    result = solve(order=lambda eta: orders[0], mesh=mesh)
    before, orders[0] = result.sample("sigma_xx", X, Y), 0.9
    result = [result, solve("timoshenko"), solve("timoshenko")][0]
    np.testing.assert_array_equal(result.sample("sigma_xx", X, Y), before)
    with pytest.raises(dofem.InputError, match="have changed"):
        result.stiffness.norm()
    (tmp_path / "notched.msh").unlink()
    np.testing.assert_array_equal(dofem.load_result(result.save(tmp_path)).sample("sigma_xx", X, Y), before)


def test_format_1_opens_with_all_that_it_holds():
    """tests/format_* stand for results that users have stored, so they must never be regenerated."""
    stored = dofem.load_result(ROOT / "tests" / "format_1")
    again = dofem.solve(stored.case)
    assert set(stored.summary) <= set(again.summary)
    assert set(pyvista.read(ROOT / "tests" / "format_1" / "fields.pvd")[0].array_names) <= set(stored.fields)
    assert_same(stored, again, ("u_x", "u_y", "order", "eps_xx"), 1e-8)
    assert stored.reactions["left"] == pytest.approx(again.reactions["left"])
    assert stored.plot().axes


@pytest.mark.parametrize("folder", sorted((ROOT / "tests").glob("format_[12]_*")), ids=lambda path: path.name)
def test_stored_folders_open(folder, monkeypatch):
    monkeypatch.chdir(ROOT)  # where a stored mesh's path starts
    stored = dofem.load_result(folder)
    again = dofem.solve(stored.case)
    if folder.name == "format_2_triangles":  # it was stored with a wrong M at x = 0, which statics gives
        assert again.M[0] == pytest.approx(stored.reactions["left"]["moment"], rel=1e-7)
        again.M[0] = stored.M[0]
    assert_same(stored, again, ("u_x", "u_y", "sigma_xx", "von_mises"), 1e-7)


def test_peak_stresses():
    beam = solve("timoshenko", 1, "cantilever").peak_stresses
    assert beam["sigma_xx"] == pytest.approx({"value": 3 * LOAD / HEIGHT**2, "x": 0, "y": -HEIGHT / 2}, rel=1e-6)
    poisson = LAME / (LAME + MU) / 2
    assert beam["von_mises"]["value"] == pytest.approx(
        beam["sigma_xx"]["value"] * np.sqrt(1 - poisson + poisson**2), 1e-6
    )
    coarse, fine = (relaxed(mesh={"degree": p, "layers": p, "estimate_error": False}) for p in (4, 5))
    assert coarse.peak_stresses["von_mises"] == pytest.approx(fine.peak_stresses["von_mises"], rel=0.02)
    assert fine.peak_stresses["von_mises"]["x"] == pytest.approx(fine.summary["peak_stress_margin"])


def test_peak_stresses_do_not_change_as_a_mesh_is_turned(tmp_path):
    points = np.array([(x, y) for x in np.linspace(0, 1, 11) for y in (0, 0.1, 0.2)])
    cells = [(first, first + 3, first + 4, first + 1) for first in range(30) if first % 3 < 2]
    heated = {"material__thermal_expansion": 1e-5, "loads": [{"type": "thermal", "value": 10}], "geometry": None}
    peaks = []
    for angle in (0.1, 0.8, np.pi / 2):
        turned = points @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
        path = write_deck(tmp_path / f"{angle}.inp", turned, cells, walls=points[:, 0] % 1 == 0)
        result = solve(order=1, mesh={"file": path}, supports={"groups": {"walls": "clamped"}}, **heated)
        assert result.summary["peak_stress_margin"] == pytest.approx(0.02)
        peaks.append(result.peak_stresses["von_mises"]["value"])
    assert peaks[0] == pytest.approx(peaks[1])
    assert peaks[0] == pytest.approx(peaks[2], rel=0.02)  # rectangles in rows are sampled along lines


def test_a_row_of_point_forces_leaves_a_peak_between_them():
    forces = [{"type": "force", "at": at / 62, "value": 1 / 62} for at in range(1, 62)]
    result = solve(order=1, ends="pinned", loads=forces, mesh={"nx": 124, "ny": 2, "grading": 1})
    assert result.summary["peak_stress_margin"] == pytest.approx(0.005)
    assert abs(result.peak_stresses["sigma_xx"]["value"]) == pytest.approx(6 / 8 / HEIGHT**2, rel=0.02)


def test_a_solids_peak_stress_is_found_on_the_rim_of_the_margin():
    """Its cells are ten margins long. The moment there is q (L^2 - 6 L x + 6 x^2) / 12."""
    solid = solve("solid", 1, geometry__width=0.1, mesh={"nx": 10, "ny": 1, "nz": 1, "grading": 1}, loads__0__value=1)
    peak = solid.peak_stresses["sigma_xx"]
    assert peak["x"] == pytest.approx(solid.summary["peak_stress_margin"], rel=0.02)
    assert abs(peak["value"]) == pytest.approx((1 - 0.06 + 6e-4) / 12 * 6 / (0.1 * HEIGHT**2), rel=0.1)


@pytest.mark.parametrize("model", ["plane", "timoshenko"])
def test_strains_and_the_stress_tensor(model, tmp_path):
    result = relaxed(model, 1, "pinned")
    assert result.sample("eps_xx", 0.5, 0.03).item() == pytest.approx(0.03 * LOAD / 8 / EI, rel=0.02)
    assert result.sample("sigma_xx", 0.5, 0.03).item() == pytest.approx(0.03 * LOAD / 8 / EI * MODULUS, rel=0.01)
    assert 2 * MU * result.sample("eps_xy", 0.3, 0.0).item() == pytest.approx(
        0.2 * LOAD / HEIGHT * (1.5 if model == "plane" else 1.2), rel=1e-3
    )
    grid = pyvista.read(result.save(tmp_path) / "fields.pvd")[0]
    np.testing.assert_array_equal(grid["stress"][:, [0, 3]].T, [grid["sigma_xx"], grid["sigma_xy"]])


def test_short_reprs_help_and_own_axes():
    result = solve("timoshenko")
    assert len(repr(result)) < 150
    assert len(repr(problem())) < 400
    assert "&lt;" in problem(order=lambda eta: 0.5)._repr_html_()
    assert "length (required)" in (text := pydoc.render_doc(dofem.Geometry))
    assert len(text.splitlines()) < 60
    curve, field = (figure := Figure()).subplots(2)
    assert result.plot(ax=curve) is result.plot(name="von_mises", ax=field) is figure
    assert (curve.lines[0].get_ydata().max(), len(field.images)) == (pytest.approx(result.max_deflection), 1)


@may_warn("was converted from", "was taken as it stands")
def test_a_fit_takes_a_dataframe_and_is_stored(tmp_path):
    fit = dofem.fit(
        dofem.load_case(INPUTS / "fit.toml"), pandas.read_csv(INPUTS / "microns.csv"), "material.young_modulus"
    )
    assert fit.values["material.young_modulus"] == pytest.approx(70000, rel=1e-5)
    assert repr(dofem.load_result(fit.save(tmp_path))) == repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


def test_a_notebook_shows_tables_and_pictures(tmp_path):
    sources = ["import dofem; case = dofem.example(); case", "result = dofem.solve(case); result", "result.plot()"]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources])
    nbclient.execute(notebook, cwd=str(tmp_path), kernel_name="python3")
    kinds = [set(cell.outputs[-1]["data"]) - {"text/plain"} for cell in notebook.cells]
    assert kinds == [{"text/html"}, {"text/html"}, {"image/png"}]


def kind_of(field):
    """Fields of one kind have the same units."""
    if "von_mises" in field:
        return "sigma"
    return "u" if field == "w" else field.partition("_")[0]


def at_the_stored_instant(harmonic):
    """The stored state is that in which the sum of the squares of the unknowns is largest."""
    frequency = harmonic.summary["max_amplitude_frequency"]
    in_phase, lagging = (harmonic.shape(frequency, phase).solution.x.array for phase in (0, -90))
    moving = in_phase + 1j * lagging
    return harmonic.shape(frequency, -np.degrees(np.angle(moving @ moving)) / 2)


@pytest.mark.parametrize("folder", sorted((ROOT / "tests").glob("format_3_*")), ids=lambda path: path.name)
def test_stored_bodies_open(folder, monkeypatch):
    stored = dofem.load_result(folder)
    again = dofem.solve(stored.case)
    if again.summary.get("kernel_terms") != stored.summary.get("kernel_terms") and "kernel_error" in stored.summary:
        # It was stored without the further slow rates. Its fields are compared below for those same rates.
        assert again.max_deflection == pytest.approx(stored.max_deflection, rel=stored.summary["kernel_error"])
        assert stored.solution.x.array.any()
        monkeypatch.setattr(riesz, "MOST_FURTHER_RATES", 0)
        again = dofem.solve(stored.case)
    state = at_the_stored_instant(again) if stored.summary["analysis"] == "harmonic" else again
    place = [np.linspace(0.01, 0.9, 7), [0.02], [0.01]][: len(stored.case.size)]
    fields = {name: np.nan_to_num(stored.sample(name, *place)) for name in stored.summary["fields"]}
    for name, expected in fields.items():
        # A component that should be zero is rounding noise, so each is measured by the largest of its kind.
        scale = max(np.abs(values).max() for other, values in fields.items() if kind_of(other) == kind_of(name))
        found = np.nan_to_num(state.sample(name, *place))
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-5 * scale, err_msg=name)
    for key in {"max_displacement", "max_amplitude", "strain_energy"} & stored.summary.keys():
        found = getattr(state, key, again.summary[key])
        assert found == pytest.approx(stored.summary[key], rel=1e-6)
    assert stored.plot().axes


def test_a_pickle_holds_only_classes_whose_names_are_kept():
    """Users keep pickled results. To rename one of these classes, leave a way in, as fem/patch.py does."""
    results = [dofem.solve(dofem.example(name).updated({"nonlocality": None})) for name in ("notched", "tapered")]
    data = pickle.dumps(results, protocol=2)
    assert set(re.findall(r"dofem\.((?:fem|numerics|results)\.\w+)\n(\w+)\n", data.decode("latin-1"))) == {
        ("fem.any_fields", "AnyFields"),
        ("fem.cells", "Bundle"),
        ("fem.cells", "Cells"),
        ("fem.elements", "Elements"),
        ("fem.row_fields", "RowFields"),
        ("numerics.curves", "Curve"),
        ("results.origin", "Origin"),
        ("results.state", "Curves"),
        ("results.state", "Shape"),
        ("results.static", "StaticResult"),
    }
    earlier = data.replace(b"fem.elements\nElements\n", b"fem.patch\nPatch\n")
    earlier = earlier.replace(b"X\x08\0\0\0elements", b"X\x05\0\0\0patch")
    assert earlier.count(b"patch") == 2
    assert pickle.loads(earlier)[1].sample("sigma_xx", 0.3, 0.01) == results[1].sample("sigma_xx", 0.3, 0.01)


def test_a_changed_table_is_noticed_though_the_stiffness_stays(tmp_path):
    table = tmp_path / "load.csv"
    table.write_text("xi,load\n0,1\n1,2\n")
    result = solve("timoshenko", loads__0__value={"file": table})
    folder, pickled = result.save(tmp_path / "out"), pickle.dumps(result)
    table.write_bytes(b"xi,load\r\n0,1\r\n1,2\r\n")
    assert dofem.load_result(folder).solution.x.array == pytest.approx(result.solution.x.array)
    table.write_text("xi,load\n0,1\n1,5\n")
    for copy in (dofem.load_result(folder), pickle.loads(pickled)):
        with pytest.raises(dofem.InputError, match="have changed"):
            _ = copy.solution


def test_a_case_that_was_pickled_before_a_key_existed_has_its_default():
    case = problem(mesh={"nx": 4})
    del vars(case.mesh)["outline"]
    assert pickle.loads(pickle.dumps(case)).mesh.outline is None
