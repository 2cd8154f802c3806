"""A results folder or a mesh may come from a stranger. It runs no code, and touches nothing outside."""

import csv
import json
import shutil
import tracemalloc
import zipfile

import numpy as np
import pytest

import dofem
from cases import DEFAULT_LENGTH_SCALE, ROOT, solve
from commands import started_afresh
from dofem.cli.show import frames
from dofem.files.csv_table import write_csv


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "tests" / "format_2_beam", tmp_path / "theirs")


def edit_case(folder, **tables):
    summary = json.loads((folder / "summary.json").read_text())
    summary["case"] |= tables
    (folder / "summary.json").write_text(json.dumps(summary))


def test_stored_petsc_options_are_checked(folder, tmp_path):
    edit_case(folder, solver={"petsc": {"ksp_view": f"ascii:{tmp_path}/written.txt"}})
    with pytest.raises(dofem.InputError, match="solver.petsc.ksp_view"):
        dofem.load_result(folder).stiffness.norm()
    assert not (tmp_path / "written.txt").exists()


def test_nothing_goes_through_a_linked_subfolder(folder, tmp_path):
    outside = (folder / "fields_data").rename(tmp_path / "outside")
    (folder / "fields_data").symlink_to(outside)
    before = {path.name: path.read_bytes() for path in outside.iterdir()}
    for action in (
        lambda: solve("timoshenko").save(folder),
        lambda: dofem.load_result(folder),
        lambda: frames(folder, {}),
    ):
        with pytest.raises(dofem.InputError, match="is a link"):
            action()
    assert {path.name: path.read_bytes() for path in outside.iterdir()} == before


def test_the_viewer_opens_no_file_outside(folder):
    (folder / "fields.pvd").write_text((folder / "fields.pvd").read_text().replace("fields_data/", "../"))
    with pytest.raises(dofem.InputError, match="not a plain file in the folder"):
        frames(folder, {})


@DEFAULT_LENGTH_SCALE
def test_loading_opens_no_file_that_the_case_names(tmp_path, monkeypatch):
    (tmp_path / "load.csv").write_text("x,load\n0,1\n1,2\n")
    load = {"type": "distributed", "value": {"file": tmp_path / "load.csv"}}
    mesh = {"file": ROOT / "meshes" / "notched.msh", "degree": 1}
    saved = solve(mesh=mesh, loads=[load]).save(tmp_path / "result")
    opened = []
    monkeypatch.setattr("dofem.readers.text._read", lambda path, _: opened.append(path) or path.read_bytes())
    stored = dofem.load_result(saved)
    assert stored.fields["sigma_xx"].x.array.any()
    stored.save(tmp_path / "again")
    assert not opened
    assert stored.stiffness.norm() > 0
    assert opened
    edit_case(saved, geometry={})
    with pytest.raises(dofem.InputError, match="opens no files"):
        dofem.load_result(saved)


@pytest.mark.parametrize("name", ["x", "0/u", "0/fields/sigma_xx", "mesh/numbering", "surplus"])
def test_a_small_archive_cannot_take_much_memory(name, folder):
    path = folder / "fields_data" / "arrays_0.npz"
    with np.load(path) as file:
        np.savez_compressed(path, **{key: file[key] for key in file if key != name})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive, archive.open(f"{name}.npy", "w") as member:
        np.lib.format.write_array(member, np.zeros(10_000_000, dtype=int))
    tracemalloc.start()
    if name == "surplus":
        assert dofem.load_result(folder).max_deflection
    else:
        with pytest.raises(dofem.InputError, match="damaged"):
            dofem.load_result(folder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7


def test_a_carriage_return_starts_no_row(tmp_path):
    write_csv(tmp_path / "a.csv", {"message": ["fine\r=1+1"], "n": [1]})
    with (tmp_path / "a.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [["message", "n"], ["fine\r=1+1", "1"]]


def test_the_command_ignores_option_files_in_the_working_folder(tmp_path):
    shutil.copy(ROOT / "demos" / "clamped_beam.toml", tmp_path / "case.toml")
    (tmp_path / ".petscrc").write_text("-log_view :planted.txt\n")
    (tmp_path / "dolfinx_jit_options.json").write_text(json.dumps({"cache_dir": "planted"}))
    (tmp_path / "ffcx_options.json").write_text(json.dumps({"language": "planted"}))
    done = started_afresh("solve", "case.toml", "--set", "model=timoshenko", "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert not list(tmp_path.glob("planted*"))
