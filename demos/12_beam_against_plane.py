"""The Timoshenko beam's deflection against the plane model's, on converged meshes, with both Riesz kernels.

They agree between clamped ends. At a pinned or free end each layer of an asymmetric profile needs a singularity of its
own, which a plane section cannot give, so there the beam is too stiff.
"""

import sys
import warnings
from itertools import product

import matplotlib.pyplot as plt

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
PROFILES = ("uniform-0.5", "parabolic", "cosine", "ellipse", "uniform-0.8", "linear", "sine", "cubic")
SUPPORTS = {
    "clamped": {"left": "clamped", "right": "clamped"},
    "pinned": {"left": "pinned", "right": "pinned"},
    "cantilever": {"left": "clamped", "right": "free"},
}
KERNELS = {"riesz-caputo": "o", "riesz-potential": "x"}
PROBLEMS = {2: "L/h = 10"} if QUICK else {1: "L/h = 20", 2: "L/h = 10", 4: "L/h = 5"}

figure, grid = plt.subplots(1, 3, figsize=(13, 4.6), layout="constrained")
deflections = {}
for axes, supports in zip(grid, SUPPORTS, strict=True):
    for (index, number), kernel, profile in product(enumerate(PROBLEMS), KERNELS, ["linear"] if QUICK else PROFILES):
        if kernel == "riesz-potential" and profile in ("sine", "cubic") and supports != "clamped":
            continue  # unbounded where the order reaches 0, unless both ends are held
        changes = {"nonlocality.kernel": kernel, "nonlocality.order": profile, "beam.neutral_axis": "varying"}
        case = dofem.example(f"paper-{number}").updated(changes | {"supports": SUPPORTS[supports]})
        plane, beam = (dofem.solve(case.updated({"model": model})).max_deflection for model in ("plane", "timoshenko"))
        print(f"Problem {number}, {supports}, {profile}, {kernel}: {beam / plane - 1:+.2%}")
        deflections[number, supports, profile, kernel] = plane, beam
        label = f"{PROBLEMS[number]}, {kernel}" if (profile, supports) == ("linear", "clamped") else None
        place = PROFILES.index(profile) + 0.2 * (index - 1)
        axes.plot(place, 100 * (beam / plane - 1), KERNELS[kernel], color=f"C{index}", mfc="none", label=label)
    axes.axhspan(-1, 1, color="0.9", zorder=0)
    axes.set_xticks(range(len(PROFILES)), PROFILES, rotation=40, ha="right")
    axes.set(title=supports, ylabel="beam / plane - 1 [%]; shaded: within 1%")
figure.legend(loc="outside lower center", ncols=3)
figure.savefig("beam_against_plane.png")
print("Wrote beam_against_plane.png")
