"""Errors and convergence rates of the beam against closed forms, and of the plane model against references."""

from itertools import product

import dofem
from study import EI, LOAD, REFERENCE, SUPPORTS, beam, panels, run, select


def error(name, supports, mesh):
    order, _, kernel = name.partition(", ")
    changes = {"mesh": mesh, "nonlocality.kernel": kernel or "riesz-caputo"}
    w = dofem.solve(beam("euler-bernoulli", float(order), supports).updated(changes)).max_deflection
    return abs(w * EI / LOAD / REFERENCE["exact"][name][supports] - 1)


def plane_errors(profile, supports, tolerances):
    row = {"profile": profile, "supports": supports}
    for name, tolerance in tolerances.items():
        case = beam("plane", 1 if profile == "local" else profile, supports)
        result = dofem.solve(case.updated({"mesh.tolerance": tolerance}))
        row[f"{name}_error"] = abs(result.max_deflection / REFERENCE["plane"]["relaxed"][profile][supports] - 1)
        row[f"{name}_estimate"] = result.summary["error_estimate"]
    return row


def main(study):
    rows = []
    for name, supports in study.each(product(REFERENCE["exact"], SUPPORTS)):
        errors = {"error": error(name, supports, {}), "tight": error(name, supports, {"tolerance": 1e-8})}
        rows.append({"order": name.replace(",", ""), "supports": supports} | errors)
    study.table(rows, "default_mesh")
    profiles = ["local"] if study.quick else ["local", "uniform-0.5", "linear", "sine"]
    tolerances = {"default": None, "tight": 1e-6}
    study.table([plane_errors(*pair, tolerances) for pair in study.each(product(profiles, SUPPORTS))], "plane")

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
        label = f"degree {degree}, {'graded' if grading > 1 else 'uniform'}"
        axes.loglog(degree * runs["nx"], runs["error"], "o-", label=label)
    levels = [{"degree": p, "layers": p + 1, "estimate_error": False} for p in range(2, 9)]
    sizes = [mesh["degree"] * (2 * mesh["layers"] + 8) for mesh in levels]
    axes.loglog(sizes, [error("0.3", "cantilever", mesh) for mesh in levels], "s-", label="degrees 2 to 8, geometric")
    axes.set(xlabel="cells x degree", ylabel="relative error in tip deflection [-]", title="Cantilever of order 0.3")
    axes.legend()
    study.picture(figure)


if __name__ == "__main__":
    run(main)
