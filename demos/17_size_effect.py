"""Stiffness against size under every theory: clamped beams of one shape, L = 20 h, and one material length l."""

import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
THEORIES = {
    "riesz-caputo, order 0.8": {"nonlocality": {"order": 0.8, "length_scale": 1}},
    "riesz-potential, order 0.8": {"nonlocality": {"kernel": "riesz-potential", "order": 0.8, "length_scale": 1}},
    "eringen, local fraction 0.5": {"nonlocality": {"kernel": "eringen", "local_fraction": 0.5, "length_scale": 1}},
    "horizon, order 0.7": {"nonlocality": {"kernel": "horizon", "order": 0.7, "length_scale": 1}},
    "stress-driven": {"nonlocality": {"kernel": "stress-driven", "length_scale": 1}},
    "couple stress": {"material.couple_stress_length": 1},
}

case = dofem.example("paper-2").updated({"model": "euler-bernoulli", "nonlocality": None})
spans, stiffness = np.geomspace(2, 2000, 3 if QUICK else 25), {}
sizes = {"geometry": [{"length": span, "height": span / 20} for span in spans]}
local = np.array([row["max_deflection"] for row in dofem.sweep(case, sizes)])

figure, axes = plt.subplots(figsize=(7.5, 4.8), layout="constrained")
for name, changes in THEORIES.items():
    stiffness[name] = local / [row["max_deflection"] for row in dofem.sweep(case.updated(changes), sizes)]
    axes.loglog(spans, stiffness[name], label=name)
axes.axhline(1, color="0.5", linewidth=0.6)
axes.set(xlabel="span over material length, L / l [-]", ylabel="stiffness / local stiffness [-]", ylim=(0.4, 10))
axes.set_yticks([0.5, 1, 2, 5, 10], ["0.5", "1", "2", "5", "10"])
axes.set_yticks([], minor=True)
axes.legend(loc="lower right", ncols=2, fontsize=9)
figure.savefig("size_effect.png")
print("Wrote size_effect.png")
