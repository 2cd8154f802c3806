"""Errors and convergence rates of the Euler-Bernoulli beam against closed forms."""

from itertools import product

import dofem
from study import EI, LOAD, REFERENCE, SUPPORTS, beam, panels, run, select


def error(name, supports, mesh):
    order, _, kernel = name.partition(", ")
    changes = {"mesh": mesh, "nonlocality.kernel": kernel or "riesz-caputo"}
    w = dofem.solve(beam("euler-bernoulli", float(order), supports).updated(changes)).max_deflection
    return abs(w * EI / LOAD / REFERENCE["exact"][name][supports] - 1)


def main(study):
    cases = study.each(product(REFERENCE["exact"], SUPPORTS))
    study.table(
        [{"order": n.replace(",", ""), "supports": s, "error": error(n, s, {})} for n, s in cases], "default_mesh"
    )

    kinds = list(product((1, 2), (1, 3)))
    meshes = [
        {"degree": p, "grading": g, "nx": nx}
        for p, g in kinds
        for nx in (16, 32, 64, 128, 256)[: 4 if study.quick else 5]
    ]
    study.table([mesh | {"error": error("0.3", "cantilever", mesh)} for mesh in study.each(meshes)])

    figure, axes = panels(1, 1, (6.5, 4.5))
    for degree, grading in kinds:
        runs = select(study.read(), degree=degree, grading=grading)
        axes.loglog(runs["nx"], runs["error"], "o-", label=f"degree {degree}, {'graded' if grading > 1 else 'uniform'}")
    axes.set(xlabel="cells nx", ylabel="relative error in tip deflection [-]", title="Cantilever of order 0.3")
    axes.set_xticks(runs["nx"], runs["nx"])
    axes.set_xticks([], minor=True)
    axes.legend()
    study.picture(figure)


if __name__ == "__main__":
    run(main)
