"""The eight order profiles. Dashed ones are stand-ins: the paper names them, but does not define them."""

import numpy as np

import dofem
from study import ASYMMETRIC, COLOURS, PROFILES, SYMMETRIC, beam, panels, run, uniform

STAND_INS = ("parabolic", "cosine", "ellipse", "cubic")


def main(study):
    eta = (np.arange(200) - 99.5) / 200
    orders = {}
    for profile in study.each(PROFILES):
        result = dofem.solve(beam("plane", profile).updated({"mesh": uniform(2, len(eta))}))
        orders[profile] = result.sample("order", 0.5, eta * result.case.geometry.height)[:, 0]

    figure, grid = panels(1, 2, (10, 4.8), sharey=True)
    for axes, group, title in zip(grid, (SYMMETRIC, ASYMMETRIC), ("Symmetric", "Asymmetric"), strict=True):
        for profile in group:
            style, note = ("--", " (stand-in)") if profile in STAND_INS else ("-", "")
            axes.plot(orders[profile], eta, style, color=COLOURS[profile], label=profile + note)
        axes.set(title=title, xlabel=r"order $\alpha$ [-]", ylabel="y / h [-]", xlim=(-0.02, 1.02), ylim=(-0.5, 0.5))
    figure.legend(loc="outside lower center", ncols=4)
    study.picture(figure)
    study.table([{"profile": p, "eta": e, "order": a} for p in PROFILES for e, a in zip(eta, orders[p], strict=True)])


if __name__ == "__main__":
    run(main)
