"""A least-squares fit's derivatives, and what they say of its uncertainty. Variables and residuals are of order one."""

from collections.abc import Callable

import numpy as np

from dofem.errors import SolveError
from dofem.numerics.quadrature import Array

STEP = 1e-3  # large enough that a solve's rounding, near 1e-9, stays far below UNRESOLVED in the derivatives
UNRESOLVED = 1e-5


def jacobian(residual: Callable[[Array], Array], z: Array) -> Array:
    """Second-order differences, one-sided where the residual is NaN on one side.

    Directions that the differences cannot resolve are removed, so that the optimiser does not drift along them.
    """
    columns = []
    for step in STEP * np.eye(len(z)):
        ahead, behind = residual(z + step), residual(z - step)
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


def standard_errors(derivatives: Array, residuals: Array, keys: list[str]) -> tuple[list[float | None], list[str]]:
    """The linearised errors, None where the data do not fix an unknown, and warnings that say why."""
    _, sizes, right = np.linalg.svd(derivatives, full_matrices=False)
    resolved = _resolved(sizes)
    loose = np.linalg.norm(right[~resolved], axis=0) > 0.01
    idle = np.linalg.norm(derivatives, axis=0) < UNRESOLVED * max(sizes[0], 1.0)
    notes = [f"the data do not depend on {key}, so its value is only the start" for key in np.array(keys)[idle]]
    if (loose & ~idle).any():
        notes.append(
            f"the data cannot tell {' and '.join(np.array(keys)[loose & ~idle])} apart: only a combination of them "
            "matters, and these values are one choice of many; fix one, or add other measurements"
        )
    spare = len(residuals) - resolved.sum()
    if not spare:
        return [None] * len(keys), [*notes, "standard errors need more measurements than unknowns"]
    covariance = (right[resolved].T / sizes[resolved] ** 2) @ right[resolved]
    spread = np.sqrt(covariance.diagonal())
    for a, b in zip(*np.triu_indices(len(keys), 1), strict=True):
        if not (loose[a] or loose[b]) and abs(correlation := covariance[a, b] / spread[a] / spread[b]) > 0.999:
            notes.append(
                f"{keys[a]} and {keys[b]} are strongly correlated ({correlation:.4f}); read their errors together"
            )
    errors = spread * np.sqrt(residuals @ residuals / spare)
    return [None if free else float(error) for free, error in zip(loose, errors, strict=True)], notes
