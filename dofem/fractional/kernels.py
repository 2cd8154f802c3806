"""Nonlocal kernels, each written as a sum of exponentials:

    I[f](x) = sum over j of w_j * integral of exp(-t_j |x - s|) f(s) ds  +  w_local * f(x)

The rates t_j depend on the mesh alone and the weights on the order alone. A mixture of orders, or an integral through
the thickness, is then a sum of weight vectors, and one routine integrates every kernel.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import exprel

from dofem.fractional.quadrature import Array

# The trapezoidal rule in log t errs by about exp(-pi^2 / STEP), 5e-15. Lumping its tails errs by at most 1 / REACH.
STEP = 0.3
REACH = 1e12


class Kernel(Protocol):
    """A family of operators with one parameter in [0, 1], which is the identity at 1."""

    def rates(self, smallest: float, span: float) -> Array:
        """The t_j that resolve the kernel at distances from `smallest` to `span`."""

    def weights(self, order: Array, rates: Array) -> Array:
        """The w_j and then w_local, with shape (*order.shape, len(rates) + 1)."""


@dataclass(frozen=True)
class RieszCaputo:
    """|r / l|^(-alpha) / (2 l Gamma(1 - alpha)): the mean of the left and right Caputo derivatives.

    Euler's integral, r^(-alpha) = integral of t^alpha exp(-t r) d(log t) / Gamma(alpha), is sampled at equal steps in
    log t. Both tails are geometric series: the slow one acts as a constant kernel, the fast one as the identity.
    """

    length_scale: float

    def rates(self, smallest: float, span: float) -> Array:
        count = int(np.log(REACH**2 * span / smallest) / STEP) + 2
        return np.append(0.0, np.exp(STEP * np.arange(count)) / (REACH * span))

    def weights(self, order: Array, rates: Array) -> Array:
        alpha = np.asarray(order, dtype=float)[..., None]
        scaled = rates[1:] * self.length_scale
        constant, spread = self._factors(alpha)
        slow = constant * np.sinc(alpha) * scaled[0] ** alpha / exprel(alpha * STEP)
        body = spread * STEP * np.exp(alpha * np.log(scaled))
        fast = spread * scaled[-1] ** (alpha - 1) / exprel((1 - alpha) * STEP) / np.maximum(1 - alpha, 1e-300)
        weights = np.concatenate([slow, body], axis=-1) / (2 * self.length_scale)
        return np.concatenate([np.where(alpha == 1, 0, weights), np.where(alpha == 1, 1, fast)], axis=-1)

    def _factors(self, alpha: Array) -> tuple[Array, Array]:
        """The kernel's constant relative to Riesz-Caputo's, and that times sin(pi alpha) / pi."""
        return np.ones_like(alpha), np.sin(np.pi * np.minimum(alpha, 1 - alpha)) / np.pi


@dataclass(frozen=True)
class RieszPotential(RieszCaputo):
    """Riesz-Caputo divided by sin(pi alpha / 2), so that the Fourier symbol is (l k)^(alpha - 1).

    As alpha -> 0 only the constant part grows without bound. It multiplies the mean strain, so it drops out between two
    held ends; it is capped at SMALLEST_ORDER, and a case that would feel the cap is refused.
    """

    SMALLEST_ORDER = 1e-6

    def _factors(self, alpha: Array) -> tuple[Array, Array]:
        capped = np.maximum(alpha, self.SMALLEST_ORDER)
        return 1 / np.sin(np.pi * capped / 2), 2 * np.sin(np.pi * (1 - alpha) / 2) / np.pi


@dataclass(frozen=True)
class Eringen:
    """The two-phase kernel s f + (1 - s) exp(-|r| / l) / (2 l). Its parameter is the local fraction s."""

    length_scale: float

    def rates(self, smallest: float, span: float) -> Array:
        return np.array([1 / self.length_scale])

    def weights(self, order: Array, rates: Array) -> Array:
        return np.stack([(1 - order) / (2 * self.length_scale), order], axis=-1)


KERNELS: dict[str, Callable[[float], Kernel]] = {
    "riesz-caputo": RieszCaputo,
    "riesz-potential": RieszPotential,
    "eringen": Eringen,
}
