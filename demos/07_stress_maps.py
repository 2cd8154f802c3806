"""Stresses of Problem 2 with the sine profile: the plane model, and the beam with chi only, h_c only, and both.

The beams' sigma_xx is that of their own displacement field, as in the paper, so it shows what h_c does.
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
VARIANTS = {
    "plane model": {"model": "plane"},
    "beam with chi only": {"beam.neutral_axis": 0.0},
    "beam with h_c only": {"beam.shear_coefficient": 5 / 6},
    "beam with both": {},
}

case = dofem.example("paper-2").updated({"model": "timoshenko", "nonlocality.order": "sine"})
x, y = np.linspace(0.001, 0.999, 600), np.linspace(-0.0497, 0.0497, 120)
style = {"origin": "lower", "extent": (0, 1, -0.05, 0.05), "aspect": "auto", "cmap": "RdBu_r"}
figure, grid = plt.subplots(4, 2, figsize=(12, 8), sharex=True, sharey=True, layout="constrained")
results = {}
for (left, right), (name, changes) in zip(grid, VARIANTS.items(), strict=True):
    result = results[name] = dofem.solve(case.updated(changes))
    normal = "sigma_xx" if name == "plane model" else "sigma_xx_kinematic"
    bending = left.imshow(result.sample(normal, x, y) / 1e9, vmin=-8, vmax=8, **style)
    shear = right.imshow(result.sample("sigma_xy", x, y) / 1e9, vmin=-1.2, vmax=1.2, **style)
    for axes in (left, right):
        if offset := result.summary.get("neutral_axis_offset"):
            axes.axhline(offset, color="k", linestyle="--", linewidth=0.8)
        axes.set(title=name + (" (dashed: h_c)" if offset else ""), xlabel="x [m]", ylabel="y [m]")
        axes.label_outer()
figure.colorbar(bending, ax=grid[:, 0], label=r"$\sigma_{xx}$ [GPa]", location="bottom", extend="both", aspect=35)
figure.colorbar(shear, ax=grid[:, 1], label=r"$\sigma_{xy}$ [GPa]", location="bottom", extend="both", aspect=35)
figure.savefig("stress_maps.png")
print("Wrote stress_maps.png")
