"""The stress concentration at a round hole, with fibres and with nonlocality in all directions, on three meshes.

Fibres that the hole cuts are shorter than their neighbours, so the stress jumps beside the crown, and the largest value
there does not converge. In all directions nothing jumps. Eringen's peak then converges. A Riesz kernel's stress falls
steeply within a thin skin, and the cells there overshoot by a few percent; just inside that skin it converges.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import dofem

QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
RADIUS, PULL = 0.025, 1e6
ERINGEN = {"kernel": "eringen", "local_fraction": 1, "length_scale": 0.01}
KINDS = {  # the nonlocality, and the key that is varied
    "Riesz, along fibres": ({"law": "relaxed", "length_scale": 1}, "order"),
    "Riesz, all directions": ({"direction": "all", "length_scale": 1}, "order"),
    "Eringen, all directions": (ERINGEN | {"direction": "all"}, "local_fraction"),
}
orders, refinements = ([0.6, 0.8, 1.0], [0, 1]) if QUICK else (np.linspace(0.6, 1, 5), [0, 1, 2])

figure, panels = plt.subplots(3, 2, figsize=(11, 11.5), layout="constrained")
crown, change = {}, {}
for (kind, (nonlocality, key)), (curves, picture) in zip(KINDS.items(), panels, strict=True):
    case, largest = dofem.example("hole").updated({"nonlocality": nonlocality}), []
    for refine in refinements:
        results = [dofem.solve(case.updated({f"nonlocality.{key}": order, "mesh.refine": refine})) for order in orders]
        crown[kind] = np.array([result.sample("sigma_xx", 0.5, RADIUS).item() for result in results]) / PULL
        largest.append(np.array([result.peak_stresses["sigma_xx"]["value"] for result in results]) / PULL)
        curves.plot(orders, largest[-1], "o-", label=f"largest, {results[0].summary['dofs']:,} unknowns")
    change[kind] = np.abs(largest[-1] / largest[-2] - 1).max()
    curves.plot(orders, crown[kind], "k--", label="at the crown, finest mesh")
    curves.plot(1, 3, "k*", markersize=12, label="Kirsch")
    curves.set(
        xlabel=key.replace("_", " "), ylabel="sigma_xx / pull", title=f"{kind}: the peak moves by {change[kind]:.1%}"
    )
    curves.legend()

    x, y, middle = 0.5 + RADIUS * np.linspace(-4, 4, 480), RADIUS * np.linspace(-3, 3, 360), len(orders) // 2
    stress = picture.pcolormesh(x, y, results[middle].sample("sigma_xx", x, y) / PULL, shading="nearest")
    picture.add_patch(plt.Circle((0.5, 0), RADIUS, facecolor="white", edgecolor="black", linewidth=1.5))
    picture.set(
        aspect="equal",
        xlabel="x [m]",
        ylabel="y [m]",
        title=f"{key.replace('_', ' ')} {orders[middle]:.1f}, pulled along x",
    )
    figure.colorbar(stress, label="sigma_xx / pull")
figure.savefig("round_hole.png")
print("Wrote round_hole.png")
