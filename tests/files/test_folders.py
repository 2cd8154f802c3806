"""A save touches only the files that dofem wrote."""

import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dofem
from cases import DEMO, INPUTS, ROOT, may_warn, problem, solve
from commands import settings
from dofem.results import modes

ANALYSES = {"static": {}, "modal": {"modes": 2}, "transient": {"time_step": 1e-4, "end_time": 2e-4}}
FOREIGN = ["beam.csv", "modes.csv", "history.csv", "notes.txt", "fields_data/mine.vtu", "overview.png", "summary.json"]


@cache
def result(kind):
    solved = solve("euler-bernoulli", 0.5, mesh__nx=4, analysis={"type": kind, **ANALYSES[kind]})
    solved.plot = lambda path: Path(path).write_text(kind)  # the picture would take most of each save
    return solved


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and "unfinished" not in str(path)}


def failing_rename(count):
    calls, rename = iter(range(10_000)), Path.rename

    def flaky(source, target):
        if next(calls) == count:
            raise OSError(5, "Input/output error")
        return rename(source, target)

    return mock.patch.object(Path, "rename", flaky)


@given(
    st.lists(
        st.tuples(st.sampled_from(list(ANALYSES)), st.none() | st.sampled_from(FOREIGN), st.integers(0, 20)), max_size=4
    )
)
def test_foreign_files_survive_any_saves_and_failures(steps):
    with tempfile.TemporaryDirectory() as name:
        folder, own = Path(name), set()
        for kind, foreign, failure in steps:
            if foreign:
                (folder / foreign).parent.mkdir(exist_ok=True)
                (folder / foreign).write_text("mine")
                own.add(folder / foreign)
            before = contents(folder)
            try:
                with failing_rename(failure):
                    result(kind).save(folder)
            except (dofem.InputError, OSError):
                assert contents(folder) == before
            assert all(path.read_text() == "mine" for path in own)


def test_a_failed_rename_rolls_back(tmp_path):
    before = contents(result("modal").save(tmp_path))
    with failing_rename(9), pytest.raises(OSError, match="Input/output"):
        result("static").save(tmp_path)
    assert contents(tmp_path) == before
    assert not list(tmp_path.glob("unfinished*"))
    assert not (result("static").save(tmp_path) / "modes.csv").exists()


def test_a_folder_of_format_1_can_be_written_again(tmp_path):
    folder = Path(shutil.copytree(ROOT / "tests" / "format_1", tmp_path / "old"))
    (folder / "modes.csv").write_text("mode,frequency\n1,12.5\n")
    result("transient").save(folder)
    assert (folder / "modes.csv").exists()
    assert not (folder / "beam.csv").exists()


def test_a_fit_and_a_sweep_leave_the_users_tables(tmp_path):
    case = dofem.load_case(INPUTS / "fit.toml")
    fit = dofem.fit(case, shutil.copy(INPUTS / "plain.csv", tmp_path / "fit.csv"), "material.young_modulus")
    with pytest.raises(dofem.InputError, match="holds the measurements"):
        fit.save(tmp_path)
    assert fit.save(tmp_path / "new") == fit.save(tmp_path / "new")
    (tmp_path / "sweep.csv").write_text("mine")
    with pytest.raises(dofem.InputError, match="sweep.csv: would be replaced"):
        dofem.sweep(case, {"geometry.height": [40]}, out=tmp_path)


@may_warn("stops at mode")
def test_many_modes_write_few_fields(tmp_path, monkeypatch):
    monkeypatch.setattr(modes, "MOST_FIELD_BYTES", 1)
    case = problem("euler-bernoulli", mesh__nx=12, analysis={"type": "modal", "modes": 14})
    assert "stops at mode 12" in dofem.solve(case, out=tmp_path).summary["warnings"][-1]
    assert len(list(tmp_path.glob("fields_data/*.vtu"))) == 12


def test_sigterm_cleans_up(tmp_path):
    slow = settings("model=timoshenko", "analysis={type='modal',modes=100}", "mesh.estimate_error=false")
    words = [Path(sys.executable).parent / "dofem", "solve", DEMO, *slow, "--out", tmp_path / "out"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as child:
        while child.poll() is None and not list(tmp_path.glob("out/unfinished-*/fields.pvd")):
            time.sleep(0.02)
        with suppress(ProcessLookupError):
            child.send_signal(signal.SIGTERM)
        assert "interrupted" in child.communicate()[1]
    assert (child.returncode, list(tmp_path.iterdir())) == (143, [])
