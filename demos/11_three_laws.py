"""The three plane laws side by side, on Problem 2 with the sine profile.

Under refinement the printed law gains negative eigenvalues, and its deflection wanders without a limit. The stable law
converges, but draws a band of stress from each clamped corner. The relaxed law converges, with no band.
"""

import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
warnings.filterwarnings("ignore", ".*(shear locking|negative eigenvalues)")  # these are what the demo shows
QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes


def solve(law, ny):
    nonlocality = {"order": "sine", "law": law, "allow_indefinite": True}
    mesh = {"nx": 10 * ny, "ny": ny, "degree": 1, "grading": 1}
    return dofem.solve(dofem.example("paper-2").updated({"nonlocality": nonlocality, "mesh": mesh}))


figure, grid = plt.subplots(3, 2, figsize=(12, 7), width_ratios=(2.2, 1), layout="constrained")
sizes, runs = (2, 4, 8) if QUICK else (2, 3, 4, 6, 8, 12, 16, 20), {}
for (stress, deflection), law in zip(grid, ("as-published", "stable", "relaxed"), strict=True):
    runs[law] = {ny: solve(law, ny) for ny in sizes}
    deflection.plot(10 * np.array(sizes), [result.deflection(0.5) for result in runs[law].values()], "o-")
    deflection.set(xlabel="cells along x, with ny = nx / 10", ylabel="mid-span w [m]")
    ny = sizes[-1] if QUICK or law == "as-published" else 120
    solve(law, ny).plot(name="sigma_xx", ax=stress)
    stress.images[0].set_clim(-8e9, 8e9)
    stress.set_title(f"{law}, on {10 * ny} x {ny} cells")
figure.savefig("three_laws.png")
print("Wrote three_laws.png")
