"""Strength functions: how much of each order acts at a point. The shares at a point sum to one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dofem.numerics.profiles import Profile, Sharp, Y, combined, constant, find_jumps
from dofem.numerics.quadrature import Array, composite

# The rule over alpha for a density. Its panels end on multiples of 0.025, where a typed step is likely to be.
ORDERS, ORDER_WEIGHTS = (array.ravel() for array in composite(np.linspace(0, 1, 41), 6))


class Strength(ABC):
    @abstractmethod
    def sample(self, *place: ArrayLike) -> tuple[Array, Array]:
        """Orders and their shares, along a last axis. The orders have that axis alone if all points share them."""

    @property
    @abstractmethod
    def mean(self) -> Profile:
        """The mean order, with the axes and breaks of the whole strength."""

    @abstractmethod
    def lowest(self) -> tuple[float, float]:
        """The lowest order that has a share, and an eta where it acts."""

    def acting_orders(self) -> Array:
        """The orders that have a share, on a fine sample of the beam."""
        orders, shares = np.broadcast_arrays(*self.sample(*self.mean.survey().place))
        return np.unique(orders[shares > 1e-9])

    @cached_property
    def is_local(self) -> bool:
        return self.lowest()[0] == 1

    def weights(self, weights_of: Callable[[Array], Array], *place: ArrayLike) -> Array:
        """A line's weights, averaged over the orders at each point."""
        orders, shares = self.sample(*place)
        terms = weights_of(orders)
        return shares @ terms if orders.ndim == 1 else np.einsum("...a,...aj->...j", shares, terms)


@dataclass(frozen=True)
class Mixture(Strength):
    """A few orders, each with a weight. A plain order is a mixture of one."""

    orders: tuple[Profile, ...]
    amounts: tuple[Profile, ...] = (constant(1.0),)

    def sample(self, *place: ArrayLike) -> tuple[Array, Array]:
        amounts = np.stack([amount(*place) for amount in self.amounts], axis=-1)
        if not any(order.axes for order in self.orders):
            place = (0.0, 0.0)
        orders = np.stack([order(*place) for order in self.orders], axis=-1)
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
            place, values = combined(lambda order, amount: np.where(amount > 0, order, 1), order, amount).survey()
            found.append((float(values.min()), float(place[Y][values.argmin()])))
        return min(found)


LOCAL = Mixture((constant(1.0),))


@dataclass(frozen=True)
class Density(Strength):
    """A continuous distribution of order: `function(alpha, xi, eta, zeta)`, normalised at each point."""

    function: Callable[..., Array]
    axes: frozenset[int]
    sharp: frozenset[Sharp] = frozenset()

    def amounts(self, *place: ArrayLike, orders: Array = ORDERS) -> Array:
        points = [np.asarray(at, dtype=float)[..., None] for at in place]
        return np.broadcast_to(self.function(orders, *points), np.broadcast(orders, *points).shape)

    def sample(self, *place: ArrayLike) -> tuple[Array, Array]:
        shares = self.amounts(*place) * ORDER_WEIGHTS
        return ORDERS, shares / shares.sum(axis=-1, keepdims=True)

    @cached_property
    def mean(self) -> Profile:
        def mean_order(xi: Array, eta: Array, zeta: Array) -> Array:
            if self.axes - {Y}:
                return self.sample(xi, eta, zeta)[1] @ ORDERS
            levels, index = np.unique(eta, return_inverse=True)  # a mesh has few heights, however many cells
            return (self.sample(0.5, levels)[1] @ ORDERS)[index]

        profile = Profile(mean_order, self.axes, sharp=self.sharp)
        return replace(profile, jumps=find_jumps(profile))

    def lowest(self) -> tuple[float, float]:
        place = self.mean.survey().place
        orders = np.append(1e-12, ORDERS)
        amounts = self.amounts(*place, orders=orders)
        lowest = orders[np.argmax(amounts > 1e-9 * amounts[:, 1:].max(axis=1, keepdims=True), axis=1)]
        return float(lowest.min()), float(place[Y][lowest.argmin()])
