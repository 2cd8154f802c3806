"""Time and deflection against mesh size for Problem 2, up to the paper's largest mesh, 1200 x 120."""

import sys
import warnings

import matplotlib.pyplot as plt

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
SOLVERS = {  # the changes to the case, and the most rows of cells
    "plane (direct)": ({"solver.operator": "assembled"}, 30),
    "plane (iterative)": ({"solver.operator": "matrix-free"}, 120),
    "Timoshenko beam": ({"model": "timoshenko"}, 120),
    "local plane (direct)": ({"solver.operator": "assembled", "nonlocality.order": 1}, 120),
}

figure, (timing, deflection) = plt.subplots(1, 2, figsize=(11, 4.3), layout="constrained")
deflections = {}
for (name, (changes, most)), style in zip(SOLVERS.items(), ("s-", "x-", "o-", "d--"), strict=True):
    sizes = [ny for ny in ((4, 8, 12) if QUICK else (5, 10, 20, 30, 45, 60, 90, 120)) if ny <= most]
    meshes = [{"nx": 10 * ny, "ny": ny, "degree": 1, "grading": 1} for ny in (2, *sizes)]
    _, *rows = dofem.sweep(dofem.example("paper-2").updated(changes), {"mesh": meshes})  # the first compiles the forms
    deflections[name] = [row["max_deflection"] for row in rows]
    timing.loglog(sizes, [row["seconds"] for row in rows], style, mfc="none", label=name)
    if "local" not in name:
        deflection.plot(sizes, deflections[name], style, mfc="none", label=name)
timing.set(xlabel="rows of cells ny, with nx = 10 ny", ylabel="mesh + assembly + solve [s]")
deflection.set(xlabel="rows of cells ny, with nx = 10 ny", ylabel="largest deflection [m]")
timing.legend()
deflection.legend()
figure.savefig("time_and_convergence.png")
print("Wrote time_and_convergence.png")
