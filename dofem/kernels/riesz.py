"""The two Riesz kernels, which decay as a power of the distance."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from dofem.errors import InputError
from dofem.fractional.strength import Strength
from dofem.kernels.accuracy import half_waves, wave_energies
from dofem.kernels.kernel import ExponentialKernel, Reach, Terms
from dofem.numerics.quadrature import Array

# The trapezoidal rule in log t errs by about exp(-pi^2 / STEP), 5e-15. Lumping its tails errs by at most 1 / REACH.
STEP = 0.3
REACH = 1e12

# In all directions.
LOW = 30.0  # the lowest rate that is tried first, over the slowest wave and the root of the accuracy
LONGER = 2.0  # a line that is this many times the slowest wave's length feels the slow tail more than the body does
THROUGH = 3  # the most half waves in a body's thickness that may hold much of its energy
RESOLVED = 3.0  # the fastest rate, over the wavenumber of the shortest wave that is tried

# Along fibres on any mesh. These rates are a factor of e apart, and a tighter accuracy has more.
COARSEST = 2.5e-4
SLOWEST_RATE = 0.02  # times the span
FASTEST_RATE = 20.0  # times the smallest cell, which cannot tell rates far beyond its own from the identity
TRIED_ORDERS = 11  # from the body's lowest up. The error is the largest that any of them has
MOST_FURTHER_RATES = 12  # for a mesh of few cells, whose ends feel the fast tail more than its waves do

type Weights = Callable[..., Array]  # of orders and rates


def _exprel(x: Array) -> Array:
    """(exp(x) - 1) / x. SciPy's is in a module that takes half a solve's time to import."""
    return np.divide(np.expm1(x), x, out=np.ones_like(x, dtype=float), where=x != 0)


def _tried_orders(lowest: float) -> Array:
    return np.linspace(lowest, 1, TRIED_ORDERS).clip(1e-3, 1 - 1e-3)


class RieszCaputo(ExponentialKernel):
    """|r / l|^(-alpha) / (2 l Gamma(1 - alpha)): the mean of the left and right Caputo derivatives.

    Euler's integral, r^(-alpha) = integral of t^alpha exp(-t r) d(log t) / Gamma(alpha), is sampled at equal steps in
    log t. Both tails are geometric series: the slow one acts as a constant kernel, the fast one as the identity.
    """

    default = 1.0

    def rates(self, smallest: float, span: float) -> Array:
        count = int(np.log(REACH**2 * span / smallest) / STEP) + 2
        return np.append(0.0, np.exp(STEP * np.arange(count)) / (REACH * span))

    def boundary_layers(self, strengths: Sequence[Strength], length: float) -> tuple[Array, Array]:
        """A power law has no depth of its own. Every mesh sees a like part of it, so comparing two shows the rest."""
        return np.empty(0), np.empty(0)

    def along_fibres(self, smallest: float, span: float, accuracy: float, lowest_order: float) -> Terms:
        """The first of ever better sums whose measured error is within the `accuracy`."""
        orders = _tried_orders(lowest_order)
        every_rate = self.rates(smallest, span)
        exact = wave_energies(every_rate, self.weights(orders, every_rate), span, smallest)
        for rates, weights_of in self._ever_better_sums(smallest, span, min(accuracy, COARSEST)):
            error = np.abs(wave_energies(rates, weights_of(orders, rates), span, smallest) / exact - 1).max()
            if error <= accuracy:
                break
        return Terms(rates, rates, partial(weights_of, rates=rates), float(error))

    def _ever_better_sums(self, smallest: float, span: float, aim: float) -> Iterator[tuple[Array, Weights]]:
        """The steps err by about 4 exp(-pi^2 / step), and each tail by the square of how far the rates reach."""
        step = min(1.0, np.pi**2 / np.log(4.5 / aim))
        widening = (COARSEST / aim) ** 0.5
        lowest = SLOWEST_RATE / (span * widening)
        highest = FASTEST_RATE * widening / smallest
        count = int(np.log(highest / lowest) / step) + 2
        rates = np.append(0.0, lowest * np.exp(step * np.arange(count + MOST_FURTHER_RATES)))
        yield rates[: 1 + count], self.weights
        for further in range(MOST_FURTHER_RATES + 1):
            yield rates[: 1 + count + further], self._with_a_graded_slow_tail

    def _with_a_graded_slow_tail(self, order: Array, rates: Array) -> Array:
        """The slow tail gives a share to the rate beside it, so that its first moment is right too."""
        weights = self.weights(order, rates)
        share = weights[..., 1] / np.expm1((1 + np.asarray(order)) * np.log(rates[2] / rates[1]))
        weights[..., 0] -= share
        weights[..., 1] += share
        return weights

    def weights(self, order: Array, rates: Array) -> Array:
        step = np.log(rates[-1] / rates[1]) / (len(rates) - 2)
        alpha = np.asarray(order, dtype=float)[..., None]
        scaled = rates[1:] * self.length_scale
        constant, spread = self._factors(alpha)
        slow = constant * np.sinc(alpha) * scaled[0] ** alpha / _exprel(alpha * step)
        body = spread * step * np.exp(alpha * np.log(scaled))
        fast = spread * scaled[-1] ** (alpha - 1) / _exprel((1 - alpha) * step) / np.maximum(1 - alpha, 1e-300)
        weights = np.concatenate([slow, body], axis=-1) / (2 * self.length_scale)
        return np.concatenate([np.where(alpha == 1, 0, weights), np.where(alpha == 1, 1, fast)], axis=-1)

    def in_all_directions(self, reach: Reach, strengths: Sequence[Strength]) -> Terms:
        """As few rates as the accuracy allows. The steps err by about 2 exp(-pi^2 / step)."""
        step = np.pi**2 / np.log(2 / reach.accuracy)
        lowest = LOW * reach.slowest * reach.accuracy**0.5
        count = max(2, int(np.ceil(np.log(reach.fastest / lowest) / step)) + 1)
        orders = _tried_orders(min(strength.lowest()[0] for strength in strengths))
        span = LONGER / reach.slowest

        def rates_of(count: int) -> Array:
            return np.append(0.0, np.geomspace(reach.fastest * np.exp(step * (1 - count)), reach.fastest, count))

        def long_waves(rates: Array) -> Array:
            return wave_energies(rates, self._with_graded_tails(orders, rates), span, shortest=span)

        # The lower the order, the more of the kernel lies in the slow tail. Add slow rates until more change nothing.
        settled = long_waves(rates_of(count + MOST_FURTHER_RATES))
        while np.abs(long_waves(rates_of(count)) / settled - 1).max() > reach.accuracy:
            count += 1
        rates = rates_of(count)
        error = max(reach.accuracy, self._error_of_the_fast_tail(rates, orders, reach))
        return Terms(rates, rates, partial(self._with_graded_tails, rates=rates), error)

    def _error_of_the_fast_tail(self, rates: Array, orders: Array, reach: Reach) -> float:
        """The rates end where the cells do. That shows in waves through the thickness, and at the singular ends."""
        every_rate = self.rates(min(1 / reach.fastest, reach.thickness), 1 / reach.slowest)

        def errors(span: float, shortest: float) -> Array:
            exact = wave_energies(every_rate, self.weights(orders, every_rate), span, shortest)
            return np.abs(wave_energies(rates, self._with_graded_tails(orders, rates), span, shortest) / exact - 1)

        through = errors(reach.thickness, reach.thickness / THROUGH)
        span = 1 / reach.slowest
        shortest = RESOLVED * np.pi / reach.fastest
        shares = 1 / half_waves(span, shortest)  # of a singular end's energy, in each wave and all shorter ones
        at_the_ends = errors(span, shortest)[:, 1:] * shares
        return float(max(through.max(), at_the_ends.max()))

    def _with_graded_tails(self, order: Array, rates: Array) -> Array:
        """The fast tail does as the slow one."""
        weights = self._with_a_graded_slow_tail(order, rates)
        share = weights[..., -2] / np.expm1((2 - np.asarray(order)) * np.log(rates[2] / rates[1]))
        weights[..., -2] += share
        weights[..., -1] -= 2 * share / rates[-1]
        return weights

    def _factors(self, alpha: Array) -> tuple[Array, Array]:
        """The kernel's constant relative to Riesz-Caputo's, and that times sin(pi alpha) / pi."""
        return np.ones_like(alpha), np.sin(np.pi * np.minimum(alpha, 1 - alpha)) / np.pi


class RieszPotential(RieszCaputo):
    """Riesz-Caputo divided by sin(pi alpha / 2), so that the Fourier symbol is (l k)^(alpha - 1).

    As alpha -> 0 only the constant part grows without bound. It multiplies the mean strain, so it drops out between two
    held ends; it is capped at SMALLEST_ORDER, and a case that would feel the cap is refused.
    """

    SMALLEST_ORDER = 1e-6

    def require_range(self, strength: Strength, ends_held: bool) -> None:
        super().require_range(strength, ends_held)
        lowest, eta = (1.0, 0.0) if ends_held else strength.lowest()
        if lowest < self.SMALLEST_ORDER:
            raise InputError(
                f"'riesz-potential' is unbounded at order 0, reached at eta = {eta:.3g}, and cannot be integrated for "
                "these supports; hold u_x at both ends (clamped or guided), keep the order above 0, or use "
                "'riesz-caputo'"
            )

    def _factors(self, alpha: Array) -> tuple[Array, Array]:
        capped = np.maximum(alpha, self.SMALLEST_ORDER)
        return 1 / np.sin(np.pi * capped / 2), 2 * np.sin(np.pi * (1 - alpha) / 2) / np.pi
