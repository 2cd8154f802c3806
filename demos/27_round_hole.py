"""The stress concentration at a round hole against the order, on three meshes.

Nonlocality lowers the stress at the crown. Just beside it, fibres that the hole cuts meet whole ones, and the stress
jumps. Cells overshoot at that jump, so the largest value anywhere does not converge: trust the crown's.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import dofem

QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
RADIUS, PULL = 0.025, 1e6
orders, refinements = ([0.6, 0.8, 1.0], [0, 1]) if QUICK else (np.linspace(0.5, 1, 6), [0, 1, 2])

figure, (curves, picture) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
crown = {}
for refine in refinements:
    results = [
        dofem.solve(dofem.example("hole").updated({"nonlocality.order": order, "mesh.refine": refine}))
        for order in orders
    ]
    crown[refine] = np.array([result.sample("sigma_xx", 0.5, RADIUS).item() for result in results]) / PULL
    largest = [result.peak_stresses["sigma_xx"]["value"] / PULL for result in results]
    curves.plot(
        orders, crown[refine], "o-", color=f"C{refine}", label=f"crown, {results[0].summary['dofs']:,} unknowns"
    )
    curves.plot(orders, largest, ":", color=f"C{refine}", label="largest, not converged" if refine == 0 else None)
change = np.abs(crown[refinements[-1]] / crown[refinements[-2]] - 1).max()
curves.plot(1, 3, "k*", markersize=12, label="Kirsch")
curves.set(
    xlabel="order [-]",
    ylabel="sigma_xx / pull [-]",
    title=f"The last refinement moves the crown's by {change:.1%} at most",
)
curves.legend()

x, y, middle = 0.5 + RADIUS * np.linspace(-4, 4, 320), RADIUS * np.linspace(-3, 3, 240), len(orders) // 2
stress = picture.pcolormesh(x, y, results[middle].sample("sigma_xx", x, y) / PULL, cmap="viridis", shading="nearest")
picture.set(aspect="equal", xlabel="x [m]", ylabel="y [m]", title=f"Order {orders[middle]:.1f}, pulled along x")
figure.colorbar(stress, label="sigma_xx / pull [-]")
figure.savefig("round_hole.png")
print("Wrote round_hole.png")
