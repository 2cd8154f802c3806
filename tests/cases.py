"""The paper's Problem 2, the reference values, and shorthands that the tests share."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import dofem

ROOT = Path(__file__).parent.parent
DEMO = ROOT / "demos" / "clamped_beam.toml"
REFERENCE = tomllib.loads((ROOT / "tests" / "reference.toml").read_text())
MU, LAME, LOAD, HEIGHT = 2.5967e10, 5.0973e10, 1e8, 0.1
MODULUS = 4 * MU * (LAME + MU) / (LAME + 2 * MU)
EI = MODULUS * HEIGHT**3 / 12
MODELS = ("plane", "timoshenko", "euler-bernoulli")
ENDS = {"clamped": ("clamped", "clamped"), "pinned": ("pinned", "pinned"), "cantilever": ("clamped", "free")}
KINDS = ("clamped", "pinned", "guided", "free")
STABLE = [(a, b) for a in KINDS for b in KINDS if "clamped" in (a, b) or ("pinned" in (a, b) and "free" not in (a, b))]
UNIFORM = {"degree": 1, "grading": 1}


def problem(model="plane", order="linear", ends="clamped", **changes):
    """Problem 2 with changes; a double underscore stands for the dot in a key."""
    left, right = ENDS.get(ends, ends)
    base = {"model": model, "nonlocality.order": order, "supports": {"left": left, "right": right}}
    return dofem.load_case(DEMO, base | {key.replace("__", "."): value for key, value in changes.items()})


def solve(*args, **changes):
    return dofem.solve(problem(*args, **changes))


def command(*arguments, cwd=None, ranks=1, program=("dofem",)):
    tools = Path(sys.executable).parent
    launcher = [tools / "mpiexec", "-n", ranks] if ranks > 1 else []
    words = [*launcher, tools / program[0], *program[1:], *arguments]
    return subprocess.run([str(word) for word in words], capture_output=True, text=True, cwd=cwd, timeout=200)


def settings(*pairs):
    return [word for pair in pairs for word in ("--set", pair)]


def summary_of(*arguments, **options):
    done = command(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
