"""Convergence of an Euler-Bernoulli cantilever of order 0.3 to its closed form, on three kinds of mesh."""

import warnings
from itertools import product

import matplotlib.pyplot as plt
import numpy as np

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
EXACT = 0.4260956378  # the tip's w EI / (q L^4)

case = dofem.Case(
    model="euler-bernoulli",
    geometry={"length": 1, "height": 0.1},
    material={"young_modulus": 12e3, "poisson_ratio": 0},  # so that EI = 1
    nonlocality={"order": 0.3},
    supports={"left": "clamped", "right": "free"},
    loads=[{"type": "distributed", "value": 1}],
)
series = {
    f"degree {degree}, {name}": [{"degree": degree, "grading": grading, "nx": nx} for nx in (16, 32, 64, 128, 256)]
    for degree, (name, grading) in product((1, 2), {"uniform": 1, "graded": 3}.items())
}
series["degrees 2 to 8, geometric"] = [{"degree": p, "layers": p + 1, "estimate_error": False} for p in range(2, 9)]

figure, axes = plt.subplots(figsize=(6.5, 4.5), layout="constrained")
errors = {}
for name, meshes in series.items():
    rows = dofem.sweep(case, {"mesh": meshes})
    errors[name] = np.abs([row["max_deflection"] / EXACT - 1 for row in rows])
    axes.loglog([row["dofs"] for row in rows], errors[name], "o-", label=name)
axes.set(xlabel="unknowns", ylabel="relative error in tip deflection [-]", title="Cantilever of order 0.3")
axes.legend()
figure.savefig("closed_forms.png")
print("Wrote closed_forms.png")
