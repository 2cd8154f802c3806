"""A DOLFINx matrix plus dense blocks, as one preallocated PETSc matrix."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from mpi4py import MPI

import dolfinx
import dolfinx.fem.petsc
import numpy as np
from petsc4py import PETSc
from scipy import sparse

from dofem.fem.garbage import lasting
from dofem.numerics.quadrature import Array

type Pattern = tuple[Array, Array]  # global rows and columns
type Block = tuple[Array, Array, Array]  # those, and the dense values


@contextmanager
def destroying(matrix: Any) -> Iterator[Any]:
    try:
        yield matrix
    finally:
        matrix.destroy()


def assemble(form: dolfinx.fem.Form, kind: Any = None) -> PETSc.Mat:
    pattern = dolfinx.fem.create_sparsity_pattern(form)
    pattern.finalize()
    with destroying(dolfinx.cpp.la.petsc.create_matrix(lasting(form.mesh.comm), pattern, kind)) as handle:
        matrix = copy.copy(handle)  # a second handle to the same matrix: DOLFINx never lets go of the first
    dolfinx.fem.petsc.assemble_matrix(matrix, form)
    matrix.assemble()
    return matrix


def add_to(matrix: PETSc.Mat, others: Sequence[PETSc.Mat | sparse.csr_array]) -> PETSc.Mat:
    """`matrix`, with the `others` added in place. Those in PETSc are consumed, and the rest are this rank's rows."""
    in_petsc = [other for other in others if isinstance(other, PETSc.Mat)]
    if rows := [other for other in others if not isinstance(other, PETSc.Mat)]:
        own = sum(rows[1:], rows[0]).sorted_indices()
        parts = (own.indptr.astype(PETSc.IntType), own.indices.astype(PETSc.IntType), own.data)
        in_petsc.insert(0, PETSc.Mat().createAIJ(matrix.getSizes(), csr=parts, comm=matrix.comm))
    for other in in_petsc:
        with destroying(other):
            matrix.axpy(1.0, other, PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)
    return matrix


def diagonal_of(matrix: PETSc.Mat) -> Array:
    with destroying(matrix.getDiagonal()) as diagonal:
        return diagonal.array.copy()


def constrain(matrix: PETSc.Mat, held: Array) -> PETSc.Mat:
    """Give the owned unknowns in the mask `held` the rows and columns of the identity, in place. Collective."""
    matrix.zeroRowsColumns(matrix.getOwnershipRange()[0] + np.flatnonzero(held).astype(PETSc.IntType))
    return matrix


def with_blocks(local: PETSc.Mat, patterns: Iterable[Pattern], blocks: Iterable[Block]) -> PETSc.Mat:
    """`local` plus the blocks, which may lie in any rank's rows. Consumes `local`. Collective."""
    starts, columns, values = local.getValuesCSR()
    owned = local.getLocalSize()[0]
    everything = local.getSize()[0]
    ranges = local.getOwnershipRanges()
    near, far = local.createVecs()
    for rows, coupled in patterns:
        together = np.bincount(np.searchsorted(ranges, coupled, side="right"), minlength=len(ranges) + 1)
        same_rank = together[np.searchsorted(ranges, rows, side="right")]
        near.setValues(rows, same_rank, addv=True)
        far.setValues(rows, len(coupled) - same_rank, addv=True)
    counts = []
    for vector, most in ((near, owned), (far, everything - owned)):
        vector.assemble()
        counts.append(np.minimum(vector.array + np.diff(starts), most).astype(PETSc.IntType))
        vector.destroy()

    comm: MPI.Comm = local.comm.tompi4py()
    reserved = tuple(counts) if owned else (0, 0)  # given empty arrays, a rank would skip a collective step
    matrix = PETSc.Mat().createAIJ(local.getSizes(), nnz=reserved if comm.size > 1 else counts[0], comm=comm)
    local.destroy()
    matrix.setOption(PETSc.Mat.Option.IGNORE_ZERO_ENTRIES, True)  # local layers stay sparse
    for rows, coupled, block in blocks:
        order = np.argsort(coupled)  # PETSc inserts ascending columns far faster
        matrix.setValues(rows, coupled[order], np.ascontiguousarray(block.take(order, axis=1)), addv=True)
    matrix.setOption(PETSc.Mat.Option.IGNORE_ZERO_ENTRIES, False)
    matrix.setValuesCSR(starts, columns, values, addv=True)
    matrix.assemble()
    return matrix


def as_sparse(matrix: PETSc.Mat) -> sparse.csr_array:
    """A serial matrix in SciPy's form. Consumes `matrix`."""
    copy = sparse.csr_array(matrix.getValuesCSR()[::-1], shape=matrix.getSize())
    matrix.destroy()
    return copy


def with_block(local: sparse.csr_array, dofs: Array, dense: Array) -> PETSc.Mat:
    """A serial matrix: `local`, plus `dense` in the ascending rows and columns `dofs`. It stores its diagonal."""
    counts = np.zeros(local.shape[0] + 1, dtype=PETSc.IntType)
    counts[dofs + 1] = len(dofs)
    columns = np.tile(dofs.astype(PETSc.IntType), len(dofs))
    block = sparse.csr_array((dense.ravel(), columns, counts.cumsum(dtype=PETSc.IntType)), shape=local.shape)
    whole = block + (local + sparse.diags_array(np.full(local.shape[0], np.finfo(float).tiny))).tocsr().sorted_indices()
    parts = (whole.indptr.astype(PETSc.IntType), whole.indices.astype(PETSc.IntType), whole.data)
    return PETSc.Mat().createAIJ(local.shape, csr=parts, comm=MPI.COMM_SELF)
