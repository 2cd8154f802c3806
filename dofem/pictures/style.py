"""The colour limits that matplotlib and pyvista share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dofem.numerics.quadrature import Array

NOISE = 1e-6


def colour_limit(values: Array, weights: Array | None = None) -> float:
    """The size that 99% of the area stays below, so that singular corners do not wash a picture out."""
    inside = np.isfinite(values)
    weights = None if weights is None else weights[inside]
    return float(np.quantile(np.abs(values[inside]), 0.99, weights=weights, method="inverted_cdf")) or 1.0


def is_drawn(values: Array, scale: float) -> bool:
    """Whether a field varies by more than rounding, compared with a `scale` of its kind."""
    return bool(np.nanmax(values) - np.nanmin(values) > NOISE * scale)


def stress_scale(stresses: Array, summary: Mapping[str, Any]) -> float:
    """A stress against which to judge rounding.

    A heated body that is free has none but the one it would have if held.
    """
    return max(float(np.nanmax(np.abs(stresses))), summary.get("restrained_stress", 0.0))
