"""Fit the order and the modulus to synthetic deflections: a beam of order 0.65, with seeded noise of 0.2%."""

import numpy as np

import dofem

TRUTH = {"nonlocality.order": 0.65, "material.young_modulus": 7e10}

start = dofem.example("calibration").updated({"material": {"young_modulus": 6e10, "poisson_ratio": 0}})
x = np.linspace(0.025, 0.975, 39)
w = dofem.solve(start.updated(TRUTH)).deflection(x)
measured = {"x": x, "deflection": w + np.random.default_rng(1).normal(0, 0.002 * w.max(), len(x))}

fit = dofem.fit(start, measured, list(TRUTH))  # a DataFrame, or the path of a table, does as well
print(fit)
figure = fit.plot()
figure.suptitle("Order and modulus fitted to synthetic data, in metres")
figure.savefig("calibration.png")
print("Wrote calibration.png")
