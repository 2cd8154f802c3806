"""Many definite matrices that are sums of the same few, and so share one pattern."""

from functools import cached_property
from itertools import cycle
from typing import Protocol

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from dofem.errors import SolveError
from dofem.fem.garbage import lasting
from dofem.fem.matrix import constrain, destroying
from dofem.native.library import LANES, in_lanes, kernel
from dofem.numerics.quadrature import Array

FAILED = "a nonlocal term could not be factorised; check the mesh, or use a coarser one"


class Factors(Protocol):
    def solve(self, loads: Array) -> Array:
        """From loads (sums or 1, rows, columns), the solutions (sums, rows, columns). Collective."""


class ShiftedMatrices:
    """`parts` are this rank's rows of those few. A plane mesh on one rank is ordered once, for all. Collective."""

    def __init__(self, comm: MPI.Comm, parts: list[sparse.csr_array], dimension: int) -> None:
        self.comm = lasting(comm)
        self.pattern = parts[0]
        self.order = np.arange(parts[0].shape[0])
        self.values = np.array([part.data for part in parts])
        self._in_lanes = comm.size == 1 and dimension < 3
        if self._in_lanes:
            with destroying(self.matrix(parts[0].data)) as matrix:
                self.order = matrix.getOrdering("nd")[0].indices.astype(int)
            places = sparse.csr_array(
                (np.arange(1.0, parts[0].nnz + 1), parts[0].indices, parts[0].indptr), parts[0].shape
            )
            self.pattern = places[self.order][:, self.order].sorted_indices()
            self.values = self.values[:, self.pattern.data.astype(int) - 1]

        self.rank = np.argsort(self.order)

    def matrix(self, values: Array) -> PETSc.Mat:
        rows, _ = self.pattern.shape
        starts = self.pattern.indptr
        columns = self.pattern.indices
        parts = starts.astype(PETSc.IntType), columns.astype(PETSc.IntType), values
        return PETSc.Mat().createAIJ(((rows, None), (rows, None)), csr=parts, comm=self.comm)

    @cached_property
    def tree(self) -> tuple[Array, Array, Array]:
        """The symbolic factorisation: the elimination tree, where each column of L starts, and room for L's rows."""
        count = self.pattern.shape[0]
        starts = self.pattern.indptr.astype(np.int32)
        columns = self.pattern.indices.astype(np.int32)
        parent = np.empty(count, np.int32)
        seen = np.empty(count, np.int32)
        counts = np.empty(count, np.int64)
        kernel("cholesky", "analyse")(count, starts, columns, parent, counts, seen)
        return parent, np.append(0, np.cumsum(counts)), np.empty(counts.sum(), np.int32)

    def factorised(self, amounts: Array, zero: Array) -> Factors:
        """Of the sums with these `amounts` (sums, parts), where the unknowns in the mask `zero` are held at 0.

        MUMPS pays for each of a plane mesh's many small fronts, and gains on a solid's large ones.
        """
        return (_InLanes if self._in_lanes else _ByMumps)(self, amounts, zero[self.order])


class _InLanes:
    """The sums share their symbolic factorisation, and go through it side by side."""

    def __init__(self, shifted: ShiftedMatrices, amounts: Array, zero: Array) -> None:
        self._shifted = shifted
        self._zero = zero
        self._count = len(amounts)
        parent, first, rows = shifted.tree
        count = len(zero)
        starts = shifted.pattern.indptr.astype(np.int32)
        columns = shifted.pattern.indices.astype(np.int32)
        row = np.repeat(np.arange(count), np.diff(starts))
        cleared = np.flatnonzero(zero[row] | zero[columns])
        spare = np.resize(amounts, (-(-len(amounts) // LANES), LANES, amounts.shape[1]))  # idle lanes repeat others
        work = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.int64), np.zeros((count, LANES))
        self._factors = []
        for group in spare:
            values = shifted.values.T @ group.T
            factor = np.empty((len(rows), LANES))
            pivots = np.empty((count, LANES))
            values[cleared] = (row[cleared] == columns[cleared])[:, None]
            kernel("cholesky", "factorise")(count, starts, columns, values, parent, first, rows, factor, pivots, *work)
            if not ((pivots > 0) & np.isfinite(pivots)).all():
                raise SolveError(FAILED)
            self._factors.append((factor, pivots))

    def solve(self, loads: Array) -> Array:
        order = self._shifted.order
        _, first, rows = self._shifted.tree
        given = np.broadcast_to(loads.take(order, axis=1) * ~self._zero[:, None], (self._count, *loads.shape[1:]))
        groups = in_lanes(np.moveaxis(given, 0, -1))
        for values, (factor, pivots) in zip(groups, self._factors, strict=True):
            kernel("cholesky", "solve")(len(order), first, rows, factor, pivots, loads.shape[2], values)
        return np.moveaxis(groups.take(self._shifted.rank, axis=1), -1, 1).reshape(-1, *loads.shape[1:])[: self._count]


class _ByMumps:
    def __init__(self, shifted: ShiftedMatrices, amounts: Array, zero: Array) -> None:
        self._shifted = shifted
        self._zero = zero
        self._factors = [self._factorised(one @ shifted.values) for one in amounts]

    def _factorised(self, values: Array) -> PETSc.Mat:
        comm = self._shifted.comm
        with destroying(self._shifted.matrix(values)) as matrix, destroying(PETSc.PC().create(comm)) as cholesky:
            constrain(matrix, self._zero).setOption(PETSc.Mat.Option.SPD, True)
            cholesky.setOperators(matrix)
            cholesky.setType("cholesky")
            cholesky.setFactorSolverType("mumps")
            cholesky.setUp()
            if cholesky.getFailedReason():
                raise SolveError(FAILED)
            return cholesky.getFactorMatrix()

    def solve(self, loads: Array) -> Array:
        rows, columns = loads.shape[1:]
        solutions = np.empty((len(self._factors), rows, columns))
        with destroying(PETSc.Mat().createDense(((rows, None), (None, columns)), comm=self._shifted.comm)) as given:
            given.setUp().assemble()
            with destroying(given.duplicate()) as found:
                for factor, load, solution in zip(self._factors, cycle(loads), solutions, strict=False):
                    given.getDenseArray()[:] = load * ~self._zero[:, None]
                    factor.matSolve(given, found)
                    solution[:] = found.getDenseArray()
        return solutions
