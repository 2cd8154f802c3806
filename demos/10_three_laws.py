"""The three plane laws side by side, on Problem 2 with the sine profile.

Under refinement the printed law gains negative eigenvalues, and its deflection wanders without a limit. The stable law
converges, but draws a band of stress from each clamped corner. The relaxed law converges, with no band.
"""

from itertools import product

import dofem
from study import BEAM, field, panels, run, select, uniform

LAWS = ("as-published", "stable", "relaxed")


def solve(law, nx, ny):
    changes = {"nonlocality": {"order": "sine", "law": law, "allow_indefinite": True}, "mesh": uniform(nx, ny)}
    return dofem.solve(BEAM.updated(changes))


def main(study):
    rows = []
    for law, ny in study.each(product(LAWS, (2, 4, 8) if study.quick else (2, 3, 4, 6, 8, 12, 16, 20))):
        result = solve(law, 10 * ny, ny)
        negative = result.summary.get("negative_eigenvalues", 0)  # the other two laws are definite by construction
        rows.append({"law": law, "nx": 10 * ny, "negative": negative, "w": float(result.deflection(0.5))})
    study.table(rows)

    figure, grid = panels(3, 2, (12, 7), width_ratios=(2.2, 1))
    for (stress, deflection), law in zip(grid, study.each(LAWS), strict=True):
        ny = 8 if study.quick else 20 if law == "as-published" else 120
        image = field(stress, solve(law, 10 * ny, ny), "sigma_xx", 1e9, limit=8)
        stress.set_title(f"{law}, on {10 * ny} x {ny} cells")
        runs = select(study.read(), law=law)
        deflection.plot(runs["nx"], runs["w"], "o-")
        deflection.set(xlabel="cells along x, with ny = nx / 10", ylabel="mid-span w [m]")
    figure.colorbar(image, ax=grid[:, 0], label=r"$\sigma_{xx}$ [GPa]", extend="both", aspect=35)
    study.picture(figure)


if __name__ == "__main__":
    run(main)
