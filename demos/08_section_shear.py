"""Shear stress and shear energy across the section at x = 0.3 m, for Problem 2: plane model against beam."""

import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
PROFILES = ("uniform-0.5", "parabolic", "cosine", "ellipse", "uniform-0.8", "linear", "sine", "cubic")

figure, grid = plt.subplots(2, 2, figsize=(11, 8), sharey=True, layout="constrained")
y, stresses = 0.1 * ((np.arange(40) + 0.5) / 40 - 0.5), {}
for index, profile in enumerate(PROFILES[4:6] if QUICK else PROFILES):
    case = dofem.example("paper-2").updated({"nonlocality.order": profile, "beam.neutral_axis": "varying"})
    stress, energy = grid[index // 4]
    for model, style, label in (("plane", "-", profile), ("timoshenko", "o", None)):
        tau = stresses[profile, model] = dofem.solve(case.updated({"model": model})).sample("sigma_xy", 0.3, y)[:, 0]
        stress.plot(tau / 1e6, y, style, color=f"C{index}", mfc="none", ms=3.5, label=label)
        energy.plot(tau**2 / (2 * case.material.shear_modulus) / 1e6, y, style, color=f"C{index}", mfc="none", ms=3.5)
    stress.set(xlabel=r"$\sigma_{xy}$ [MPa]", ylabel="y [m]")
    energy.set(xlabel=r"shear energy $\sigma_{xy}^2 / 2\mu$ [MJ/m³]")
    stress.legend(loc="center left")
figure.suptitle("Problem 2 at x = 0.3 m. Lines: plane model. Circles: recovered from the Timoshenko beam.")
figure.savefig("section_shear.png")
print("Wrote section_shear.png")
