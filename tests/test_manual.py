"""The manual's commands and snippets run, and so does every shipped example."""

import re
import shlex
import shutil
import tomllib
from contextlib import chdir

import pytest

import dofem
from cases import ROOT, command
from dofem.examples import copy_example, descriptions

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "./run dofem" in "".join(blocks(page, "sh"))], ids=lambda page: page.name
)
def test_commands(page, tmp_path):
    shutil.copytree(ROOT / "demos", tmp_path / "demos")
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:2] == ["./run", "dofem"]:
            done = command(*words[2:], *["--png", "view.png"] * (words[2] == "show"), cwd=tmp_path)
            assert done.returncode == 0, f"{line}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets_and_links(page, tmp_path):
    shutil.copytree(ROOT / "demos", tmp_path / "demos")
    with chdir(tmp_path):
        exec("\n".join(blocks(page, "python")), {})
    for block in blocks(page, "toml"):
        assert tomllib.loads(block).keys() <= dofem.Case.model_fields.keys()
    for target in re.findall(r"\]\((?!http)([^)#]+\.\w+)", page.read_text()):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("kind", descriptions())
def test_an_example_runs_where_it_is_copied(kind, tmp_path):
    summary = dofem.solve(dofem.load_case(copy_example(kind, tmp_path / "mine.toml")[0])).summary
    assert all("linear theory" in note for note in summary["warnings"])
    with pytest.raises(dofem.InputError, match="exists already"):
        copy_example(kind, tmp_path / "mine.toml")
