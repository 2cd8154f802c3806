"""Fit the order and the modulus to deflections. The data are synthetic: the closed form for order 0.65 and the demo
beam's moduli, with seeded noise of 0.2% of the largest deflection. From the command line:

dofem fit demos/clamped_beam.toml demos/data/synthetic_deflections.csv --set model=euler-bernoulli \\
    --set nonlocality.order=0.9 --unknown nonlocality.order
"""

import dofem
from study import HERE, MODULUS, beam, run

TRUTH = {"nonlocality.order": 0.65, "material.young_modulus": MODULUS}


def main(study):
    start = beam("euler-bernoulli", 0.9).updated({"material": {"young_modulus": 6e10, "poisson_ratio": 0}})
    rows = []
    for keys in study.each((["nonlocality.order"], list(TRUTH))):
        case = start if len(keys) == 2 else start.updated({"material.young_modulus": MODULUS})
        fit = dofem.fit(case, HERE / "data" / "synthetic_deflections.csv", keys)
        rows += [
            {
                "unknowns": len(keys),
                "key": key,
                "truth": TRUTH[key],
                "value": fit.values[key],
                "error": fit.standard_errors[key],
            }
            for key in keys
        ]
    figure = fit.plot()
    figure.suptitle("Order and modulus fitted to synthetic data, in metres")
    study.picture(figure)
    study.table(rows)


if __name__ == "__main__":
    run(main)
