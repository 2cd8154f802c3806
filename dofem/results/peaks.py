"""The largest stresses, taken away from the points where a peak would only measure the mesh."""

from itertools import chain
from typing import Any

import numpy as np
import scipy

from dofem.case.supports import arm_of
from dofem.fem.fields import Fields
from dofem.fem.parallel import largest
from dofem.models.model import Singularities
from dofem.numerics.curves import EQUAL_PEAKS
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.results.static import StaticResult

MOST_RIMS = 100
RIM_SAMPLES = 41  # up the height, on each rim
ON_THE_RIM = 1e-9  # of the margin: a point on the rim stays clear of it, however it was rounded
NO_REACTION = 1e-7  # of the force that the largest stress gives on a section: a smaller reaction is rounding
CLEARLY_HIGHER = 1.001  # a peak that was left out is reported only if it is this many times the one that counts


def _clear(points: Array, singular: Singularities) -> Array:
    reach = singular.margin * (1 - ON_THE_RIM)
    clear = np.ones(len(points), dtype=bool)
    for sources, targets in ((singular.points, points), (singular.sections[:, None], points[:, :1])):
        if len(sources):
            clear &= np.isinf(scipy.spatial.KDTree(sources / reach).query(targets / reach, distance_upper_bound=1)[0])
    return clear


def _with_rims(fields: Fields, singular: Singularities, y: Array) -> tuple[Array, dict[str, Array]]:
    """A peak often lies on the rim of what is left out, so in the plane the lines up through those are sampled too."""
    points, values = fields.scattered()
    sources = np.union1d(singular.points[:, X], singular.sections)
    if fields.dimension > 2 or not 0 < len(sources) <= MOST_RIMS:
        return points, values
    x = np.append(sources - singular.margin, sources + singular.margin)
    rim = fields.samples(list(values), x, y)
    points = np.vstack([points, np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)])
    return points, {name: np.append(table, rim[name]) for name, table in values.items()}


def _peak(fields: Fields, points: Array, values: Array, counted: Array) -> dict[str, float]:
    """Of equal peaks, as in a symmetric beam, the one that is leftmost and then lowest is taken."""
    sizes = np.where(counted, np.nan_to_num(np.abs(values)), -1)
    near = np.flatnonzero(sizes >= largest(fields.comm, sizes.clip(min=0)) * (1 - EQUAL_PEAKS))
    first = near[np.lexsort(points[near].T[::-1])[:1]]
    candidates = fields.comm.allgather(np.column_stack([points[first], np.nan_to_num(values[first])]).tolist())
    *place, value = min(chain.from_iterable(candidates), default=[0.0] * (fields.dimension + 1))
    return {"value": value} | dict(zip("xyz", place, strict=False))


def _carrying(result: StaticResult, stress: float) -> set[str]:
    """The supports that exert a force. One that only takes out a rigid motion leaves the stress as it is."""
    case = result.case
    area = min(case.size) * case.geometry.height * float(result._model.medium.width.profile(0.5, 0.0)) / case.size[Y]
    scales = {name: arm_of(name, max(case.size)) for parts in result.reactions.values() for name in parts}
    return {
        name
        for name, parts in result.reactions.items()
        if any(abs(value) > NO_REACTION * stress * area * scales[key] for key, value in parts.items())
    }


def peak_summary(result: StaticResult) -> dict[str, Any]:
    """The summary's entries. Collective."""
    fields = result._fields
    origin = np.array(result.case.geometry.origin)
    stress = max(largest(fields.comm, table) for name, table in fields.values.items() if name.startswith("sigma_xx"))
    singular = result._model.singularities(_carrying(result, stress))
    singular = singular._replace(
        points=singular.points + origin[: singular.points.shape[1]], sections=singular.sections + origin[X]
    )
    points, values = _with_rims(fields, singular, origin[Y] + result.case.size[Y] * np.linspace(-0.5, 0.5, RIM_SAMPLES))
    clear = _clear(points, singular)
    peaks = {}
    left_out = {}
    for name in (name for name in values if name != "sigma_zz" or fields.dimension > 2):
        peaks[name] = _peak(fields, points, values[name], clear)
        beyond = _peak(fields, points, values[name], ~clear)
        if abs(beyond["value"]) > CLEARLY_HIGHER * abs(peaks[name]["value"]):
            left_out[name] = beyond
    return {"peak_stresses": peaks, "peak_stress_margin": singular.margin, "peaks_left_out": left_out}
