"""One, two and three ranks give the same answers, one set of files, and one message."""

import json

import numpy as np
import pytest
import pyvista

from cases import DEMO, ROOT, UNIFORM
from commands import command, settings, summary_of

IMPORTS = f"{ROOT / 'tests'}:{ROOT / 'tools'}"
PLATES = ROOT / "tests" / "inputs" / "plates"
FAST = {"mesh": {"nx": 24, "ny": 5, **UNIFORM}, "solver__operator": "matrix-free"}
MIXED_LOADS = [
    {"type": "force", "at": 0.37, "value": 1e6},
    {"type": "moment", "at": 0.7, "value": 1e5},
    {"type": "body", "value": [0, "1e7*(1 + eta)"]},
]
CASES = {
    "assembled": {"mesh": {"nx": 16, "ny": 4}, "ends": "pinned", "loads": MIXED_LOADS},
    "matrix-free": FAST | {"order": "sine"},
    "matrix-free, pinned": FAST | {"ends": "pinned", "loads": MIXED_LOADS},
    "matrix-free, cantilever": FAST | {"ends": "cantilever"},
    "a row and a wavenumber each": FAST | {"mesh": {"nx": 2, "ny": 3, **UNIFORM}, "ends": "cantilever"},
    "modal": FAST | {"analysis": {"type": "modal", "modes": 3}, "ends": "pinned"},
    "buckling": {"mesh": {"nx": 12, "ny": 3}, "analysis": {"type": "buckling", "modes": 2}},
    "transient": FAST | {"analysis": {"type": "transient", "time_step": 1e-4, "end_time": 1e-3}},
    "along y": {"mesh": {"nx": 8, "ny": 4}, "nonlocality": {"tensor": {"shear": "linear", "directions": ["y"]}}},
    "along both": {
        "mesh": {"nx": 8, "ny": 4},
        "nonlocality": {"tensor": {"shear": "0.7 + 0.1*xi", "directions": ["x", "y"]}},
    },
    "windows": {
        "mesh": {"file": str(ROOT / "meshes" / "windows.msh"), "degree": 1},
        "ends": "pinned",
        "loads": MIXED_LOADS,
    },
    "relaxed": {"nonlocality__law": "relaxed", "mesh": {"tolerance": 1e-3}, "ends": "pinned", "loads": MIXED_LOADS},
    "relaxed, matrix-free": FAST | {"nonlocality__law": "relaxed", "order": "sine", "ends": "cantilever"},
    "attached and heated": {
        "mesh": {"nx": 10, "ny": 3},
        "geometry__width": "1 + eta",
        "material__thermal_expansion": 1e-5,
        "loads": [*MIXED_LOADS, {"type": "thermal", "value": "30*eta"}],
        "attachments": [{"type": "support", "at": 0.4, "value": 1e-4}, {"type": "foundation", "stiffness": 1e9}],
        "analysis__axial_force": 1e7,
    },
    "beam": {"model": "timoshenko", "mesh": {"nx": 24}},
}


