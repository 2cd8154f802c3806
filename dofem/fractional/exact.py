"""Closed-form deflections of uniformly loaded Euler-Bernoulli beams of one order, with the length scale L.

On t = 2 x / L - 1, the operator maps (1 - t^2)^((alpha - 1)/2) G_n(t) to a multiple of G_n(t), the Gegenbauer
polynomial of parameter alpha / 2. The bending moment is a quadratic, so the curvature is a sum of three such terms.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import beta, betainc, gamma

from dofem.numerics.quadrature import Array


def deflection(xi: ArrayLike, order: float, supports: str, kernel: str = "riesz-caputo") -> Array:
    """w EI / (q L^4) at xi = x / L, for `supports` "clamped", "pinned" or "cantilever" (held on the left)."""
    alpha = order
    xi = np.asarray(xi, dtype=float)
    # Gamma(1 - alpha) cos(pi alpha / 2) = pi / (2 Gamma(alpha) sin(pi alpha / 2)) keeps alpha = 1 finite.
    scale = 2 ** (alpha - 1) * (np.sin(np.pi * alpha / 2) if kernel == "riesz-caputo" else 1.0)
    eigenvalues = [scale * gamma(n + alpha) / gamma(n + 1) for n in range(3)]

    # -M / (q L^2) = t^2 / 8 + slope t + level, and G_2 is proportional to t^2 - shift.
    shift = 1 / (alpha + 2)
    slope, level = {"clamped": (0, -shift / 8), "pinned": (0, -1 / 8), "cantilever": (-1 / 4, 1 / 8)}[supports]
    t = np.polynomial.Polynomial([-1, 2])
    curvature = (level + shift / 8) / eigenvalues[0] + slope * t / eigenvalues[1] + (t**2 - shift) / 8 / eigenvalues[2]

    def integrated_twice(x: Array) -> Array:
        b = (alpha + 1) / 2
        moments = [beta(b + m, b) * betainc(b + m, b, x) for m in range(4)]
        return 4 ** (b - 1) * sum(c * (x * moments[m] - moments[m + 1]) for m, c in enumerate(curvature.coef))

    return integrated_twice(xi) - (xi * integrated_twice(np.array(1.0)) if supports == "pinned" else 0)
