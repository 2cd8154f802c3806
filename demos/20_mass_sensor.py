"""How a particle on its tip lowers a cantilever's frequencies.

`dofem init --example mass-sensor` copies the case out.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import dofem

case = dofem.example("mass-sensor")
masses = np.geomspace(1e-15, 1e-11, 3 if "--quick" in sys.argv else 17)
bare = dofem.solve(case.updated({"attachments": []})).frequencies
rows = dofem.sweep(case, {"attachments.0.mass": masses})
falls = np.array([[1 - row[f"frequency_{mode}"] / bare[mode - 1] for mode in (1, 2, 3)] for row in rows])

figure, axes = plt.subplots(figsize=(7, 4.5), layout="constrained")
for mode, (fall, frequency) in enumerate(zip(falls.T, bare, strict=True), 1):
    axes.loglog(
        1e15 * masses, 100 * fall, "o-", markersize=4, label=f"mode {mode}, {frequency / 1e3:,.0f} kHz when bare"
    )
axes.set(
    xlabel="mass of the particle [pg]", ylabel="fall in frequency [%]", title="A silicon cantilever as a mass sensor"
)
axes.grid(alpha=0.3)
axes.legend()
figure.savefig("mass_sensor.png")
print("Wrote mass_sensor.png")
