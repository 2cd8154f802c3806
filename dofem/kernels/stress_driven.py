"""Romano and Barretta's stress-driven model: the strain is Eringen's two-phase average of the stress."""

import numpy as np
from scipy.linalg import eigh

from dofem.fractional.line import Line
from dofem.fractional.strength import Strength
from dofem.kernels.eringen import Eringen
from dofem.kernels.kernel import Kernel
from dofem.numerics.quadrature import Array


class _InverseLine(Line):
    """I is the inverse of s + (1 - s) K. In the eigenvectors of K, each term is one vector, for every fraction s."""

    def __init__(self, averaging: Line) -> None:
        super().__init__(averaging.edges, averaging.degree, len(averaging.points))
        root = np.sqrt(self.mass)
        values, vectors = eigh(averaging.matrices(averaging.weights(np.zeros(1)))[0] / np.outer(root, root))
        self._values, self._vectors = np.maximum(values, 1e-12 * values[-1]), vectors * root[:, None]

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

    def line(self, edges: Array, degree: int) -> Line:
        return _InverseLine(Eringen(self.length_scale).line(edges, degree))

    def smallest_cell(self, length: float) -> float:
        """Its solutions are smooth over l, while I grows as the inverse square of a cell's size."""
        return 0.002 * min(self.length_scale, length)

    def require_range(self, strength: Strength, ends_held: bool) -> None:
        """Every fraction is definite."""
