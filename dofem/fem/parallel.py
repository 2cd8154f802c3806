"""Small collective operations on NumPy arrays of owned values."""

from mpi4py import MPI

import dolfinx
import numpy as np
from numpy.typing import ArrayLike
from petsc4py import PETSc

from dofem.numerics.quadrature import Array


def total(comm: MPI.Comm, part: ArrayLike, op: MPI.Op = MPI.SUM) -> Array:
    """`part`, reduced over the ranks entry by entry."""
    result = np.array(part, dtype=float, order="C")
    comm.Allreduce(MPI.IN_PLACE, result, op)
    return result


def dot(comm: MPI.Comm, a: Array, b: Array) -> float:
    return float(total(comm, a @ b))


def largest(comm: MPI.Comm, values: Array) -> float:
    return float(total(comm, np.abs(values).max(initial=0.0), MPI.MAX))


def union(comm: MPI.Comm, *arrays: Array) -> Array:
    """The sorted distinct values of every rank's arrays."""
    return np.unique(np.concatenate(comm.allgather(np.unique(np.concatenate(arrays)))))


def multiply(matrix: PETSc.Mat, values: Array) -> Array:
    x, y = matrix.createVecs()
    x.array[:] = values
    matrix.mult(x, y)
    product = y.array.copy()
    x.destroy()
    y.destroy()
    return product


def with_ghosts(space: dolfinx.fem.FunctionSpace, owned: Array) -> Array:
    """A space's owned unknowns, and after them those of the other ranks that this one's cells have."""
    vector = dolfinx.la.vector(space.dofmap.index_map, space.dofmap.index_map_bs)
    vector.array[: len(owned)] = owned
    vector.scatter_forward()
    return vector.array.copy()


def owned_sums(space: dolfinx.fem.FunctionSpace, local: Array) -> Array:
    """The owned entries of the sum of every rank's values (local nodes, entries)."""
    index = space.dofmap.index_map
    size = local.shape[1]
    vector = dolfinx.la.vector(index, size)
    vector.array[:] = local.ravel()
    vector.scatter_reverse(dolfinx.la.InsertMode.add)
    return vector.array[: size * index.size_local].copy()


def owned_range(space: dolfinx.fem.FunctionSpace) -> slice:
    """This rank's unknowns among all."""
    first, last = space.dofmap.index_map.local_range
    return slice(space.dofmap.index_map_bs * first, space.dofmap.index_map_bs * last)
