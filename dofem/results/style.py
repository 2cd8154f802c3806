"""Titles and colour limits that the terminal, matplotlib and pyvista share."""

import numpy as np

from dofem.case.schema import Case
from dofem.fractional.quadrature import Array

MODELS = {"plane": "Plane model", "timoshenko": "Timoshenko beam", "euler-bernoulli": "Euler-Bernoulli beam"}


def headline(case: Case) -> str:
    order = case.nonlocality.order
    if order == 1:
        law = "local"
    else:
        shown = f"{order:g}" if isinstance(order, float) else order if isinstance(order, str) else "by layer"
        law = f"{case.nonlocality.kernel}, order {shown if len(shown) < 40 else shown[:37] + '...'}"
    return f"{MODELS[case.model]}, {case.supports.left}-{case.supports.right}, {law}"


def colour_limit(values: Array, weights: Array | None = None) -> float:
    """The size that 99% of the area stays below, so that singular corners do not wash a picture out."""
    inside = np.isfinite(values)
    weights = None if weights is None else weights[inside]
    return float(np.quantile(np.abs(values[inside]), 0.99, weights=weights, method="inverted_cdf")) or 1.0
