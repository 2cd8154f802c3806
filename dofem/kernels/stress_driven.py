"""Romano and Barretta's stress-driven model: the strain is Eringen's two-phase average of the stress."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigh

from dofem.errors import InputError
from dofem.fractional.line import Line
from dofem.fractional.strength import Strength
from dofem.kernels.eringen import Eringen
from dofem.kernels.kernel import Kernel, Reach, Terms
from dofem.numerics.quadrature import Array


class _InverseLine(Line):
    """I is the inverse of s + (1 - s) K. In the eigenvectors of K, each term is one vector, for every fraction s."""

    def __init__(self, averaging: Line) -> None:
        super().__init__(averaging.edges, averaging.degree, len(averaging.points))
        root = np.sqrt(self.mass)
        values, vectors = eigh(averaging.matrices(averaging.weights(np.zeros(1)))[0] / np.outer(root, root))
        self._values = np.maximum(values, 1e-12 * values[-1])
        self._vectors = vectors * root[:, None]

    def weights(self, order: Array) -> Array:
        fraction = np.asarray(order)[..., None]
        return 1 / (fraction + (1 - fraction) * self._values)

    def matrices(self, weights: Array, mutual: bool = False) -> Array:
        return (self._vectors * weights.reshape(-1, 1, self.terms)) @ self._vectors.T

    def responses(self, values: Array) -> Array:
        return (values @ self._vectors)[:, None, :] * (self._vectors / self.mass[:, None])

    def apply(self, weights: Array, values: Array, mutual: bool = False) -> Array:
        return (values @ self._vectors * weights.reshape(-1, self.terms)) @ self._vectors.T / self.mass


class StressDriven(Kernel):
    parameter = "local_fraction"
    default = 0.0
    local_at_no_length = True

    def line(self, edges: Array, degree: int) -> Line:
        return _InverseLine(Eringen(self.length_scale).line(edges, degree))

    def boundary_layers(self, strengths: Sequence[Strength], length: float) -> tuple[Array, Array]:
        return Eringen(self.length_scale).boundary_layers(strengths, length)

    def smallest_cell(self, length: float) -> float:
        """Its solutions are smooth over l, while I grows as the inverse square of a cell's size."""
        return 0.002 * min(self.length_scale, length)

    def require_range(self, strength: Strength, ends_held: bool) -> None:
        """Every fraction is definite."""

    def in_all_directions(self, reach: Reach, strengths: Sequence[Strength]) -> Terms:
        """I[f] = (f - (1 - s) z) / s, where z - s l^2 Laplacian(z) = f, and dz/dn + z / l = 0."""
        fractions = np.concatenate([strength.acting_orders() for strength in strengths])
        if np.ptp(fractions) > 1e-12 or fractions[0] < 1e-6:
            raise InputError(
                "nonlocality.local_fraction: in all directions, 'stress-driven' takes one value above 0 for the whole "
                "body, since its inverse is known only then; give one"
            )
        rate = 1 / (self.length_scale * np.sqrt(fractions[0]))

        def weights(fraction: Array) -> Array:
            return np.stack([-(1 - fraction) / fraction * rate / 2, 1 / fraction], axis=-1)

        return Terms(np.array([rate]), np.array([1 / self.length_scale]), weights)
