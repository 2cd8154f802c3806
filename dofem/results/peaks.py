"""The largest stresses, taken away from the points where a peak would only measure the mesh."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

from mpi4py import MPI

import numpy as np
import scipy

from dofem.case.supports import arm_of
from dofem.fem.any_fields import AnyFields
from dofem.fem.fields import Fields
from dofem.fem.parallel import largest
from dofem.models.model import Singularities
from dofem.numerics.curves import EQUAL_PEAKS
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.results.static import StaticResult

MOST_RIMS = 100
MOST_COVERED = 0.75  # of the span. Margins that take more, as under a row of point forces, leave no peak worth the name
MOST_HALVINGS = 20  # of such a margin
RIM_SAMPLES = 41  # across the body, on each line that touches a rim
ON_THE_RIM = 1e-9  # of the margin: a point on the rim stays clear of it, however it was rounded
NO_REACTION = 1e-7  # of the force that the largest stress gives on a section: a smaller reaction is rounding
CLEARLY_HIGHER = 1.001  # a peak that was left out is reported only if it is this many times the one that counts


def _clear_of(singular: Singularities) -> Callable[[Array], Array]:
    """A test of which points lie beyond the margin."""
    reach = singular.margin * (1 - ON_THE_RIM)
    sources = (singular.points, singular.sections[:, None])
    trees = [scipy.spatial.KDTree(places / reach) for places in sources if len(places)]

    def are_clear(points: Array) -> Array:
        clear = np.ones(len(points), dtype=bool)
        for tree in trees:
            clear &= np.isinf(tree.query(points[:, : tree.m] / reach, distance_upper_bound=1)[0])
        return clear

    return are_clear


def _rims(
    fields: Fields, names: list[str], singular: Singularities, x: Array, y: Array
) -> Iterator[tuple[Array, dict[str, Array]]]:
    """A peak often lies on the rim of what is left out. In the plane, the lines that touch it are sampled at x or y."""
    if isinstance(fields, AnyFields):
        yield fields.on_the_rim(_clear_of(singular))
    if fields.dimension > 2:
        return
    for axis, sources in ((X, np.append(singular.points[:, X], singular.sections)), (Y, singular.points[:, Y])):
        sources = np.unique(sources)
        if 0 < len(sources) <= MOST_RIMS:
            touching = np.append(sources - singular.margin, sources + singular.margin)
            lines = (touching, y) if axis == X else (x, touching)
            yield np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2), fields.samples(names, *lines)


def _leaves_enough(comm: MPI.Comm, points: Array, singular: Singularities, length: float) -> bool:
    """Whether any point is clear, and the margins of whole sections leave a fair part of the span. Collective."""
    gaps = np.diff(np.sort(singular.sections), prepend=-np.inf)
    covered = np.minimum(gaps, 2 * singular.margin).sum()
    return comm.allreduce(bool(_clear_of(singular)(points).any()), MPI.LOR) and covered <= MOST_COVERED * length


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
    x = origin[X] + result.case.size[X] * np.linspace(0, 1, RIM_SAMPLES)
    y = origin[Y] + result.case.size[Y] * np.linspace(-0.5, 0.5, RIM_SAMPLES)
    points, values = fields.scattered()
    for _ in range(MOST_HALVINGS):
        if _leaves_enough(fields.comm, points, singular, result.case.size[X]):
            break
        singular = singular._replace(margin=singular.margin / 2)
    for rim_points, rim in _rims(fields, list(values), singular, x, y):
        points = np.vstack([points, rim_points])
        values = {name: np.append(table, rim[name]) for name, table in values.items()}
    clear = _clear_of(singular)(points)
    peaks = {}
    left_out = {}
    for name in (name for name in values if name != "sigma_zz" or fields.dimension > 2):
        peaks[name] = _peak(fields, points, values[name], clear)
        beyond = _peak(fields, points, values[name], ~clear)
        if abs(beyond["value"]) > CLEARLY_HIGHER * abs(peaks[name]["value"]):
            left_out[name] = beyond
    return {"peak_stresses": peaks, "peak_stress_margin": singular.margin, "peaks_left_out": left_out}
