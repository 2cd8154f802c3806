"""The energy that a sum of exponentials gives to the waves of a fibre, by which two such sums are compared."""

import numpy as np

from dofem.numerics.quadrature import Array

WAVES = 30  # that are tried, from the constant one to the shortest
SLOW = 1e-4  # a rate times the span, below which the closed form for the constant wave cancels, and its series serves


def half_waves(span: float, shortest: float) -> Array:
    """The counts n of the waves that are tried after the constant one."""
    return np.unique(np.geomspace(1, max(span / shortest, 2), WAVES).round())


def wave_energies(rates: Array, weights: Array, span: float, shortest: float) -> Array:
    """The integral of f I[f] for f = cos(n pi x / span), with half waves down to `shortest`: (..., waves).

    `weights` are those of the `rates` and then of the identity, along a last axis.
    """
    halves = half_waves(span, shortest)[:, None]
    decay = rates * span
    squares = decay**2 + (np.pi * halves) ** 2
    through = np.where(halves % 2, 1 + np.exp(-decay), -np.expm1(-decay))
    of_waves = decay / squares - 2 * decay**2 * through / squares**2
    safe = np.maximum(decay, SLOW)
    of_constant = np.where(decay < SLOW, 1 - decay / 3 + decay**2 / 12, 2 * (safe + np.expm1(-safe)) / safe**2)
    of_identity = np.append(1.0, np.full(len(halves), 0.5))
    return weights @ np.column_stack([span**2 * np.vstack([of_constant, of_waves]), span * of_identity]).T
