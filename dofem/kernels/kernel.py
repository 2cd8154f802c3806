"""What the models need of a kernel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple, Self

import numpy as np

from dofem.errors import InputError
from dofem.fractional.exponentials import ExponentialLine
from dofem.fractional.line import Line
from dofem.fractional.strength import Strength
from dofem.numerics.quadrature import Array

EXACT = 1e-12  # the relative error of a kernel on a line, which has as many terms as rounding allows
THINNEST_LAYER = 1e-9  # of the length. No mesh has smaller cells


class Reach(NamedTuple):
    """The wavenumbers that matter in a body, from `slowest` to `fastest`, and the relative error that is allowed.

    The strain may change sign a few times within the body's `thickness`.
    """

    slowest: float
    fastest: float
    accuracy: float
    thickness: float


class Terms(NamedTuple):
    """I in all directions, as the sum of `weights(order)` times H_t for each of `rates`, and then the identity.

    z = H_t[f] solves t^2 z - Laplacian(z) = 2 t f, with dz/dn + r z = 0 on the boundary, for that term's r of `robins`.
    `error` is about how far the sum is from the kernel.
    """

    rates: Array
    robins: Array
    weights: Callable[[Array], Array]
    error: float = 0.0

    def symbols(self, wavenumbers: Array) -> Array:
        """What each H_t multiplies those waves by, far from the boundary, along a further last axis."""
        return 2 * self.rates / (self.rates**2 + wavenumbers[..., None] ** 2)

    @property
    def signs(self) -> Array:
        """Of the weights. They are the same for every order."""
        return np.where(self.weights(np.array(0.5)) < 0, -1.0, 1.0)


@dataclass(frozen=True)
class Kernel(ABC):
    """A family of symmetric positive operators I, with one parameter in [0, 1]. At 1 it is the identity."""

    length_scale: float

    parameter: ClassVar[str] = "order"  # the key of the case that gives it
    default: ClassVar[float | None] = 1.0  # where that key is left out
    local_at_no_length: ClassVar[bool] = False  # whether it tends to the identity as its length scale vanishes
    has_a_limit_in_beams: ClassVar[bool] = False  # as its parameter goes to 0, though it is not definite there

    @abstractmethod
    def line(self, edges: Array, degree: int) -> Line:
        """The operator on polynomials of `degree` on the cells between `edges`."""

    def for_strengths(self, strengths: Iterable[Strength]) -> Self:
        """The kernel, made ready for the orders that these strengths hold."""
        return self

    def in_all_directions(self, reach: Reach, strengths: Sequence[Strength]) -> Terms:
        raise InputError(
            "nonlocality.kernel: this kernel acts along a line only, in a beam model or on rectangles in rows; "
            "use a Riesz kernel, 'eringen' or 'stress-driven'"
        )

    def rough_points(self, length: float, singular: Sequence[float] = ()) -> list[float]:
        """Where solutions are not smooth, beside the ends and the `singular` points. A mesh refines toward them."""
        return []

    def boundary_layers(self, strengths: Sequence[Strength], length: float) -> tuple[Array, Array]:
        """The depths of the layers that solutions have at a boundary, and the share of the stiffness that each has."""
        return np.empty(0), np.empty(0)

    def smallest_cell(self, length: float) -> float:
        """Below this size, a cell costs more in rounding than it gains."""
        return 0.0

    def require_range(self, strength: Strength, ends_held: bool) -> None:
        """Raise InputError if the operator cannot take a strength. `ends_held`: both ends of each fibre hold u_x."""
        if strength.mean.survey().values.max() < 1e-9:
            raise InputError("is 0 throughout, which leaves the beam without a definite stiffness; raise it")


class ExponentialKernel(Kernel):
    """A kernel that is a sum of exponentials of the distance. Subclass it, and pass the class to `register_kernel`.

        I[f](x) = sum over j of w_j * integral of exp(-t_j |x - s|) f(s) ds  +  w_local * f(x)

    It then works in every model, along fibres and in all directions. `self.length_scale` is the case's. The class
    attribute `parameter` says which key of the case gives the `order` below: "order", or "local_fraction".
    """

    default: ClassVar[float | None] = None  # a case must say how nonlocal it is

    @abstractmethod
    def rates(self, smallest: float, span: float) -> Array:
        """The rates t_j, in rising order. The kernel is needed at distances from `smallest` to `span`."""

    @abstractmethod
    def weights(self, order: Array, rates: Array) -> Array:
        """The w_j and then w_local, with shape (*order.shape, len(rates) + 1).

        None may be negative. At order 1 they are those of local elasticity: zeros, and then a 1.
        """

    def in_all_directions(self, reach: Reach, strengths: Sequence[Strength]) -> Terms:
        return self.along_fibres(1 / reach.fastest, 1 / reach.slowest, reach.accuracy, 0.0)

    def along_fibres(self, smallest: float, span: float, accuracy: float, lowest_order: float) -> Terms:
        """For the transport route, where each term costs a sparse solve, and a relative error of `accuracy` will do."""
        rates = self.rates(smallest, span)
        return Terms(rates, rates, partial(self._sound_weights, rates=rates))

    def boundary_layers(self, strengths: Sequence[Strength], length: float) -> tuple[Array, Array]:
        rates = self.rates(THINNEST_LAYER * length, length)
        lowest_order = min(strength.lowest()[0] for strength in strengths)
        weights = self.weights_of_copies(np.array([lowest_order]), rates)[0]
        decaying = rates > 0
        stiffnesses = 2 * weights[:-1][decaying] / rates[decaying]
        return 1 / rates[decaying], stiffnesses / (stiffnesses.sum() + weights[-1] or np.inf)

    def line(self, edges: Array, degree: int) -> ExponentialLine:
        rates = self.rates(np.diff(edges).min(), edges[-1] - edges[0])
        return ExponentialLine(edges, degree, rates, partial(self._sound_weights, rates=rates))

    def weights_of_copies(self, order: Array, rates: Array) -> Array:
        """A user's `weights` may change its arguments in place."""
        return self.weights(np.array(order), rates.copy())

    def _sound_weights(self, order: Array, rates: Array) -> Array:
        """A user's kernel is checked as its case is read, but its rates may depend on a mesh that is made later."""
        weights = self.weights_of_copies(order, rates)
        if not (np.isfinite(weights.sum()) and weights.min(initial=0) >= 0):
            raise InputError(
                f"nonlocality.kernel: {type(self).__name__}.weights() must be finite and never negative, unlike those "
                f"for this mesh's rates, which reach {rates[-1]:.3g}; correct the class"
            )
        return weights
