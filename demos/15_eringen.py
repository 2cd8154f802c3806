"""Eringen's two-phase kernel beside the fractional one. As the length scale shrinks, Eringen's beam becomes local,
while the fractional beam follows a power law."""

from itertools import product

import numpy as np

import dofem
from study import EI, LOAD, REFERENCE, SUPPORTS, beam, panels, run

KERNELS = {
    "Eringen, local fraction 0.5": {"kernel": "eringen", "local_fraction": 0.5},
    "Eringen, local fraction 0.1": {"kernel": "eringen", "local_fraction": 0.1},
    "Riesz-Caputo, order 0.8": {"order": 0.8},
}


def deflection(supports, **nonlocality):
    return (
        dofem.solve(beam("euler-bernoulli", 1, supports).updated({"nonlocality": nonlocality})).max_deflection
        * EI
        / LOAD
    )


def main(study):
    rows = []
    for fraction, supports in study.each(product(REFERENCE["eringen"], SUPPORTS)):
        computed = deflection(supports, kernel="eringen", local_fraction=float(fraction), length_scale=0.05)
        reference = REFERENCE["eringen"][fraction][supports]
        rows.append({"local_fraction": fraction, "supports": supports, "computed": computed, "reference": reference})
    study.table(rows)

    figure, axes = panels(1, 1, (7, 4.2))
    scales = np.geomspace(1e-3, 1, 4 if study.quick else 19)
    for name in study.each(KERNELS):
        axes.semilogx(
            scales, [384 * deflection("clamped", length_scale=s, **KERNELS[name]) for s in scales], label=name
        )
    axes.axhline(1, color="0.5", linewidth=0.6)
    axes.set(xlabel="length scale l / L [-]", ylabel="deflection / local deflection [-]", title="A clamped beam")
    axes.legend()
    study.picture(figure)


if __name__ == "__main__":
    run(main)
