"""Stresses of Problem 2 with the sine profile: the plane model, and the beam with chi only, h_c only, and both.

The beams' sigma_xx is that of their own displacement field, as in the paper, so it shows what h_c does.
"""

import numpy as np

import dofem
from study import field, panels, run

VARIANTS = {
    "plane model": {"model": "plane"},
    "beam with chi only": {"beam.neutral_axis": 0.0},
    "beam with h_c only": {"beam.shear_coefficient": 5 / 6},
    "beam with both": {},
}


def main(study):
    figure, grid = panels(4, 2, (12, 8), sharex=True, sharey=True)
    rows, y = [], np.linspace(-0.0495, 0.0495, 100)
    for (left, right), name in zip(grid, study.each(VARIANTS), strict=True):
        result = dofem.solve(study.problem(2, "sine", "timoshenko").updated(VARIANTS[name]))
        normal = "sigma_xx" if name == "plane model" else "sigma_xx_kinematic"
        images = field(left, result, normal, 1e9, limit=8), field(right, result, "sigma_xy", 1e9, limit=1.2)
        for axes in (left, right):
            if offset := result.summary.get("neutral_axis_offset"):
                axes.axhline(offset, color="k", linestyle="--", linewidth=0.8)
            axes.set_title(name + (" (dashed: h_c)" if offset else ""))
            axes.label_outer()
        sigma, tau = result.sample(normal, 0.5, y), result.sample("sigma_xy", 0.3, y)
        rows.append(
            {"model": name, "w": result.max_deflection, "sigma_xx_midspan": sigma.max(), "sigma_xy_at_03": tau.max()}
        )
    for column, image, label in zip(grid.T, images, (r"$\sigma_{xx}$ [GPa]", r"$\sigma_{xy}$ [GPa]"), strict=True):
        figure.colorbar(image, ax=column, label=label, location="bottom", extend="both", aspect=35)
    study.picture(figure)
    study.table(rows)


if __name__ == "__main__":
    run(main)
