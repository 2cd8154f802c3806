"""Natural frequencies and modes, against independent values."""

from itertools import product

import numpy as np

import dofem
from study import EI, REFERENCE, SUPPORTS, beam, panels, run

UNIT = np.sqrt(EI / (2700 * 0.1)) / (2 * np.pi)
NAFEMS_FV5 = {
    "geometry": {"length": 10, "height": 2, "width": 2},
    "material": {"young_modulus": 200e9, "poisson_ratio": 0.3, "density": 8000, "state": "plane-stress"},
    "beam.shear_coefficient": 10 * 1.3 / (12 + 11 * 0.3),
}


def modes(case, count=3):
    return dofem.solve(case.updated({"analysis": {"type": "modal", "modes": count}}))


def main(study):
    found = {}
    for order, supports in study.each(product(REFERENCE["eigen"], SUPPORTS)):
        computed = modes(beam("euler-bernoulli", float(order), supports)).frequencies / UNIT
        found[f"order {order} {supports}"] = computed, REFERENCE["eigen"][order][supports]["frequencies"]
    deep = modes(beam("timoshenko", 1, "pinned").updated(NAFEMS_FV5))
    found["NAFEMS FV5"] = deep.frequencies, REFERENCE["nafems_fv5"]["frequencies"]
    plane = modes(beam("plane", "linear"), 4)
    found["plane model"] = plane.frequencies, REFERENCE["plane"]["relaxed"]["frequencies_clamped_linear"]
    study.table(
        [
            {"case": name, "mode": mode, "computed": computed, "reference": reference}
            for name, pair in found.items()
            for mode, (computed, reference) in enumerate(zip(*pair, strict=True), 1)
        ]
    )
    plane.plot(study.path("plane_modes.png"))

    figure, (trend, shapes) = panels(1, 2, (11, 4.2))
    orders = np.linspace(0.3, 1, 3 if study.quick else 15)
    results = [modes(beam("timoshenko", order)) for order in study.each(orders.round(2).tolist())]
    for index in range(3):
        trend.plot(
            orders, [r.frequencies[index] / results[-1].frequencies[index] for r in results], label=f"mode {index + 1}"
        )
        for result, style in ((results[0], "-"), (results[-1], ":")):
            shapes.plot(result.x, result.modes[index].w, style, color=f"C{index}")
    trend.set(xlabel=r"order $\alpha$ [-]", ylabel="frequency / local frequency [-]", title="A clamped Timoshenko beam")
    shapes.set(xlabel="x [m]", ylabel="mass-normalised w [1/√kg]", title="Order 0.3 (solid) and local (dotted)")
    trend.legend()
    study.picture(figure)


if __name__ == "__main__":
    run(main)
