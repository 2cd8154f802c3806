"""Rebuild the manual's pictures from the demos, its computed tables, and the tutorial's notebook.

./run python tools/manual.py                 everything, in about ten minutes
./run python tools/manual.py stress_maps chi only these demos and tables
"""

import sys
import tempfile
import warnings
from pathlib import Path

import nbformat
import numpy as np

import dofem
from capabilities import capabilities
from pages import DOCS, fill, publish, table
from running import DEMOS, run_demo
from tutorial import tutorial_notebook
from validation import TABLES


def rates(demo):
    series = {name: errors for name, errors in demo.errors.items() if "geometric" not in name}
    rows = [
        [name, *(f"{e:.1e}" for e in errors), f"{np.log2(errors[-2] / errors[-1]):.2f}"]
        for name, errors in series.items()
    ]
    return ["mesh", *(f"nx = {nx}" for nx in (16, 32, 64, 128, 256)), "last rate"], rows


def approach(demo):
    rows = [[model, *(f"{value:.2e}" for value in excess[1::2])] for model, excess in demo.excess.items()]
    return ["model", *(f"1 - alpha = {gap:.0e}" for gap in demo.gaps[1::2])], rows


def laws(demo):
    rows = []
    for ny in (2, 4, 8, 20):
        negative = demo.runs["as-published"][ny].summary["negative_eigenvalues"]
        rows.append(
            [f"{10 * ny} x {ny}", negative, *(f"{runs[ny].deflection(0.5):.4f}" for runs in demo.runs.values())]
        )
    return ["cells", "negative eigenvalues of `as-published`", "its w [m]", "`stable`", "`relaxed`"], rows


def beam_against_plane(demo):
    rows = []
    for profile in demo.PROFILES:
        rows.append([profile])
        for supports in demo.SUPPORTS:
            pairs = list(
                filter(None, (demo.deflections.get((2, supports, profile, kernel)) for kernel in demo.KERNELS))
            )
            rows[-1] += [f"{pairs[0][0]:.4f}", " / ".join(f"{beam / plane - 1:+.1%}" for plane, beam in pairs)]
    return ["profile", *(text for supports in demo.SUPPORTS for text in (f"{supports}: plane [m]", "beam"))], rows


FROM_DEMOS = {
    "closed_forms": ("rates", rates),
    "local_limit": ("approach", approach),
    "three_laws": ("laws", laws),
    "beam_against_plane": ("beam against plane", beam_against_plane),
}

if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*too large for linear theory", dofem.ModelWarning)
    for name in sys.argv[1:] or dict.fromkeys(["capabilities", "notebook", *DEMOS, *TABLES]):
        if name == "capabilities":
            fill("reference/capabilities.md", {name: table(*capabilities())})
        if name == "notebook":
            nbformat.write(tutorial_notebook(), DOCS / "tutorial.ipynb")
        if name in DEMOS:
            with tempfile.TemporaryDirectory() as folder:
                demo = run_demo(name, folder)
                publish(Path(folder, f"{name}.png"))
            if name in FROM_DEMOS:
                marker, build = FROM_DEMOS[name]
                fill("validation.md", {marker: table(*build(demo))})
        if name in TABLES:
            fill("validation.md", {name: table(*TABLES[name]())})
