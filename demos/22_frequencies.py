"""Natural frequencies and modes of a clamped Timoshenko beam, against the order."""

import sys

import matplotlib.pyplot as plt
import numpy as np

import dofem

QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes

case = dofem.example("paper-2").updated({"model": "timoshenko", "analysis": {"type": "modal", "modes": 3}})
orders = np.linspace(0.3, 1, 3 if QUICK else 15)
results = [dofem.solve(case.updated({"nonlocality.order": order})) for order in orders]
ratios = np.array([result.frequencies / results[-1].frequencies for result in results])

figure, (trend, shapes) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
for index in range(3):
    trend.plot(orders, ratios[:, index], label=f"mode {index + 1}")
    for result, style in ((results[0], "-"), (results[-1], ":")):
        shapes.plot(result.x, result.modes[index].w, style, color=f"C{index}")
trend.set(xlabel=r"order $\alpha$ [-]", ylabel="frequency / local frequency [-]", title="A clamped Timoshenko beam")
shapes.set(xlabel="x [m]", ylabel="mass-normalised w [1/√kg]", title="Order 0.3 (solid) and local (dotted)")
trend.legend()
figure.savefig("frequencies.png")
print("Wrote frequencies.png")
