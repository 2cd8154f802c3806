"""Sweeps."""

import csv

import pytest

import dofem
from cases import DEMO, EI, LOAD, REFERENCE, problem
from commands import command
from dofem.studies import sweep as module


def read(path):
    return list(csv.DictReader((path / "sweep.csv").read_text().splitlines()))


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_grid_with_a_failed_row(ranks, tmp_path):
    vary = ["--vary", "nonlocality.order=0.5,1.5,-min(-0.8,eta)", "--vary", "supports.right=clamped,free"]
    done = command("sweep", DEMO, "--set", "model=euler-bernoulli", *vary, "--out", tmp_path, ranks=ranks)
    assert (done.returncode, done.stderr.count("2 of 6 rows failed")) == (0, 1)
    rows = read(tmp_path)
    assert [row["status"] for row in rows] == ["ok", "ok", "failed", "failed", "ok", "ok"]
    assert "within [0, 1]" in rows[2]["message"]
    assert rows[5]["nonlocality.order"] == "'-min(-0.8,eta)"
    assert float(rows[5]["max_deflection"]) * EI / LOAD == pytest.approx(
        REFERENCE["exact"]["0.8"]["cantilever"], rel=1e-5
    )
    assert (tmp_path / "sweep.png").stat().st_size > 10_000


def test_finished_rows_survive_and_a_rerun_resumes(tmp_path, monkeypatch):
    case, orders, solved = problem("euler-bernoulli", mesh__nx=16), {"nonlocality.order": [0.4, 0.5, 0.6, 0.7]}, []

    def counted(case, **options):
        solved.append(case.nonlocality.order)
        if len(solved) == 3:
            raise KeyboardInterrupt
        return dofem.solve(case, **options)

    monkeypatch.setattr(module, "solve", counted)
    with pytest.raises(KeyboardInterrupt):
        dofem.sweep(case, orders, out=tmp_path)
    assert len(read(tmp_path)) == 2
    with (tmp_path / "sweep.jsonl").open("a") as journal:
        journal.write('\n{"case": "cut sh')
    first = dofem.sweep(case, orders, out=tmp_path)
    assert (solved, len(read(tmp_path))) == ([0.4, 0.5, 0.6, 0.6, 0.7], 4)
    doubled = dofem.sweep(case.updated({"loads.0.value": 2 * LOAD}), orders, out=tmp_path)
    assert doubled[0]["max_deflection"] == pytest.approx(2 * first[0]["max_deflection"])


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"geometry.lenght": [1, 2]}, "did you mean 'length'"),
        ({"mesh.nx": range(200), "mesh.ny": range(200)}, "40,000 rows"),
    ],
)
def test_bad_sweeps(vary, message):
    with pytest.raises(dofem.InputError, match=message):
        dofem.sweep(problem(), vary)
