"""Strength functions: how much of each order acts at a point. The shares at a point sum to one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dofem.fractional.kernels import Kernel
from dofem.fractional.profiles import Profile, combined, constant
from dofem.fractional.quadrature import Array


class Strength(ABC):
    @abstractmethod
    def sample(self, xi: ArrayLike, eta: ArrayLike) -> tuple[Array, Array]:
        """Orders and their shares, along a last axis. The orders have that axis alone if all points share them."""

    @property
    @abstractmethod
    def mean(self) -> Profile:
        """The mean order, with the axes and breaks of the whole strength."""

    @abstractmethod
    def lowest(self) -> tuple[float, float]:
        """The lowest order that has a share, and an eta where it acts."""

    @cached_property
    def is_local(self) -> bool:
        return self.lowest()[0] == 1

    def weights(self, kernel: Kernel, rates: Array, xi: ArrayLike, eta: ArrayLike) -> Array:
        """The kernel's weights, averaged over the orders at each point."""
        orders, shares = self.sample(xi, eta)
        terms = kernel.weights(orders, rates)
        return shares @ terms if orders.ndim == 1 else np.einsum("...a,...aj->...j", shares, terms)


@dataclass(frozen=True)
class Mixture(Strength):
    """A few orders, each with a weight. A plain order is a mixture of one."""

    orders: tuple[Profile, ...]
    amounts: tuple[Profile, ...] = (constant(1.0),)

    def sample(self, xi: ArrayLike, eta: ArrayLike) -> tuple[Array, Array]:
        amounts = np.stack([amount(xi, eta) for amount in self.amounts], axis=-1)
        if not any(order.axes for order in self.orders):
            xi, eta = 0.0, 0.0
        orders = np.stack([order(xi, eta) for order in self.orders], axis=-1)
        return orders.clip(0, 1), amounts / amounts.sum(axis=-1, keepdims=True)

    @cached_property
    def mean(self) -> Profile:
        count = len(self.orders)
        return combined(
            lambda *values: np.average(values[:count], axis=0, weights=values[count:]), *self.orders, *self.amounts
        )

    def lowest(self) -> tuple[float, float]:
        found = []
        for order, amount in zip(self.orders, self.amounts, strict=True):
            _, eta, values = combined(lambda order, amount: np.where(amount > 0, order, 1), order, amount).survey()
            found.append((float(values.min()), float(eta[values.argmin()])))
        return min(found)


LOCAL = Mixture((constant(1.0),))
