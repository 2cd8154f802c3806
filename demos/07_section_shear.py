"""Shear stress and shear energy across the section at x = 0.3 m, for Problem 2: plane model against beam."""

import numpy as np

import dofem
from study import ASYMMETRIC, COLOURS, MU, PROFILES, panels, run


def main(study):
    figure, grid = panels(2, 2, (11, 8), sharey=True)
    rows = []
    for profile in study.each(PROFILES):
        case = study.problem(2, profile).updated({"mesh": {}})
        y = 0.1 * ((np.arange(40) + 0.5) / 40 - 0.5)
        plane = dofem.solve(case).sample("sigma_xy", 0.3, y)[:, 0]
        beam_case = case.updated({"model": "timoshenko", "beam.neutral_axis": "varying"})
        beam = dofem.solve(beam_case).sample("sigma_xy", 0.3, y)[:, 0]
        rows += [{"profile": profile, "y": a, "plane": b, "beam": c} for a, b, c in zip(y, plane, beam, strict=True)]

        stress, energy = grid[int(profile in ASYMMETRIC)]
        for tau, style, label in ((plane, "-", profile), (beam, "o", None)):
            stress.plot(tau / 1e6, y, style, color=COLOURS[profile], mfc="none", ms=3.5, label=label)
            energy.plot(tau**2 / (2 * MU) / 1e6, y, style, color=COLOURS[profile], mfc="none", ms=3.5)
        stress.set(xlabel=r"$\sigma_{xy}$ [MPa]", ylabel="y [m]")
        energy.set(xlabel=r"shear energy $\sigma_{xy}^2 / 2\mu$ [MJ/m³]")
        stress.legend(loc="center left")
    figure.suptitle("Problem 2 at x = 0.3 m. Lines: plane model. Circles: recovered from the Timoshenko beam.")
    study.picture(figure)
    study.table(rows)


if __name__ == "__main__":
    run(main)
