"""Several orders at one point: strengths with the same mean order, 0.6, and different spreads."""

import warnings

import matplotlib.pyplot as plt
import numpy as np

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
STRENGTHS = {"one order": [[0.6, 1]], "even from 0.2 to 1": "step(alpha - 0.2)", "0.2 and 1": [[0.2, 1], [1, 1]]}

figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
marks, deflections = np.linspace(0, 1, 21), []
for index, (name, strength) in enumerate(STRENGTHS.items()):
    case = dofem.example("paper-2").updated({"nonlocality.order": None, "nonlocality.strength": strength})
    plane, beam = dofem.solve(case), dofem.solve(case.updated({"model": "timoshenko"}))
    deflections.append((plane.max_deflection, beam.max_deflection))
    axes.plot(plane.x, plane.w, color=f"C{index}", label=name)
    axes.plot(marks, beam.deflection(marks), "o", color=f"C{index}", mfc="none")
axes.set(xlabel="x [m]", ylabel="w [m]", title="Mean order 0.6. Lines: plane model. Circles: Timoshenko beam.")
axes.legend()
figure.savefig("distributed_order.png")
print("Wrote distributed_order.png")
