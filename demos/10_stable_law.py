"""Why the default law is not the printed one: under refinement the printed law gains negative eigenvalues, and its
deflection wanders without a limit. The load is positive throughout."""

from itertools import product

import numpy as np

import dofem
from study import BEAM, panels, run, select, uniform

LAWS = ("as-published", "stable")


def negative_eigenvalues(result):
    x = result.solution.function_space.tabulate_dof_coordinates()[:, 0]
    free = np.repeat((x > 1e-9) & (x < 1 - 1e-9), 2)
    return (np.linalg.eigvalsh(result.stiffness[:, :][np.ix_(free, free)]) < 0).sum()


def main(study):
    rows = []
    for law, nx in study.each(
        product(LAWS, (10, 50, 100) if study.quick else (10, 20, 30, 50, 70, 100, 140, 200, 280))
    ):
        changes = {"nonlocality.law": law, "nonlocality.allow_indefinite": True, "solver.operator": "assembled"}
        result = dofem.solve(BEAM.updated({"mesh": uniform(nx, 4), **changes}))
        rows.append(
            {"law": law, "nx": nx, "negative": negative_eigenvalues(result), "w": float(result.deflection(0.5))}
        )
    study.table(rows)

    figure, grid = panels(1, 2, (11, 4.2))
    for axes, column, label in zip(
        grid, ("negative", "w"), ("negative eigenvalues [count]", "mid-span deflection [m]"), strict=True
    ):
        for law, colour in zip(LAWS, ("C3", "C0"), strict=True):
            runs = select(study.read(), law=law)
            axes.plot(runs["nx"], runs[column], "o-", color=colour, label=law)
        axes.axhline(0, color="0.5", linewidth=0.6, zorder=0)
        axes.set(xlabel="cells along x, with ny = 4", ylabel=label)
        axes.legend()
    study.picture(figure)


if __name__ == "__main__":
    run(main)
