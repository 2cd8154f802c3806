"""A plate's shear forces. In a cell that is many thicknesses wide, the shear strain is too faint to give them.

The strain there is mostly the misfit of two polynomials, the slope and the rotation. The shear forces then come from
equilibrium with the moments instead.
"""

from dataclasses import replace

from mpi4py import MPI

import numpy as np
import scipy

from dofem.fem.elements import Elements
from dofem.numerics.quadrature import Array

# A cell's width over its thickness, from which equilibrium gives the better shear force.
WIDE = {"triangle": 4, "quadrilateral": 10}
WIDE_PARALLELOGRAM = 1e4  # if all cells are such, the misfit is in the highest degree alone, which is not reported
PARALLEL = 1e-9  # the change in a cell's Jacobian, over its length, that is rounding
ELONGATED = 2  # a cell's length over its width, from which a lower degree suffices across it
ALONG_AN_EDGE = 15  # thicknesses: the reach of the narrow cells along an edge, each five times the one before
LONG = 30  # thicknesses: the length from which such a cell has the misfit of a wide one


def _gradients(elements: Elements, values: Array) -> Array:
    """Of values (cells, points, fields) at the quadrature points, taken one degree below the solution."""
    lower = replace(elements, degree=elements.degree - 1)
    nodal = elements.projected(values, lower.degree)
    return np.einsum("cpnb,cnf->cpfb", lower.gradients(elements.rule()[0]), nodal, optimize=True)


def _highest_degrees(elements: Elements, axis: int) -> Array:
    """From values at a quadrilateral's quadrature points to their two highest degrees along a reference axis."""
    points, weights = elements.rule()
    degree = elements.degree
    along, across = (np.polynomial.legendre.legvander(2 * points[:, one] - 1, degree) for one in (axis, 1 - axis))
    modes = (along[:, degree - 1 :, None] * across[:, None]).reshape(len(points), -1)
    return modes / (weights @ modes**2) @ (modes.T * weights)


def _from_equilibrium(elements: Elements, jacobians: Array, moments: dict[str, Array]) -> Array:
    """The misfit leaves a ripple in the moments' highest degrees. Its slope across an elongated cell would be large."""
    tensor = np.stack([moments[name] for name in ("M_xx", "M_xy", "M_xy", "M_yy")], axis=-1)
    if not elements.shape.is_simplex and elements.degree > 2:
        extents = np.linalg.norm(jacobians, axis=-2).mean(axis=1)
        for axis in range(2):
            is_narrow = ELONGATED * extents[:, axis] < extents[:, 1 - axis]
            tensor[is_narrow] -= _highest_degrees(elements, axis) @ tensor[is_narrow]
    gradients = _gradients(elements, tensor).reshape(*elements.sizes.shape, 2, 2, 2)
    return np.trace(gradients, axis1=-2, axis2=-1)


def _carried_over(comm: MPI.Comm, elements: Elements, shear: Array, is_wide: Array, is_wanted: Array) -> Array:
    """For the cells that want it, the shear force of the nearest wide cell, continued linearly. Collective."""
    places = elements.places(elements.rule()[0])
    sources, values, slopes = (
        np.concatenate(comm.allgather(table[is_wide].reshape(-1, *table.shape[2:])))
        for table in (places, shear, _gradients(elements, shear))
    )
    if not len(sources):
        return shear[is_wanted]
    nearest = scipy.spatial.KDTree(sources).query(places[is_wanted])[1]
    return values[nearest] + np.vecdot(slopes[nearest], (places[is_wanted] - sources[nearest])[..., None, :])


def shear_forces(
    comm: MPI.Comm, elements: Elements, heights: Array, from_strain: Array, moments: dict[str, Array], pinned: Array
) -> Array:
    """At the quadrature points, as are the `moments`. The `heights` are those of the cells. Collective.

    `pinned` has the corners of the pinned sides. No polynomial can follow the normal of a curved one exactly, and a row
    of narrow cells along it would show that misfit as a large shear force along the edge. So they take that component
    from the wide cells beside them.
    """
    jacobians = elements.jacobians(elements.rule()[0])
    corners = elements.geometry[:, : elements.shape.corners]
    lengths = np.linalg.norm(corners[:, :, None] - corners[:, None], axis=-1).max(axis=(1, 2))
    widths = elements.sizes.sum(axis=1) / lengths
    is_linear = np.ptp(jacobians, axis=1).max(axis=(1, 2)) < PARALLEL * lengths
    are_parallelograms = comm.allreduce(is_linear.all(), MPI.LAND) and not elements.shape.is_simplex
    is_wide = widths > heights * (WIDE_PARALLELOGRAM if are_parallelograms else WIDE[elements.shape.name])
    shear = np.where(is_wide[:, None, None], _from_equilibrium(elements, jacobians, moments), from_strain)

    if elements.curved and len(pinned):
        reaches = scipy.spatial.KDTree(pinned).query(corners)[0].max(axis=1)
        is_along = ~is_linear & ~is_wide & (lengths > LONG * heights) & (reaches < ALONG_AN_EDGE * heights)
        if comm.allreduce(is_along.any(), MPI.LOR):
            tangents = np.linalg.svd(jacobians[is_along])[0][..., 0]
            change = _carried_over(comm, elements, shear, is_wide, is_along) - shear[is_along]
            shear[is_along] += tangents * np.vecdot(change, tangents)[..., None]
    return shear
