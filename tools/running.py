"""Run a demo in this process, and keep its variables."""

import runpy
import sys
import warnings
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import matplotlib.pyplot as plt

ROOT = Path(__file__).resolve().parent.parent
DEMOS = {path.stem.partition("_")[2]: path for path in sorted((ROOT / "demos").glob("[0-9]*.py"))}


def run_demo(name, folder, quick=False):
    with chdir(folder), warnings.catch_warnings(), mock.patch.object(sys, "argv", [name] + ["--quick"] * quick):
        variables = runpy.run_path(str(DEMOS[name]))
    plt.close("all")
    return SimpleNamespace(**variables)
