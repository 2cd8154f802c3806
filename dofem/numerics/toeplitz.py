"""Symmetric Toeplitz matrices, as on a line of equal cells. Each is given by its first column, along the last axis."""

import numpy as np
import scipy

from dofem.numerics.quadrature import Array


def _padded(count: int) -> int:
    return 2 * scipy.fft.next_fast_len(count, real=True)


def symbol(column: Array) -> Array:
    """The eigenvalues of a circulant matrix that holds the Toeplitz one in its corner."""
    return 2 * forward(column).real - column[..., :1]


def forward(values: Array) -> Array:
    return scipy.fft.rfft(values, _padded(values.shape[-1]))


def backward(spectrum: Array, count: int) -> Array:
    return scipy.fft.irfft(spectrum, _padded(count))[..., :count]


def cosine_quotients(column: Array) -> Array:
    """Rayleigh quotients on the modes cos(pi k (c + 1/2) / n) over the n cells c, for k from 0 to n - 1."""
    n = column.shape[-1]
    quotients = 2 / n * scipy.fft.rfft(column * (n - np.arange(n)), 2 * n).real[..., :n] - column[..., :1]
    quotients[..., 1:] += 2 / n * scipy.fft.rfft(column, 2 * n).imag[..., 1:n] / np.sin(np.pi * np.arange(1, n) / n)
    return quotients
