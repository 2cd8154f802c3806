"""The commands and their files, as a user meets them."""

import ctypes.util
import json

import matplotlib.image
import numpy as np
import pytest
import pyvista

import dofem
from cases import DEMO, may_warn, problem, solve
from commands import command, settings, summary_of
from dofem.cli.show import frames
from dofem.pictures import plots
from dofem.pictures.viewer import Viewer, render

SMALL = settings("mesh.nx=12", "mesh.ny=4")


def test_init_then_solve(tmp_path):
    assert command("init", "mine", cwd=tmp_path).returncode == 0
    assert command("init", "mine", cwd=tmp_path).returncode == 2
    done = command("solve", "mine.toml", cwd=tmp_path)
    assert done.returncode == 0
    assert "largest deflection" in done.stdout
    out = tmp_path / "results" / "mine"
    assert sorted(path.name for path in out.iterdir()) == [
        "beam.csv",
        "fields.pvd",
        "fields_data",
        "overview.png",
        "summary.json",
    ]
    summary, table = (
        json.loads((out / "summary.json").read_text()),
        np.genfromtxt(out / "beam.csv", delimiter=",", names=True),
    )
    assert table.dtype.names == ("x", "w", "phi", "M", "Q")
    assert table["w"].min() == pytest.approx(summary["max_deflection"], rel=1e-3)
    assert dofem.solve(dofem.Case(**summary["case"])).max_deflection == pytest.approx(summary["max_deflection"])


def test_json_is_alone_on_stdout_and_writes_nothing(tmp_path):
    summary = summary_of(
        "solve", DEMO, *SMALL, *settings("solver.petsc.ksp_view=''", "nonlocality.order=sine"), cwd=tmp_path
    )
    assert summary["format"] == 3
    assert summary["case"]["nonlocality"] | {"order": "sine", "length_scale": 1.0} == summary["case"]["nonlocality"]
    assert {"max_deflection", "strain_energy", "reactions", "dofs", "operator", "iterations", "versions"} <= set(
        summary
    )
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["missing.toml"], 2, "missing.toml: cannot be read"),
        ([DEMO, "--set", "mesh.nx"], 2, "KEY=VALUE"),
        ([DEMO, "--out", DEMO / "below"], 2, "cannot hold results"),
        ([DEMO, "--set", "nonlocality.law=as-published"], 3, "indefinite"),
    ],
)
def test_exit_status(arguments, status, message, tmp_path):
    done = command("solve", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_compare_and_version():
    summaries = summary_of("compare", DEMO, *settings("mesh.nx=24", "mesh.ny=4"))
    assert summaries["timoshenko"]["max_deflection"] == pytest.approx(summaries["plane"]["max_deflection"], rel=0.1)
    assert summaries["plane local"]["max_deflection"] == pytest.approx(0.045, rel=0.02)
    assert command("--version").stdout == f"dofem {dofem.__version__}\n"


@pytest.mark.parametrize("model", ["plane", "timoshenko"])
@pytest.mark.parametrize("degree", [1, 2])
@may_warn("shear locking")
def test_pyvista_reads_the_fields(model, degree, tmp_path):
    result = solve(model, mesh={"nx": 12, "ny": 4, "degree": degree})
    grid = pyvista.read(result.save(tmp_path) / "fields.pvd")[0]
    x, y, _ = grid.points[17]
    assert grid["displacement"][17, 0] == pytest.approx(result.sample("u_x", x, y).item())
    centres = grid.cell_centers().points
    np.testing.assert_allclose(grid["order"], 0.6 + 6 * centres[:, 1])
    for name in ("sigma_xx", "sigma_yy", "sigma_xy"):
        assert grid[name][30] == pytest.approx(result.sample(name, *centres[30, :2]).item(), rel=1e-6)


@pytest.mark.skipif(not ctypes.util.find_library("EGL"), reason="pyvista needs libegl1 to draw without a display")
def test_show_draws_without_a_display(tmp_path):
    solve("timoshenko").save(tmp_path)
    assert command("show", tmp_path, "--png", tmp_path / "view.png").returncode == 0
    red, _, blue = matplotlib.image.imread(tmp_path / "view.png").reshape(-1, 3).T
    assert np.mean(red > blue + 0.2) > 0.02


def test_an_interrupted_save_leaves_earlier_results(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "notes.txt").write_text("mine")
    solve("euler-bernoulli", 0.5).save(tmp_path)
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    monkeypatch.setattr(plots, "static_overview", interrupt)
    with pytest.raises(KeyboardInterrupt):
        solve("euler-bernoulli", 0.8).save(tmp_path)
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.skipif(not ctypes.util.find_library("EGL"), reason="pyvista needs libegl1 to draw without a display")
def test_show_draws_the_same_at_nanometre_size(tmp_path):

    pictures = []
    for size in (1, 1e-8):
        geometry = {"length": size, "height": size / 10, "width": size}
        solve("timoshenko", geometry=geometry, loads__0__value=1e8 * size).save(tmp_path)
        render(str(tmp_path), ["sigma_xx"], 0, str(tmp_path / "view.png"), [""])
        pictures.append(matplotlib.image.imread(tmp_path / "view.png"))
    assert np.abs(pictures[0] - pictures[1]).mean() < 1e-4


def test_show_opens_on_the_largest_deflection_and_has_a_slider(tmp_path):
    analysis = {"type": "transient", "time_step": 2e-4, "end_time": 3e-3}
    result = dofem.solve(problem("timoshenko", analysis=analysis, mesh__nx=8), out=tmp_path)
    labels, frame = frames(tmp_path, result.summary)
    assert labels[frame] == f"t = {result.summary['max_deflection_time']:.5g}"
    if ctypes.util.find_library("EGL"):
        viewer = Viewer(str(tmp_path), ["u_y", "von_mises"], frame, labels, off_screen=True)
        slider = viewer.add_slider(frame)
        slider.GetRepresentation().SetValue(3)
        slider.InvokeEvent("EndInteractionEvent")
        assert viewer.plotter.actors["title"].GetText(2).startswith("t = 0.0004")
        assert all("field" in panel.actors for panel in viewer.plotter.renderers)
        viewer.plotter.close()
