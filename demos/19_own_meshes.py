"""Gmsh meshes. `dofem init --example notched` copies one out, with its source."""

import sys

import matplotlib.pyplot as plt

import dofem

QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
TITLES = {
    "laminate": "Local skins on a core of order 0.5, clamped",
    "notched": "A notched beam of order 0.8, pinned",
    "windows": "Windows, order 0.8, and a support that settles by 1 mm",
}

figure, grid = plt.subplots(len(TITLES), figsize=(10, 2.2 * len(TITLES)), layout="constrained")
results = {}
for axes, (name, title) in zip(grid, TITLES.items(), strict=True):
    results[name] = dofem.solve(dofem.example(name).updated({"mesh.refine": 0 if QUICK else 1}))
    results[name].plot(name="sigma_xx", ax=axes)
    axes.set_title(title)
figure.savefig("own_meshes.png")
print("Wrote own_meshes.png")