ANY_MESH = {
    "harmonic": {
        "mesh": {"nx": 8, "ny": 3},
        "nonlocality": {"order": 0.8, "direction": "all"},
        "analysis": {"type": "harmonic", "frequencies": [100, 500], "damping": {"ratio": 0.02}},
    },
    "a rank with no cell": {
        "mesh": {"file": str(ROOT / "tests" / "inputs" / "one_cell.inp")},
        "geometry": None,
        "ends": "cantilever",
        "nonlocality": {"order": 0.5, "direction": "all"},
        "analysis": {"type": "modal", "modes": 2},
    },
    "plate": {
        "model": "plate",
        "material": {"young_modulus": 7e10, "poisson_ratio": 0.3},
        "geometry": {"diameter": 1, "height": 0.05},
        "nonlocality": {"order": "linear"},
        "mesh": {"degree": 3, "layers": 1},
        "supports": {"edge": "pinned"},
        "attachments": [{"type": "support", "at": [0.1, 0.2]}, {"type": "foundation", "stiffness": 1e8}],
        "loads": [{"type": "pressure", "value": "1e5*(1 + x)"}],
    },
    "plate, graded": {
        "model": "plate",
        "material": {"young_modulus": "7e10*(1 + eta)", "poisson_ratio": 0.3},
        "geometry": {"height": 0.05},
        "mesh": {"file": str(PLATES / "hexagon_singular_peak.msh"), "tolerance": 1e-2, "estimate_error": False},
        "supports": {"edge": "pinned", "groups": {"s1": "guided"}},
        "loads": [{"type": "pressure", "value": "1e4*(2 + x)"}],
    },
    **{
        f"solid, {direction}": {
            "model": "solid",
            "material": {"young_modulus": 7e10, "poisson_ratio": 0.3},
            "nonlocality": {"order": "0.7 + 0.2*zeta", "direction": direction},
            "mesh": {"file": str(ROOT / "meshes" / "angle.msh"), "degree": 1},
            "supports": {"groups": {"wall": "clamped"}},
            "loads": [{"type": "body", "value": [0, 1e3, 1e2]}],
        }
        for direction in ("all", [1, 0.2, 0])
    },
    "all directions": {"mesh": {"nx": 8, "ny": 3}, "nonlocality": {"order": "linear", "direction": "all"}},
    "all directions, mirrored": {
        "mesh": {"nx": 8, "ny": 3},
        "nonlocality": {"order": 0.7, "direction": "all"},
        "supports": {"left": "clamped", "right": "mirror"},
    },
    "curved": {"mesh": {"file": str(ROOT / "meshes" / "bracket.msh")}, "geometry": None, "ends": "cantilever"},
    "turned fibres": {
        "mesh": {"file": str(ROOT / "meshes" / "tapered.msh")},
        "geometry": None,
        "nonlocality": {"order": "0.7 + 0.2*xi", "law": "relaxed", "direction": 30},
        "loads": MIXED_LOADS,
        "ends": "pinned",
    },
}


# Three ranks are slow on two cores, so they take only a few cases.
FOR_THREE = {name: CASES[name] for name in ("assembled", "matrix-free", "a row and a wavenumber each", "along y")}


def records(cases, ranks, folder):
    (folder / "cases.json").write_text(json.dumps(cases))
    script = ("python", "-m", "mpi4py", ROOT / "tests" / "ranks.py")
    done = command("cases.json", "found.json", cwd=folder, ranks=ranks, program=script, PYTHONPATH=IMPORTS)
    assert done.returncode == 0, done.stderr
    return json.loads((folder / "found.json").read_text())


def test_ranks_agree(tmp_path):
    alone = records(CASES | ANY_MESH, 1, tmp_path)
    assert alone["communicators"]["lost"] == 0
    for ranks, cases in ((2, CASES | ANY_MESH), (3, FOR_THREE)):
        shared = records(cases, ranks, tmp_path)
        assert shared.keys() > cases.keys()
        for name, record in shared.items():
            for key, expected in alone[name].items():
                tolerance = 1e-8 * np.abs(expected).max()
                np.testing.assert_allclose(record[key], expected, rtol=0, atol=tolerance, err_msg=f"{name}: {key}")


@pytest.mark.parametrize(("model", "cells"), [("plane", 4 * 12 * 4), ("timoshenko", 4 * 12 * 24)])
def test_one_summary_and_one_set_of_files(model, cells, tmp_path):
    summary = summary_of("solve", DEMO, *settings(f"model={model}", "mesh={nx=12,ny=4}"), "--out", tmp_path, ranks=2)
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    grid = pyvista.read(tmp_path / "fields.pvd")[0]
    assert (grid.n_cells, len(grid["sigma_xx"]), summary["ranks"]) == (cells, cells, 2)
    assert grid["displacement"][:, 1].max() == pytest.approx(summary["max_deflection"], rel=0.02)


@pytest.mark.parametrize(
    ("changes", "status", "message"),
    [
        (["mesh.ny=1"], 2, "2 ranks cannot share 1 rows"),
        (["mesh.ny=4", "loads.0.value=sqrt(x - 0.5)"], 2, "is not finite"),  # only the top rank meets this load
        (["mesh.ny=4", "nonlocality.law=as-published"], 3, "is indefinite"),
    ],
)
def test_an_error_ends_all_ranks(changes, status, message):
    done = command("solve", DEMO, "--json", *settings("mesh.nx=16", *changes), ranks=2)
    assert (done.returncode, done.stderr.count(message), done.stdout) == (status, 1, "")
