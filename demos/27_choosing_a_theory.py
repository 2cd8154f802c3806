"""Fit each theory to the same specimens, and rank them by Akaike's criterion: the lowest is best.

The data are synthetic: first frequencies of stress-driven cantilevers with l = 1.5 um, and seeded noise of 0.5%.
"""

import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
warnings.filterwarnings("ignore", ".*(is poor|uncertainties allow|edge of its|cannot tell)")  # most theories fit badly
QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
LENGTH = "nonlocality.length_scale"
THEORIES = {  # the changes to the case, and the unknown beside the modulus
    "local": ({}, None),
    "stress-driven": ({"nonlocality": {"kernel": "stress-driven", "length_scale": 1e-6}}, LENGTH),
    "couple stress": ({"material.couple_stress_length": 1e-7}, "material.couple_stress_length"),
    "riesz-caputo": ({"nonlocality": {"order": 0.9, "length_scale": 1e-6}}, "nonlocality.order"),
    "eringen": (
        {"nonlocality": {"kernel": "eringen", "local_fraction": 0.9, "length_scale": 1e-6}},
        "nonlocality.local_fraction",
    ),
    "horizon": ({"nonlocality": {"kernel": "horizon", "order": 0.9, "length_scale": 1e-6}}, "nonlocality.order"),
}

case = dofem.Case(
    model="euler-bernoulli",
    geometry={"length": 1e-5, "height": 5e-7, "width": 1e-6},
    material={"young_modulus": 169e9, "poisson_ratio": 0.22, "density": 2330},
    supports={"left": "clamped", "right": "free"},
    beam={"neutral_axis": 0, "shear_coefficient": 1},  # a uniform beam without shear needs neither found
    mesh={"tolerance": 1e-4},
    analysis={"type": "modal", "modes": 1},
)
lengths = np.geomspace(5e-6, 8e-5, 4 if QUICK else 8)
sizes = {"geometry": [{"length": length, "height": length / 20, "width": 1e-6} for length in lengths]}
truth = case.updated({"nonlocality": {"kernel": "stress-driven", "length_scale": 1.5e-6}})
local, exact = (np.array([row["frequency_1"] for row in dofem.sweep(one, sizes)]) for one in (case, truth))
measured = exact * np.random.default_rng(0).normal(1, 0.005, len(lengths))
table = {
    "geometry.length": lengths,
    "geometry.height": lengths / 20,
    "frequency": measured,
    "uncertainty": 0.005 * exact,
}

fits = {}
for name, (changes, unknown) in list(THEORIES.items())[: 3 if QUICK else None]:
    fits[name] = dofem.fit(case.updated(changes), table, ["material.young_modulus", *filter(None, [unknown])])
ranking = sorted(fits, key=lambda name: fits[name].summary["aic"])

figure, grid = plt.subplots(2, 3, figsize=(12, 6.5), sharex=True, sharey=True, layout="constrained")
figure.suptitle("Each theory fitted to the same synthetic specimens, from the best fit to the worst")
for axes, name in zip(grid.flat, ranking, strict=False):
    print(f"{name}: AIC {fits[name].summary['aic']:.1f}, {fits[name]}")
    same_modulus = local * np.sqrt(fits[name].values["material.young_modulus"] / case.material.young_modulus)
    axes.plot(1e6 * lengths, measured / same_modulus, "ko", mfc="none", label="synthetic data")
    axes.semilogx(1e6 * lengths, (measured - fits[name].residuals) / same_modulus, label="the fit")
    axes.set(title=f"{name}: AIC {fits[name].summary['aic']:.0f}")
    axes.set_xticks([5, 10, 20, 40, 80], ["5", "10", "20", "40", "80"])
    axes.set_xticks([], minor=True)
grid[0, 0].legend()
figure.supxlabel("length [µm], with h = L / 20")
figure.supylabel("frequency / that of a local beam of the fitted modulus")
figure.savefig("choosing_a_theory.png")
print("Wrote choosing_a_theory.png")
