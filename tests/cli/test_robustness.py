"""Limits, failures and a broken toolchain."""

import sys

from mpi4py import MPI  # noqa: F401

import numpy as np
import pytest
from petsc4py import PETSc

import dofem
from cases import DEMO, UNIFORM, problem, solve
from commands import command, settings
from dofem.fem import memory
from dofem.solvers.linear import LinearSolver

TINY = settings("model=timoshenko", "mesh.nx=4")


@pytest.mark.parametrize(
    "options",
    [
        {"pc_type": "python", "pc_python_type": "evil.py:PC"},
        {"ksp_view": ":out.txt"},
        {"-KSP_MONITOR": "ascii:out.txt"},
        {"ksp_converged_reason": 1},
        {"ksp_view_mat": "binary"},
        {"mat_mumps_ooc_tmpdir": "out"},
    ],
)
def test_petsc_options_cannot_load_code_or_name_a_file(options):
    with pytest.raises(dofem.InputError, match="solver.petsc.*PETSC_OPTIONS"):
        solve("timoshenko", solver__petsc=options)


def test_petsc_options_from_the_environment_and_to_the_terminal(tmp_path):
    options = settings("solver.petsc.ksp_converged_reason=true")
    done = command("solve", DEMO, *TINY, *options, "--json", cwd=tmp_path, PETSC_OPTIONS="-dofem_ksp_view :view.txt")
    assert "CONVERGED" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["view.txt"]


def test_failed_solves_leave_no_objects_behind(monkeypatch):
    made, create = [], LinearSolver.__init__
    monkeypatch.setattr(LinearSolver, "__init__", lambda self, *rest: (made.append(self), create(self, *rest))[1])
    failing = {
        "mesh": {"nx": 12, "ny": 3, **UNIFORM},
        "solver": {"operator": "matrix-free", "petsc": {"ksp_max_it": 1}},
    }
    for analysis in ({}, {"type": "modal"}, {"type": "buckling"}, {"type": "transient", "time_step": 1, "end_time": 1}):
        with pytest.raises(dofem.SolveError):
            solve(analysis=analysis, **failing)
    assert [bool(solver.ksp) or bool(solver.matrix) for solver in made] == [False] * 4


def test_the_memory_guard_reads_the_process_own_cgroup(tmp_path):
    (tmp_path / "cgroup").write_text("0::/jobs/mine\n")
    (own := tmp_path / "jobs" / "mine").mkdir(parents=True)
    for folder, limit, used in ((own, "max", 100), (own.parent, 1000, 700)):
        (folder / "memory.max").write_text(f"{limit}\n")
        (folder / "memory.current").write_text(f"{used}\n")
        (folder / "memory.stat").write_text("anon 5\ninactive_file 50\n")
    assert memory.available(tmp_path / "cgroup", tmp_path) == 350


def test_the_memory_guard_heeds_an_rlimit_and_names_error_55(monkeypatch):
    def exhausted(*_):
        raise PETSc.Error(55)

    with monkeypatch.context() as patch, pytest.raises(dofem.InputError, match="needs about .* 0 GB are free"):
        patch.setattr(memory.resource, "getrlimit", lambda _: (1000, 1000))
        solve("timoshenko")
    monkeypatch.setattr(LinearSolver, "solve", exhausted)
    with pytest.raises(dofem.SolveError, match="out of memory"):
        solve("timoshenko")


def test_a_stepped_table_counts_toward_the_layer_limit(tmp_path):
    eta = np.linspace(-0.5, 0.5, 1502).repeat(2)[1:-1]
    rows = np.transpose([eta, 0.5 + 0.1 * (np.arange(len(eta)) // 2 % 2)])
    np.savetxt(tmp_path / "t.csv", rows, delimiter=",", header="eta,order", comments="")
    with pytest.raises(dofem.InputError, match="1,501 layers, and the limit is 1000"):
        solve("timoshenko", {"file": tmp_path / "t.csv"})


def test_a_sweep_takes_numpy_values_nan_and_dollars(tmp_path):
    case = problem("euler-bernoulli", mesh__nx=4)
    rows = dofem.sweep(case, {"mesh.nx": np.array([4, 6]), "geometry.height": [0.1, np.nan]}, out=tmp_path)
    assert [row["status"] for row in rows] == ["ok", "failed"] * 2
    assert command("sweep", DEMO, *TINY, "--vary", "geometry.height=0.1,nan", "--json").returncode == 0
    assert dofem.sweep(case, {"solver.petsc.$a_$": [None, 1]}, out=tmp_path / "odd")[0]["status"] == "ok"


@pytest.mark.slow
def test_a_stale_claim_in_the_form_cache_is_cleared(tmp_path):
    (tmp_path / "dolfinx_jit_options.json").write_text('{"timeout": 1}')
    assert command("solve", DEMO, *TINY, "--json", cwd=tmp_path, XDG_CACHE_HOME=tmp_path).returncode == 0
    marks = list(tmp_path.glob("fenics/**/*.cached"))
    assert marks
    for mark in marks:
        mark.unlink()
    assert command("solve", DEMO, *TINY, "--json", cwd=tmp_path, XDG_CACHE_HOME=tmp_path).returncode == 0


@pytest.mark.parametrize("missing", ["mpi4py", "dolfinx"])
def test_without_dolfinx_the_command_says_how_to_get_it(missing, tmp_path):
    script = f"import sys; sys.modules['{missing}'] = None; from dofem.cli.app import main; main()"
    done = command("-c", script, "solve", DEMO, cwd=tmp_path, program=(sys.executable,))
    assert (done.returncode, "dofem[fenicsx]" in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_control_characters_do_not_reach_the_terminal(tmp_path):
    (tmp_path / "a.toml").write_text(DEMO.read_text() + '"\\u001b[2J" = 1\n')
    done = command("solve", "a.toml", cwd=tmp_path)
    assert "\x1b" not in done.stderr
    assert "\\x1b[2J: unknown key" in done.stderr
