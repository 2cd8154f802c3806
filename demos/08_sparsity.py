"""Nonzeros of the four stiffness matrices on 26 x 6 points: plane and beam, local and nonlocal."""

from itertools import product

import numpy as np

import dofem
from study import beam, panels, run, uniform

FIELDS = {"plane": ("$u_x$", "$u_y$"), "timoshenko": ("w", r"$\phi$", "Q")}


def unknowns(space, index):
    """One field's unknowns, row by row from the bottom left."""
    part, dofs = space.sub(index).collapse()
    x, y, _ = part.tabulate_dof_coordinates().round(9).T
    return np.ravel(dofs)[np.lexsort((x, y))]


def main(study):
    figure, grid = panels(1, 4, (13, 3.8))
    rows = []
    for axes, (model, order) in zip(grid, study.each(product(FIELDS, (1.0, "linear"))), strict=True):
        result = dofem.solve(beam(model, order).updated({"mesh": uniform(25, 5), "solver.operator": "assembled"}))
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
        rows.append({"model": model, "kind": kind, "unknowns": len(dofs), "nonzeros": nonzero.sum()})
    study.picture(figure)
    study.table(rows)


if __name__ == "__main__":
    run(main)
