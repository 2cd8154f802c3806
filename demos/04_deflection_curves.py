"""Deflection of the plane model and the Timoshenko beam, for Problems 1 to 4 and all eight profiles."""

from itertools import product

import numpy as np
from matplotlib.lines import Line2D

import dofem
from study import ASYMMETRIC, COLOURS, PROFILES, panels, run


def main(study):
    figure, grid = panels(2, 4, (14, 7), sharex=True)
    rows, marks = [], np.linspace(0, 1, 21)
    for number, profile in study.each(product((2,) if study.quick else (1, 2, 3, 4), PROFILES)):
        case = study.problem(number, profile).updated({"beam.neutral_axis": "varying"})
        plane, beam = dofem.solve(case), dofem.solve(case.updated({"model": "timoshenko"}))
        rows.append({"problem": number, "profile": profile, "plane": plane.max_deflection, "beam": beam.max_deflection})
        axes = grid[int(profile in ASYMMETRIC), number - 1]
        axes.plot(plane.x, plane.w, color=COLOURS[profile], label=profile)
        axes.plot(marks, beam.deflection(marks), "o", color=COLOURS[profile], mfc="none", ms=4)
        axes.set(title=f"Problem {number}, h = {case.geometry.height:g} m", xlabel="x [m]", ylabel="w [m]")

    models = [
        Line2D([], [], color="k", label="plane model"),
        Line2D([], [], color="k", ls="", marker="o", mfc="none", label="Timoshenko beam"),
    ]
    profiles = [Line2D([], [], color=colour, label=profile) for profile, colour in COLOURS.items()]
    figure.legend(handles=profiles + models, loc="outside lower center", ncols=5)
    study.picture(figure)
    study.table(rows)


if __name__ == "__main__":
    run(main)
