"""Deflection of the plane model (lines) and the Timoshenko beam (circles), for Problems 1 to 4 and eight profiles."""

import sys
import warnings
from itertools import product

import matplotlib.pyplot as plt
import numpy as np

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
PROFILES = ("uniform-0.5", "parabolic", "cosine", "ellipse", "uniform-0.8", "linear", "sine", "cubic")

figure, grid = plt.subplots(2, 4, figsize=(14, 7), sharex=True, layout="constrained")
marks, ratios = np.linspace(0, 1, 21), []
for number, (index, profile) in product([2] if QUICK else [1, 2, 3, 4], enumerate(PROFILES)):
    changes = {"nonlocality.order": profile, "beam.neutral_axis": "varying", "mesh.tolerance": 1e-2 if QUICK else None}
    case = dofem.example(f"paper-{number}").updated(changes)
    plane, beam = dofem.solve(case), dofem.solve(case.updated({"model": "timoshenko"}))
    print(f"Problem {number}, {profile}: plane {plane.max_deflection:.4f} m, beam {beam.max_deflection:.4f} m")
    ratios.append(beam.max_deflection / plane.max_deflection)
    axes = grid[index // 4, number - 1]
    axes.plot(plane.x, plane.w, color=f"C{index}", label=profile if number == 2 else None)
    axes.plot(marks, beam.deflection(marks), "o", color=f"C{index}", mfc="none", ms=4)
    axes.set(title=f"Problem {number}, h = {case.geometry.height:g} m", xlabel="x [m]", ylabel="w [m]")
figure.legend(loc="outside lower center", ncols=8, title="Lines: plane model. Circles: Timoshenko beam.")
figure.savefig("deflection_curves.png")
print("Wrote deflection_curves.png")
