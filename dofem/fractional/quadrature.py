"""Gauss rules and Lagrange polynomials on the unit interval."""

from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray

type Array = NDArray[Any]


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Points and weights of the Gauss-Legendre rule on [0, 1]."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def composite(edges: Array, count: int) -> tuple[Array, Array]:
    """A Gauss rule on each interval between `edges`, as two arrays of shape (intervals, count)."""
    points, weights = gauss(count)
    sizes = np.diff(edges)[:, None]
    return edges[:-1, None] + sizes * points, sizes * weights


def equispaced(degree: int) -> Array:
    """The nodes of a continuous element."""
    return np.linspace(0, 1, degree + 1)


def monomial_coefficients(nodes: Array) -> Array:
    """Entry [m, a] is the coefficient of t^m in the Lagrange polynomial of node a."""
    return np.linalg.inv(np.vander(nodes, increasing=True))


def lagrange(nodes: Array, at: ArrayLike, derivative: bool = False) -> Array:
    """The Lagrange polynomials of `nodes`, or their slopes, with shape (*at.shape, nodes)."""
    coefficients = monomial_coefficients(nodes)
    if derivative:
        coefficients = polynomial.polyder(coefficients)
    return np.moveaxis(polynomial.polyval(np.asarray(at, dtype=float), coefficients), 0, -1)


def locate(edges: Array, at: ArrayLike) -> tuple[Array, Array]:
    """The interval that holds each point, and the point's position in it, from 0 to 1."""
    at = np.asarray(at, dtype=float)
    index = np.clip(np.searchsorted(edges, at, side="right") - 1, 0, len(edges) - 2)
    return index, (at - edges[index]) / (edges[index + 1] - edges[index])


def subdivide(edges: Array, parts: int) -> Array:
    """`edges` with each interval cut into equal parts."""
    inner = edges[:-1, None] + np.diff(edges)[:, None] * np.arange(parts) / parts
    return np.append(inner, edges[-1])
