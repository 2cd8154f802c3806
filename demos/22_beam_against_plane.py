"""The Timoshenko beam's deflection against the plane model's, on converged meshes, with both Riesz kernels.

They agree between clamped ends. At a pinned or free end each layer of an asymmetric profile needs a singularity of its
own, which a plane section cannot give, so there the beam is too stiff.
"""

from itertools import product

import numpy as np

import dofem
from study import PROFILES, SUPPORTS, panels, run, select

KERNELS = {"riesz-caputo": "o", "riesz-potential": "x"}
PROBLEMS = {1: "L/h = 20", 2: "L/h = 10", 4: "L/h = 5"}


def main(study):
    rows, numbers = [], (2,) if study.quick else tuple(PROBLEMS)
    profiles = ("uniform-0.5", "linear") if study.quick else PROFILES
    for number, profile, supports, kernel in study.each(product(numbers, profiles, SUPPORTS, KERNELS)):
        if kernel == "riesz-potential" and profile in ("sine", "cubic") and supports != "clamped":
            continue  # unbounded where the order reaches 0, unless both ends are held
        changes = {"nonlocality.kernel": kernel, "beam.neutral_axis": "varying"}
        case = study.problem(number, profile, "plane", supports).updated(changes)
        plane, beam = (dofem.solve(case.updated({"model": model})).max_deflection for model in ("plane", "timoshenko"))
        names = {"problem": number, "profile": profile, "supports": supports, "kernel": kernel}
        rows.append(names | {"plane": plane, "beam": beam, "difference": beam / plane - 1})
    study.table(rows)

    figure, grid = panels(1, 3, (13, 4.6))
    for axes, supports in zip(grid, SUPPORTS, strict=True):
        for (index, number), kernel in product(enumerate(numbers), KERNELS):
            runs = select(study.read(), supports=supports, problem=number, kernel=kernel)
            places = np.array([profiles.index(name) for name in runs["profile"]]) + 0.2 * (index - 1)
            style = {"color": f"C{index}", "mfc": "none", "label": f"{PROBLEMS[number]}, {kernel}"}
            axes.plot(places, 100 * runs["difference"], KERNELS[kernel], **style)
        axes.axhspan(-1, 1, color="0.9", zorder=0)
        axes.set_xticks(range(len(profiles)), profiles, rotation=40, ha="right")
        axes.set(title=supports, ylabel="beam / plane - 1 [%]; shaded: within 1%")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    study.picture(figure)


if __name__ == "__main__":
    run(main)
