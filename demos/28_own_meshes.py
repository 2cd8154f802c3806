"""Gmsh meshes. `dofem init --example notched` copies one out, with its source."""

import sys

import matplotlib.pyplot as plt

import dofem

QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
TITLES = {
    "laminate": "Local skins on a core of order 0.5, clamped",
    "notched": "A notched beam of order 0.8, pinned",
    "windows": "Windows, and a support that settles by 1 mm",
    "tapered": "A tapered cantilever, more nonlocal towards its tip",
    "bracket": "A bracket, with fibres at 30°",
}

layout = [[name, "bracket"] for name in TITLES if name != "bracket"]
figure, panels = plt.subplot_mosaic(layout, figsize=(13, 6.5), width_ratios=(1.3, 1), layout="constrained")
results = {}
for name, title in TITLES.items():
    results[name] = dofem.solve(dofem.example(name).updated({"mesh.refine": 0 if QUICK else 1}))
    results[name].plot(name="sigma_xx", ax=panels[name])
    panels[name].set_title(title)
panels["bracket"].set_aspect("equal")
figure.savefig("own_meshes.png")
print("Wrote own_meshes.png")
