"""The paper's table of h_c and chi, beside the computed values under both kernels."""

from itertools import product

import numpy as np

import dofem
from study import PROFILES, PUBLISHED, panels, run, select

SETTINGS = {"riesz-potential": "midspan", "riesz-caputo": "constant"}


def main(study):
    rows, deflections = [], []
    for number, profile, kernel in study.each(product((2,) if study.quick else (1, 2, 3, 4), PROFILES, SETTINGS)):
        case = study.problem(number, profile, "timoshenko")
        case = case.updated({"nonlocality.kernel": kernel, "beam.neutral_axis": SETTINGS[kernel]})
        summary = dofem.solve(case).summary
        rows.append(
            {
                "problem": number,
                "profile": profile,
                "kernel": kernel,
                "offset": summary["neutral_axis_offset"],
                "published_offset": PUBLISHED["offset"].get(profile, [0.0] * 4)[number - 1],
                "chi": summary["shear_coefficient"],
                "published_chi": PUBLISHED["chi"][profile][number - 1],
            }
        )
        if (number, profile) == (2, "linear"):
            for model, published in PUBLISHED["problem_2_linear_deflection"].items():
                w = dofem.solve(case.updated({"model": model})).max_deflection
                deflections.append({"model": model, "kernel": kernel, "deflection": w, "published": published})
    study.table(rows)
    study.table(deflections, "deflections")

    figure, grid = panels(1, 2, (12, 4.2))
    table, places = select(study.read(), problem=2), np.arange(len(PROFILES))
    for axes, column, label in zip(grid, ("offset", "chi"), ("$h_c$ [m]", r"$\chi$ [-]"), strict=True):
        axes.plot(places, table[f"published_{column}"][:: len(SETTINGS)], "k_", ms=22, mew=2, label="published")
        for (kernel, axis), marker in zip(SETTINGS.items(), "ox", strict=True):
            axes.plot(places, select(table, kernel=kernel)[column], marker, label=f"{kernel}, {axis}")
        axes.set_xticks(places, PROFILES, rotation=30, ha="right")
        axes.set(ylabel=label, title="Problem 2 (parabolic, cosine, ellipse and cubic are stand-ins)")
    grid[0].legend()
    study.picture(figure)


if __name__ == "__main__":
    run(main)
