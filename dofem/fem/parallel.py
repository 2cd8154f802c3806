"""Small collective operations on NumPy arrays of owned values."""

from mpi4py import MPI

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
