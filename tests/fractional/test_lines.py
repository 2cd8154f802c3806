"""Line operators against mpmath and closed forms."""

from functools import cache
from itertools import pairwise
from math import perm

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cases import ENDS, REFERENCE
from dofem.fractional import exact
from dofem.kernels.riesz import RieszCaputo, RieszPotential
from dofem.numerics.profiles import Profile, find_jumps
from dofem.numerics.quadrature import gauss

MESHES = {"uniform": np.linspace(0, 2, 6), "graded": np.array([0, 1e-9, 3e-8, 1e-4, 0.3, 1.9, 2 - 1e-8, 2])}


@cache
def antiderivative(k, r, alpha, digits):
    """The k-th of |r|^-alpha. `digits` keeps the cached values of each precision apart."""
    return mp.sign(r) ** k * abs(r) ** (k - alpha) / mp.rf(1 - alpha, k)


def pair_integral(first, second, m, n, alpha):
    """The integral of x^m s^n |x - s|^-alpha over two cells, by parts. Its cancellation needs many digits."""

    return sum(
        sx
        * ss
        * (-1) ** (i + 1)
        * perm(m, i)
        * x ** (m - i)
        * perm(n, j)
        * s ** (n - j)
        * antiderivative(i + j + 2, x - s, alpha, mp.mp.dps)
        for x, sx in zip(first, (-1, 1), strict=True)
        for s, ss in zip(second, (-1, 1), strict=True)
        for i in range(m + 1)
        for j in range(n + 1)
    )


def mpmath_matrix(edges, degree, alpha, scale):
    cells = [(mp.mpf(a), mp.mpf(b)) for a, b in pairwise(edges)]
    powers, alpha = range(degree + 1), mp.mpf(alpha)
    bases = [
        mp.matrix([[(a + (b - a) * t) ** m for m in powers] for t in gauss(degree + 1)[0]]) ** -1 for a, b in cells
    ]
    factor = mp.mpf(scale) ** (alpha - 1) / (2 * mp.gamma(1 - alpha))

    def block(c, d):
        moments = mp.matrix([[pair_integral(cells[c], cells[d], m, n, alpha) for n in powers] for m in powers])
        return np.array((factor * bases[c].T * moments * bases[d]).tolist(), dtype=float)

    return np.block([[block(c, d) for d in range(len(cells))] for c in range(len(cells))])


def matrix(edges, degree, kernel, alpha):
    line = kernel.line(edges, degree)
    return line.matrices(kernel.weights(np.array([alpha]), line.rates))[0]


@pytest.mark.parametrize("alpha", [0.01, 0.3, 0.5, 0.9, 0.999])
@pytest.mark.parametrize("degree", [0, 1, 2])
@pytest.mark.parametrize("mesh", MESHES)
def test_every_entry_matches_mpmath(mesh, degree, alpha):
    with mp.workdps(120):
        expected = mpmath_matrix(MESHES[mesh], degree, alpha, 0.7)
    np.testing.assert_allclose(matrix(MESHES[mesh], degree, RieszCaputo(0.7), alpha), expected, rtol=1e-9)
    potential = matrix(MESHES[mesh], degree, RieszPotential(0.7), alpha)
    np.testing.assert_allclose(potential, expected / np.sin(np.pi * alpha / 2), rtol=1e-9)


def test_the_mpmath_formula_matches_quadrature():
    direct = mp.quad(lambda x, s: x * s**2 * (s - x) ** -0.4, [0, 1], [1.5, 2])
    assert float(pair_integral((mp.mpf(0), mp.mpf(1)), (mp.mpf(1.5), mp.mpf(2)), 1, 2, 0.4)) == pytest.approx(direct)


@pytest.mark.parametrize("kernel", [RieszCaputo(2.0), RieszPotential(2.0)])
def test_order_one_is_exactly_the_identity(kernel):
    assert (matrix(MESHES["graded"], 1, kernel, 1.0) == np.diag(kernel.line(MESHES["graded"], 1).mass)).all()


def test_order_zero_is_half_the_mean():
    sizes = np.diff(MESHES["graded"])
    np.testing.assert_allclose(
        matrix(MESHES["graded"], 0, RieszCaputo(2.0), 0.0), np.outer(sizes, sizes) / 4, rtol=1e-12
    )


@given(st.lists(st.floats(-5, 0), min_size=1, max_size=12), st.floats(0.02, 1), st.integers(0, 2))
def test_symmetric_positive_and_the_same_as_the_sweeps(log_sizes, alpha, degree):
    kernel = RieszCaputo(1.0)
    line = kernel.line(np.append(0, np.cumsum(10.0 ** np.array(log_sizes))), degree)
    weights = kernel.weights(np.array([alpha]), line.rates)
    dense, f = line.matrices(weights)[0], np.linspace(1, 2, len(line.mass))
    np.testing.assert_allclose(dense, dense.T, rtol=1e-10)
    assert np.linalg.eigvalsh(dense / np.sqrt(np.outer(dense.diagonal(), dense.diagonal()))).min() > 0
    np.testing.assert_allclose(line.apply(weights, f[None])[0] * line.mass, dense @ f, rtol=1e-10)


@pytest.mark.parametrize("name", REFERENCE["exact"])
@pytest.mark.parametrize("ends", ENDS)
def test_closed_forms(name, ends):
    order, *kernel = name.split(", ")
    w = exact.deflection(1.0 if ends == "cantilever" else 0.5, float(order), ends, *kernel)
    assert w == pytest.approx(REFERENCE["exact"][name][ends], rel=1e-9)


def test_jumps_of_a_formula_are_found():
    steps = Profile(lambda xi, eta, zeta: 0.5 + 0.2 * eta + 0.1 * np.sign(eta) + 0.05 * (eta > 0.123))
    assert find_jumps(steps) == pytest.approx((0, 0.123), abs=1e-12)
    assert find_jumps(Profile(lambda xi, eta, zeta: np.sqrt(1 - 4 * eta**2) + np.abs(eta))) == ()


def test_high_degree_matches_mpmath():
    edges = np.array([0, 1e-4, 1])
    with mp.workdps(250):
        expected = mpmath_matrix(edges, 7, 0.6, 0.7)
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    np.testing.assert_allclose(matrix(edges, 7, RieszCaputo(0.7), 0.6) / scale, expected / scale, atol=1e-11)
