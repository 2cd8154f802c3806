"""Eringen's two-phase kernel beside the fractional one. As the length scale shrinks, Eringen's beam becomes local,
while the fractional beam follows a power law."""

import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
KERNELS = {
    "Eringen, local fraction 0.5": {"kernel": "eringen", "local_fraction": 0.5},
    "Eringen, local fraction 0.1": {"kernel": "eringen", "local_fraction": 0.1},
    "Riesz-Caputo, order 0.8": {"order": 0.8},
}

case = dofem.example("paper-2").updated({"model": "euler-bernoulli", "nonlocality": None})
local = dofem.solve(case).max_deflection
figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
scales, ratios = np.geomspace(1e-3, 1, 4 if QUICK else 19), {}
for name, nonlocality in KERNELS.items():
    rows = dofem.sweep(case.updated({"nonlocality": nonlocality}), {"nonlocality.length_scale": scales})
    ratios[name] = [row["max_deflection"] / local for row in rows]
    axes.semilogx(scales, ratios[name], label=name)
axes.axhline(1, color="0.5", linewidth=0.6)
axes.set(xlabel="length scale l / L [-]", ylabel="deflection / local deflection [-]", title="A clamped beam")
axes.legend()
figure.savefig("eringen.png")
print("Wrote eringen.png")
