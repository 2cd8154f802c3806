"""The size effect: stiffness against span at a fixed length scale, by a sweep."""

import sys

import matplotlib.pyplot as plt
import numpy as np

import dofem

QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
LAWS = {
    "order 0.6": {"order": 0.6},
    "order 0.8": {"order": 0.8},
    "Eringen with local fraction 0.5": {"kernel": "eringen", "local_fraction": 0.5},
}

case = dofem.example("paper-2").updated({"model": "euler-bernoulli", "nonlocality": None})
spans, stiffness = np.geomspace(1, 100, 3 if QUICK else 13), {}
local = np.array([row["max_deflection"] for row in dofem.sweep(case, {"geometry.length": spans})])

figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
for name, law in LAWS.items():
    rows = dofem.sweep(case.updated({"nonlocality": law | {"length_scale": 1.0}}), {"geometry.length": spans})
    stiffness[name] = local / [row["max_deflection"] for row in rows]
    axes.semilogx(spans, stiffness[name], "o-", label=name)
axes.axhline(1, color="0.5", linewidth=0.6)
axes.set(xlabel="span L [m], with l = 1 m", ylabel="stiffness / local stiffness [-]", title="A clamped beam")
axes.legend()
figure.savefig("size_effect.png")
print("Wrote size_effect.png")
