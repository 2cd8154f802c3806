"""A nonlocal operator on a line of cells, as a sum of terms with weights.

The terms depend on the mesh alone, and the weights on the order alone. A mixture of orders, or an integral through the
thickness, is then just a sum of weights. Functions are discontinuous polynomials, given at each cell's Gauss points.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from dofem.numerics.quadrature import Array, composite, gauss, lagrange, lobatto


class Line(ABC):
    def __init__(self, edges: Array, degree: int, terms: int) -> None:
        self.edges = edges
        self.degree = degree
        self.terms = terms
        self.points, self.mass = (array.ravel() for array in composite(edges, degree + 1))

    @abstractmethod
    def weights(self, order: Array) -> Array:
        """The terms' weights, with shape (*order.shape, terms)."""

    @abstractmethod
    def matrices(self, weights: Array, mutual: bool = False) -> Array:
        """The dense matrices of (g, I[f]) for weights (lines, terms), with shape (lines, points, points)."""

    @abstractmethod
    def responses(self, values: Array) -> Array:
        """Each term applied to each row of `values`, and projected on the polynomials: (rows, points, terms)."""

    def apply(self, weights: Array, values: Array, mutual: bool = False) -> Array:
        """I[f] for each line's own weights and values: (lines, points)."""
        return (self.matrices(weights, mutual) @ values[..., None])[..., 0] / self.mass

    def sampler(self, degree: int, derivative: bool) -> sparse.csr_array:
        """The matrix from a continuous function's nodal values to its values, or slopes, at this line's points."""
        sizes = np.diff(self.edges)
        table = lagrange(lobatto(degree), gauss(self.degree + 1)[0], derivative)
        entries = table / (sizes if derivative else np.ones_like(sizes))[:, None, None]
        cell, point, node = np.indices(entries.shape).reshape(3, -1)
        return sparse.csr_array((entries.ravel(), (cell * (self.degree + 1) + point, cell * degree + node)))
