"""A half-sine pulse on a damped beam."""

import sys

import matplotlib.pyplot as plt

import dofem

QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes

pulse = {"type": "force", "at": 0.5, "value": "1e6*sin(pi*t/1e-3)*step(1e-3 - t)"}
analysis = {"type": "transient", "time_step": 2e-4 if QUICK else 2e-5, "end_time": 0.015, "damping": {"mass": 200}}
case = dofem.example("paper-2").updated({"loads": [pulse], "analysis": analysis, "mesh.tolerance": 1e-3})

figure, axes = plt.subplots(figsize=(9, 4.2), layout="constrained")
peaks = []
for model, order, style in (("timoshenko", 1, "-"), ("timoshenko", "linear", "-"), ("plane", "linear", "--")):
    result = dofem.solve(case.updated({"model": model, "nonlocality.order": order}))
    history, label = result.history, f"{model}, {'local' if order == 1 else 'linear profile'}"
    peaks.append(result.max_deflection)
    axes.plot(1e3 * history["t"], 1e3 * history["w_at_0.5"], style, label=label)
axes.set(xlabel="t [ms]", ylabel="mid-span w [mm]", title="A pulse of 1 MN and 1 ms on a clamped beam")
axes.legend()
figure.savefig("transient.png")
print("Wrote transient.png")
