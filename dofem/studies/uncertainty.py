"""A least-squares fit's derivatives, and what they say of its uncertainty. Variables and residuals are of order one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtr

from dofem.errors import SolveError
from dofem.numerics.quadrature import Array

STEP = 1e-3  # large enough that a solve's rounding, near 1e-9, stays far below UNRESOLVED in the derivatives
UNRESOLVED = 1e-5  # of the largest singular value of the derivatives: a smaller one may be rounding
TINY = 1e-300  # in place of a sum of squares that is zero, so that its logarithm and its inverse are numbers
CLOSE_FIT = 1e-3  # where no residual is larger, none is worth calling an outlier
LEAST_FREEDOM = 1e-6  # in place of 1 - leverage, for a measurement that alone fixes an unknown
OUTLIER_CHANCE = 0.01  # that sound data are said to have an outlier
LOOSE = 0.01  # an unknown with a larger share in the unresolved directions is not fixed by the data
STRONG_CORRELATION = 0.999  # beyond this, one standard error misleads without the other
SCATTER_CHANCE = 1e-3  # that sound data are said to scatter more than their uncertainties allow


def jacobian(residual: Callable[[Array], Array], z: Array) -> Array:
    """Second-order differences, one-sided where the residual is NaN on one side.

    Directions that the differences cannot resolve are removed, so that the optimiser does not drift along them.
    """
    columns = []
    for step in STEP * np.eye(len(z)):
        ahead = residual(z + step)
        behind = residual(z - step)
        if np.isfinite(ahead - behind).all():
            columns.append((ahead - behind) / (2 * STEP))
        else:
            way, near = (1, ahead) if np.isfinite(ahead).all() else (-1, behind)
            columns.append(way * (4 * near - 3 * residual(z) - residual(z + 2 * way * step)) / (2 * STEP))
    if not np.isfinite(columns).all():
        raise SolveError("the fit reached values around which the case is not valid; start from others")
    left, sizes, right = np.linalg.svd(np.transpose(columns), full_matrices=False)
    return left * np.where(_resolved(sizes), sizes, 0) @ right


def _resolved(sizes: Array) -> Array:
    return sizes > UNRESOLVED * max(sizes[0], 1.0)


class Spread(NamedTuple):
    """Linearised `errors` and `correlations`, NaN where the data do not fix an unknown, and `notes` that say why."""

    errors: Array
    correlations: Array
    notes: list[str]


def akaike(residuals: Array, unknowns: int, unit: float | None) -> float | None:
    """Akaike's information criterion, less a constant of the data. Unless it is given, the noise is an unknown too.

    It is None where the unknowns use up the measurements, since any theory then fits them exactly.
    """
    squares = float(residuals @ residuals)
    count = len(residuals)
    if count <= unknowns:
        return None
    if unit:
        return 2 * unknowns + squares / unit**2
    variance = max(squares / count, TINY)
    return 2 * unknowns + (2 + count * float(np.log(variance)))


def outlier(residuals: Array, derivatives: Array) -> int | None:
    """The measurement that a fit to all the others would miss by far more than their scatter, if there is one."""
    spare = len(residuals) - derivatives.shape[1] - 1
    if spare < 1 or np.abs(residuals).max() < CLOSE_FIT:
        return None
    leverage = np.vecdot(derivatives, np.linalg.pinv(derivatives, UNRESOLVED).T)
    own = residuals**2 / np.maximum(1 - leverage, LEAST_FREEDOM)
    ratios = np.sqrt(own * spare / np.maximum(residuals @ residuals - own, TINY))  # each follows Student's t
    chance = 2 * stdtr(spare, -ratios.max()) * len(residuals)
    return int(ratios.argmax()) if chance < OUTLIER_CHANCE else None


def spread_of(derivatives: Array, residuals: Array, keys: list[str], unit: float | None) -> Spread:
    """`unit` is a residual's standard deviation, if that is known."""
    _, sizes, right = np.linalg.svd(derivatives, full_matrices=False)
    resolved = _resolved(sizes)
    loose = np.linalg.norm(right[~resolved], axis=0) > LOOSE
    idle = np.linalg.norm(derivatives, axis=0) < UNRESOLVED * max(sizes[0], 1.0)
    notes = [f"the data do not depend on {key}, so its value is only the start" for key in np.array(keys)[idle]]
    if (loose & ~idle).any():
        notes.append(
            f"the data cannot tell {' and '.join(np.array(keys)[loose & ~idle])} apart: only a combination of them "
            "matters, and these values are one choice of many; fix one, or add other measurements"
        )
    covariance = (right[resolved].T / sizes[resolved] ** 2) @ right[resolved]
    deviations = np.where(loose, np.nan, np.sqrt(covariance.diagonal()))
    correlations = covariance / np.outer(deviations, deviations)
    for a, b in zip(*np.nonzero(np.triu(np.abs(correlations), 1) > STRONG_CORRELATION), strict=True):
        notes.append(
            f"{keys[a]} and {keys[b]} are strongly correlated ({correlations[a, b]:.4f}); read their errors together"
        )
    spare = len(residuals) - resolved.sum()
    squares = residuals @ residuals
    if unit is None and not spare:
        notes.append("standard errors need more measurements than unknowns, or a column of uncertainties")
    if unit and spare and chdtrc(spare, squares / unit**2) < SCATTER_CHANCE:
        notes.append(
            f"the residuals are {np.sqrt(squares / spare) / unit:.2g} times what the uncertainties allow, so the "
            "standard errors are too small; the model may not suit the data"
        )
    return Spread(deviations * (unit or (np.sqrt(squares / spare) if spare else np.nan)), correlations, notes)
