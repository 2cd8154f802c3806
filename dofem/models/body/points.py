"""A body's unknowns at chosen points, as rows that every rank has."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import add

from mpi4py import MPI

import numpy as np
import scipy
from scipy import sparse

from dofem.case.case import Case
from dofem.errors import under
from dofem.fem.elements import shape_values
from dofem.fem.locating import locate, outside
from dofem.fem.parallel import owned_range
from dofem.models.body.domain import Domain
from dofem.models.body.rules import Points
from dofem.models.forces import NoMaterial
from dofem.numerics.quadrature import Array

ROUNDING = 1e-14  # of the body's size: a coordinate that is smaller is named as 0


def located(domain: Domain, place: Sequence[float], origin: Sequence[float]) -> Points:
    """One rank gets the point, in one cell, and the others get none. `origin` is for the error. Collective."""
    comm = domain.comm
    _, cell, at = locate(domain.elements, *np.reshape(place, (-1, 1)))
    best = np.argsort(outside(domain.elements.shape, at).clip(min=0), kind="stable")
    cell = cell[best]
    at = at[best]
    owner = comm.allreduce(comm.rank if len(cell) else comm.size, MPI.MIN)
    if owner == comm.size:
        shown = ", ".join(f"{part + start:.6g}" for part, start in zip(place, origin, strict=False))
        raise NoMaterial(f"there is no material at ({shown}); choose a point of the body")
    count = int(owner == comm.rank)
    return Points(cell[:count], at[:count], np.tile(place, (count, 1)), np.ones(count))


def shared_rows(domain: Domain, nodes: Array, entries: Array, unknown: int) -> sparse.csr_array:
    """Each rank's rows in turn, with `entries` (rows, n) for one unknown of its local `nodes` (rows, n). Collective."""
    count = domain.space.dofmap.bs
    columns = count * domain.elements.numbering[nodes] + unknown
    starts = entries.shape[1] * np.arange(len(entries) + 1)
    shape = (len(entries), count * domain.space.dofmap.index_map.size_global)
    own = sparse.csr_array((entries.ravel(), columns.ravel(), starts), shape=shape)
    return sparse.vstack(domain.comm.allgather(own), "csr")


def row_at(domain: Domain, points: Points, unknown: int) -> sparse.csr_array:
    elements = domain.elements
    return shared_rows(domain, elements.dofs[points.cell], shape_values(elements.element, points.at), unknown)


def loosest_point(domain: Domain, held: Array) -> Array:
    """The corner of a cell that lies furthest from the `held` nodes, which are a mask of the owned ones. Collective."""
    corners = domain.source.points
    supports = reduce(add, domain.comm.allgather(domain.node_points[held].tolist()))
    distances = scipy.spatial.KDTree(supports or corners.mean(axis=0, keepdims=True)).query(corners)[0]
    furthest = np.flatnonzero(distances >= (1 - 1e-6) * distances.max())
    return corners[furthest[np.linalg.norm(corners[furthest] - corners.mean(axis=0), axis=1).argmin()]]


def peak_beside(domain: Domain, node: Array, nodal: Array, digits: int) -> Array:
    """Where a field with the `nodal` values is largest, in the cells at the place `node`. Collective.

    The place is rounded to that many `digits` of the body's size, unless that would take it out of the body.
    """
    elements = domain.elements
    cells = locate(elements, *node[:, None])[1]
    beside = replace(elements, geometry=elements.geometry[cells], dofs=elements.dofs[cells])
    size, _, place = beside.peak(nodal[beside.dofs])
    _, place = max(domain.comm.allgather((size, place.tolist())))
    step = 10.0 ** (math.floor(math.log10(2 * domain.source.size.max())) - digits)
    rounded = step * np.round(np.divide(place, step))
    at = locate(elements, *rounded[:, None])[2]
    is_inside = domain.comm.allreduce(bool((outside(elements.shape, at) <= ROUNDING).any()), MPI.LOR)
    return rounded if is_inside else np.array(place)


def _label(place: Array, case: Case, digits: int) -> str:
    coordinates = place + case.geometry.origin[: len(place)]
    coordinates[np.abs(coordinates) < ROUNDING * max(case.size)] = 0
    return "_".join(f"{part:.{digits}g}" for part in coordinates)


def probe_rows(case: Case, domain: Domain, names: tuple[str, ...], places: list[Array]) -> dict[str, sparse.csr_array]:
    """At each place, a row on the owned unknowns for each of the first unknowns' `names`. Collective."""
    origin = case.geometry.origin
    labels = [_label(place, case, digits=6) for place in places]
    if len(set(labels)) < len(labels):
        labels = [_label(place, case, digits=15) for place in places]
    rows = {}
    for place, label in zip(places, labels, strict=True):
        with under("analysis.probes"):
            points = located(domain, place.tolist(), origin)
        for unknown, name in enumerate(names):
            rows[f"{name}_at_{label}"] = row_at(domain, points, unknown)[:, owned_range(domain.space)]
    return rows
