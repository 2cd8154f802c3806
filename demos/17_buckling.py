"""Buckling loads and shapes under a uniform axial compression."""

from itertools import product

import numpy as np

import dofem
from study import EI, REFERENCE, SUPPORTS, beam, panels, run

EULER = {"clamped": 4 * np.pi**2, "pinned": np.pi**2, "cantilever": np.pi**2 / 4}


def buckle(order, supports):
    return dofem.solve(beam("euler-bernoulli", order, supports).updated({"analysis": {"type": "buckling", "modes": 1}}))


def main(study):
    rows = []
    for order, supports in study.each(product((*REFERENCE["eigen"], "1"), SUPPORTS)):
        reference = EULER[supports] if order == "1" else REFERENCE["eigen"][order][supports]["buckling"]
        computed = buckle(float(order), supports).buckling_loads[0] / EI
        rows.append({"order": order, "supports": supports, "computed": computed, "reference": reference})
    study.table(rows)

    figure, (trend, shapes) = panels(1, 2, (11, 4.2))
    orders = np.linspace(0.3, 1, 3 if study.quick else 15)
    for index, supports in enumerate(study.each(SUPPORTS)):
        results = [buckle(order, supports) for order in orders]
        trend.plot(orders, [result.buckling_loads[0] / EI / EULER[supports] for result in results], label=supports)
        for result, style in ((results[0], "-"), (results[-1], ":")):
            shapes.plot(result.x, result.modes[0].w, style, color=f"C{index}")
    trend.set(xlabel=r"order $\alpha$ [-]", ylabel="buckling load / Euler load [-]", title="Euler-Bernoulli beams")
    shapes.set(xlabel="x [m]", ylabel="w / largest w [-]", title="Order 0.3 (solid) and local (dotted)")
    trend.legend()
    study.picture(figure)


if __name__ == "__main__":
    run(main)
