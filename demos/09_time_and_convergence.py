"""Time and deflection against mesh size for Problem 2, up to the paper's largest mesh, 1200 x 120."""

import dofem
from study import BEAM, panels, run, select, uniform

SOLVERS = {  # the changes to the case, and the largest ny
    "plane (direct)": ({"solver.operator": "assembled"}, 45),
    "plane (iterative)": ({"solver.operator": "matrix-free"}, 120),
    "Timoshenko beam": ({"model": "timoshenko"}, 120),
    "local plane (direct)": ({"solver.operator": "assembled", "nonlocality.order": 1}, 120),
}


def main(study):
    sizes = (4, 8, 12) if study.quick else (5, 10, 20, 30, 45, 60, 90, 120)
    rows = []
    for name, ny in study.each((name, ny) for name, (_, largest) in SOLVERS.items() for ny in sizes if ny <= largest):
        case = BEAM.updated({"mesh": uniform(10 * ny, ny), **SOLVERS[name][0]})
        if ny == sizes[0]:
            dofem.solve(case)  # the first solve compiles the forms
        summary = dofem.solve(case).summary
        rows.append({"solver": name, "ny": ny, "seconds": summary["seconds"]["solve"], "w": summary["max_deflection"]})
    study.table(rows)

    figure, (timing, deflection) = panels(1, 2, (11, 4.3))
    for name, style in zip(SOLVERS, ("s-", "x-", "o-", "d--"), strict=True):
        runs = select(study.read(), solver=name)
        timing.loglog(runs["ny"], runs["seconds"], style, mfc="none", label=name)
        if "local" not in name:
            deflection.plot(runs["ny"], runs["w"], style, mfc="none", label=name)
    timing.set(xlabel="rows of cells ny, with nx = 10 ny", ylabel="mesh + assembly + solve [s]")
    deflection.set(xlabel="rows of cells ny, with nx = 10 ny", ylabel="largest deflection [m]")
    timing.legend()
    deflection.legend()
    study.picture(figure)


if __name__ == "__main__":
    run(main)
