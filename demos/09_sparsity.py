"""Nonzeros of the four stiffness matrices on 26 x 6 points: plane and beam, local and nonlocal."""

import warnings
from itertools import product

import matplotlib.pyplot as plt
import numpy as np

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
warnings.filterwarnings("ignore", ".*shear locking")  # the mesh is coarse so that its entries can be seen
FIELDS = {"plane": ("$u_x$", "$u_y$"), "timoshenko": ("w", r"$\phi$", "Q")}


def unknowns(space, index):
    """One field's unknowns, row by row from the bottom left."""
    part, dofs = space.sub(index).collapse()
    x, y, _ = part.tabulate_dof_coordinates().round(9).T
    return np.ravel(dofs)[np.lexsort((x, y))]


case = dofem.example("paper-2").updated({"mesh": {"nx": 25, "ny": 5, "degree": 1, "grading": 1}})
figure, grid = plt.subplots(1, 4, figsize=(13, 3.8), layout="constrained")
counts = []
for axes, (model, order) in zip(grid, product(FIELDS, (1.0, "linear")), strict=True):
    result = dofem.solve(case.updated({"model": model, "nonlocality.order": order, "solver.operator": "assembled"}))
    parts = [unknowns(result.solution.function_space, index) for index in range(len(FIELDS[model]))]
    dofs, sizes = np.concatenate(parts), np.array([len(part) for part in parts])
    nonzero = result.stiffness[:, :][np.ix_(dofs, dofs)] != 0
    kind = "local" if order == 1 else "nonlocal"
    axes.imshow(nonzero, cmap="Greys", interpolation="antialiased")
    for edge in np.cumsum(sizes)[:-1] - 0.5:
        axes.axhline(edge, color="C3", linewidth=0.6)
        axes.axvline(edge, color="C3", linewidth=0.6)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(np.cumsum(sizes) - sizes / 2, FIELDS[model])
    axes.set(title=f"{model}, {kind}\n{nonzero.sum()} nonzeros", xlabel="unknown", ylabel="equation")
    counts.append(nonzero.sum())
figure.savefig("sparsity.png")
print("Wrote sparsity.png")
