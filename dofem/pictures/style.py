"""The colour limits that matplotlib and pyvista share."""

import numpy as np

from dofem.numerics.quadrature import Array


def colour_limit(values: Array, weights: Array | None = None) -> float:
    """The size that 99% of the area stays below, so that singular corners do not wash a picture out."""
    inside = np.isfinite(values)
    weights = None if weights is None else weights[inside]
    return float(np.quantile(np.abs(values[inside]), 0.99, weights=weights, method="inverted_cdf")) or 1.0
