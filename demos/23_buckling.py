"""Buckling loads and shapes under a uniform axial compression."""

import sys

import matplotlib.pyplot as plt
import numpy as np

import dofem

QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
SUPPORTS = {
    "clamped": {"left": "clamped", "right": "clamped"},
    "pinned": {"left": "pinned", "right": "pinned"},
    "cantilever": {"left": "clamped", "right": "free"},
}

case = dofem.example("paper-2").updated({"model": "euler-bernoulli", "analysis": {"type": "buckling", "modes": 1}})
figure, (trend, shapes) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
orders, ratios = np.linspace(0.3, 1, 3 if QUICK else 15), {}
for index, (name, supports) in enumerate(SUPPORTS.items()):
    results = [dofem.solve(case.updated({"supports": supports, "nonlocality.order": order})) for order in orders]
    ratios[name] = [result.buckling_loads[0] / results[-1].buckling_loads[0] for result in results]
    trend.plot(orders, ratios[name], label=name)
    for result, style in ((results[0], "-"), (results[-1], ":")):
        shapes.plot(result.x, result.modes[0].w, style, color=f"C{index}")
trend.set(xlabel=r"order $\alpha$ [-]", ylabel="buckling load / Euler load [-]", title="Euler-Bernoulli beams")
shapes.set(xlabel="x [m]", ylabel="w / largest w [-]", title="Order 0.3 (solid) and local (dotted)")
trend.legend()
figure.savefig("buckling.png")
print("Wrote buckling.png")
