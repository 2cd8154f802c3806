"""The largest stresses, taken away from the points where a peak would only measure the mesh."""

from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from dofem.fem.fields import STRESSES, Fields, with_von_mises
from dofem.fem.parallel import largest
from dofem.models.model import Singularities
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array


def _clear(points: Array, singular: Singularities) -> Array:
    reach, clear = singular.margin * (1 - 1e-9), np.ones(len(points), dtype=bool)
    for sources, targets in ((singular.points, points), (singular.sections[:, None], points[:, :1])):
        if len(sources):
            clear &= np.isinf(KDTree(sources / reach).query(targets / reach, distance_upper_bound=1)[0])
    return clear


def peak_stresses(fields: Fields, singular: Singularities, height: float) -> dict[str, dict[str, float]]:
    """Collective."""
    points, values = fields.scattered()
    # A peak often lies on the rim of what is left out, so the sections there are sampled too.
    sources = np.union1d(singular.points[:, X], singular.sections)
    if 0 < len(sources) <= 100:
        x, y = np.append(sources - singular.margin, sources + singular.margin), height * np.linspace(-0.5, 0.5, 41)
        points = np.vstack([points, np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)])
        rim = with_von_mises({name: fields.sample(name, x, y) for name in values if name != "von_mises"})
        values = {name: np.append(table, rim[name]) for name, table in values.items()}
    clear, peaks = _clear(points, singular), {}
    for name in (*STRESSES, "von_mises"):
        sizes = np.where(clear, np.nan_to_num(np.abs(values[name])), 0)
        # Of equal peaks, as in a symmetric beam, the one that is leftmost and then lowest is taken.
        near = np.flatnonzero(sizes >= largest(fields.comm, sizes) * (1 - 1e-7))
        first = near[np.lexsort(points[near].T[::-1])[:1]]
        candidates = fields.comm.allgather(
            np.column_stack([points[first], np.nan_to_num(values[name][first])]).tolist()
        )
        x_at, y_at, value = min(chain.from_iterable(candidates))
        peaks[name] = {"value": value, "x": x_at, "y": y_at}
    return peaks
