"""Finding the cell that holds a point, and the point's place within that cell.

DOLFINx's own search takes a cell to be the convex hull of its nodes, which a curved or warped cell is not. It also
needs a DOLFINx mesh, which a stored result lacks. So each cell's map is inverted here by Newton's method, and an answer
counts only if it maps back to the point.
"""

from functools import cache

import basix
import numpy as np
import scipy

from dofem.fem.elements import Elements, inverses, lagrange_element, lattice
from dofem.numerics.places import counted
from dofem.numerics.quadrature import Array
from dofem.readers.shapes import CellShape

MOST_STEPS = 30  # Newton's method needs about five, but it is slow toward a corner where the map is singular
BEYOND = 0.5  # how far an iterate may leave the reference cell. Further out, the map of a skewed cell folds
RESIDUAL = 1e-9  # of the cell's size, below which Newton's method has converged
SETTLED = 1e-8  # a step in the reference cell that is this small is the last
BATCH = 2000  # places that are tried from every start at once
ROUNDING = 100 * np.finfo(float).eps  # of a coordinate: no residual can be smaller, far from the origin
TOWARD_A_NODE = 0.8  # of the way from a cell's centre: a start stops short of a corner, where the map may be singular
SLACK = 1e-4  # of a cell: a point this near is in it
CURVED_SLACK = 1e-3  # the same for a curved cell, whose side only comes near the curve that it stands for


def outside(shape: CellShape, at: Array) -> Array:
    """How far each reference point lies outside the cell."""
    return np.maximum(-at.min(axis=-1), (at.sum(axis=-1) if shape.is_simplex else at.max(axis=-1)) - 1)


def _newton(elements: Elements, cell: Array, places: Array, start: Array) -> tuple[Array, Array]:
    """The reference points, and how far outside each lies. That is infinite for one that does not map to its place."""
    at = np.array(np.broadcast_to(start, places.shape))
    if not len(cell):
        return at, np.zeros(0)
    if elements.is_linear:
        from_origin = places - elements.geometry[cell, 0]
        at = np.einsum("pab,pb->pa", inverses(elements.jacobians(start[None]))[cell, 0], from_origin)
        return at, outside(elements.shape, at)
    moving = np.arange(len(cell))
    residuals = np.zeros(len(cell))
    for _ in range(MOST_STEPS):
        found, jacobians = elements.mapped_each(cell[moving], at[moving])
        misses = places[moving] - found
        with np.errstate(all="ignore"):
            step = np.nan_to_num((inverses(jacobians) @ misses[..., None])[..., 0])
        moved = (at[moving] + step).clip(-BEYOND, 1 + BEYOND)
        residuals[moving] = np.abs(misses).max(axis=1)
        goes_on = np.abs(moved - at[moving]).max(axis=1) > SETTLED
        settled = np.abs(step).max(axis=1) <= SETTLED
        residuals[moving[settled & step.any(axis=1)]] = 0  # that last step removed it
        at[moving] = moved
        moving = moving[goes_on]
        if not len(moving):
            break
    rounding = ROUNDING * np.abs(places).max(axis=1)
    converged = residuals <= RESIDUAL * elements.extents[cell] + rounding
    return at, np.where(converged, outside(elements.shape, at), np.inf)


def _from_every_start(elements: Elements, cell: Array, places: Array) -> tuple[Array, Array]:
    """For places that were not reached from the cell's centre: the best from near each of its nodes."""
    centre = elements.shape.vertices.mean(axis=0)
    starts = centre + TOWARD_A_NODE * (lattice(elements.shape, 2)[0] - centre)
    at = np.empty((len(cell), len(centre)))
    distance = np.empty(len(cell))
    for batch in np.array_split(np.arange(len(cell)), 1 + len(cell) // BATCH):
        tried = np.repeat(batch, len(starts))
        found, distances = _newton(elements, cell[tried], places[tried], np.tile(starts, (len(batch), 1)))
        best = len(starts) * np.arange(len(batch)) + distances.reshape(-1, len(starts)).argmin(axis=1)
        at[batch] = found[best]
        distance[batch] = distances[best]
    return at, distance


def pulled_back(elements: Elements, cell: Array, places: Array) -> Array:
    """The reference points of places that lie in their cells, or just beside a curved side."""
    at, distance = _newton(elements, cell, places, elements.shape.vertices.mean(axis=0))
    lost = np.flatnonzero(distance > CURVED_SLACK)  # a curved map can have a second root, outside the cell
    if not elements.is_linear and len(lost):
        again, nearer = _from_every_start(elements, cell[lost], places[lost])
        better = nearer < distance[lost]
        at[lost[better]] = again[better]
    return at


@cache
def _control_points(shape: CellShape, order: int) -> Array:
    """The matrix from the nodes of a curved cell to its Bezier points, whose convex hull holds the cell."""
    nodes = lagrange_element(shape, order).points
    if shape.is_simplex:
        cell = basix.CellType[shape.name]
        bernstein = basix.tabulate_polynomials(basix.PolynomialType.bernstein, cell, order, nodes).T
    else:
        powers = np.indices((order + 1,) * shape.dimension).reshape(shape.dimension, -1).T
        t = nodes[:, None]
        bernstein = (scipy.special.comb(order, powers) * t**powers * (1 - t) ** (order - powers)).prod(axis=-1)
    return np.linalg.inv(bernstein)


def _candidates(elements: Elements, lines: tuple[Array, ...], slack: float) -> tuple[Array, Array]:
    """Each pair of a point of the grid and a cell whose bounding box holds it."""
    hull = elements.geometry
    if elements.curved:
        hull = _control_points(elements.shape, elements.map_element.degree) @ hull
    low = hull.min(axis=1)
    high = hull.max(axis=1)
    bounds = low - slack * (high - low), high + slack * (high - low)
    cell = np.arange(len(elements))
    indices = list[Array]()
    for axis, line in enumerate(lines):
        order = np.argsort(line)
        first, last = (np.searchsorted(line[order], bound[cell, axis]) for bound in bounds)
        owner, step = counted(last - first)
        cell = cell[owner]
        indices = [*(index[owner] for index in indices), order[first[owner] + step]]
    return np.array(indices), cell


def locate(elements: Elements, *lines: Array) -> tuple[Array, Array, Array]:
    """Each pair of a point of a grid and a cell that holds it. A point between cells is in them all.

    The grid has the `lines` of each axis. Returns the points' indices (axes, pairs), the cells, and the reference
    points.
    """
    slack = CURVED_SLACK if elements.curved else SLACK
    indices, cell = _candidates(elements, lines, slack)
    places = np.column_stack([line[index] for line, index in zip(lines, indices, strict=True)])
    at, distance = _newton(elements, cell, places, elements.shape.vertices.mean(axis=0))
    if not elements.is_linear and len(cell):
        point = np.ravel_multi_index(tuple(indices), [len(line) for line in lines])
        lost = np.flatnonzero(~np.isin(point, point[distance < slack]))
        at[lost], distance[lost] = _from_every_start(elements, cell[lost], places[lost])
    inside = distance < slack
    return indices[:, inside], cell[inside], at[inside]
