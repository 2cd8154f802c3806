"""The derivative along the fibres in upwind discontinuous elements, as blocks in the order that a sweep takes them."""

from typing import NamedTuple

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dofem.fem.any_cells import by_cell
from dofem.fem.compiling import compile_form
from dofem.fem.matrix import assemble
from dofem.native.library import kernel
from dofem.numerics.quadrature import Array


def upwind_matrix(space: dolfinx.fem.FunctionSpace, along: Array, degree: int) -> PETSc.Mat:
    """The derivative along each cell's own direction. Where directions differ, nothing flows across."""
    direction = by_cell(space.mesh, along)
    z = ufl.TrialFunction(space)
    v = ufl.TestFunction(space)
    dx, ds, inner = (ufl.Measure(kind, metadata={"quadrature_degree": degree}) for kind in ("dx", "ds", "dS"))
    outflow = ufl.dot(direction, ufl.FacetNormal(space.mesh))
    alike = ufl.conditional(ufl.dot(direction("+"), direction("-")) > 1 - 1e-12, 1.0, 0.0)
    # Skew in each cell, so that its symmetric part is the jumps alone, whatever the quadrature.
    form = ufl.dot(direction, v * ufl.grad(z) - z * ufl.grad(v)) / 2 * dx + abs(outflow) / 2 * z * v * ds
    for here, there in ("+-", "-+"):
        form += (
            (abs(outflow(here)) / 2 * z(here) + alike * ufl.min_value(outflow(here), 0) * z(there)) * v(here) * inner
        )
    return assemble(compile_form(form))


class Blocks(NamedTuple):
    """Square blocks of a matrix, at global block `rows` and `columns`."""

    rows: Array
    columns: Array
    values: Array

    def where(self, chosen: Array) -> "Blocks":
        return Blocks(*(part[chosen] for part in self))


def own_blocks(matrix: PETSc.Mat, size: int) -> Blocks:
    """This rank's, without those that nothing flows through. Each row of a block row has the same whole blocks."""
    starts, columns, values = matrix.getValuesCSR()
    counts = np.diff(starts[::size]) // size**2
    first = matrix.getOwnershipRange()[0] // size
    rows = np.repeat(np.arange(len(counts)), counts)
    corners = starts[size * rows] + size * (np.arange(len(rows)) - starts[size * rows] // size**2)
    segments = values.reshape(-1, size)
    in_rows = corners[:, None] // size + counts[rows, None] * np.arange(size)
    sizes = np.maximum(segments.max(axis=1), -segments.min(axis=1))[in_rows].max(axis=1)
    largest = np.zeros(len(counts))
    np.maximum.at(largest, rows, sizes)
    kept = sizes > 1e-12 * largest[rows]
    return Blocks(first + rows[kept], columns[corners[kept]].astype(int) // size, segments[in_rows[kept]])


def hessenberg(blocks: Array) -> tuple[Array, Array]:
    """Upper Hessenberg H and orthogonal Q with each block equal to Q H Q^T, by Householder's reflections.

    They start from a turn at random. A basis vector that vanished on the cell's sides would make a pivot zero.
    """
    size = blocks.shape[1]
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(size, size)))[0]
    blocks = turn.T @ blocks @ turn
    turns = np.tile(turn, (len(blocks), 1, 1))
    kernel("sweep", "to_hessenberg")(len(blocks), size, blocks, turns)
    return blocks, turns


class Schedule(NamedTuple):
    """For every cell of the mesh, its `cycle`, and the `stage` in which that is solved.

    A cycle is a strongly connected component of the upwind graph: cells that feed each other, and most often one cell.
    A cycle's number is above those of all that feed it. A stage needs other ranks' results from earlier stages alone,
    unless it is `shared`: it then has a cycle that passes between ranks.
    """

    cycle: Array
    stage: Array
    shared: Array


def _in_the_order_of_the_flow(count: int, targets: Array, sources: Array) -> Array:
    """New numbers for cycles that these links join, with each above all that feed it."""
    feeders = sparse.csr_array((np.ones(len(targets)), (targets, sources)), shape=(count, count))
    numbers, path, cursors = np.empty((3, count), dtype=np.int64)
    starts = feeders.indptr.astype(np.int64)
    kernel("sweep", "number_after_feeders")(count, starts, feeders.indices.astype(np.int64), path, cursors, numbers)
    return numbers


def schedule(comm: MPI.Comm, links: Blocks, owned: int) -> Schedule:
    """Each rank sees which cell feeds which, but none of the others' blocks. Collective."""
    targets, sources = (np.concatenate(comm.allgather(ends)) for ends in (links.rows, links.columns))
    rank = np.repeat(np.arange(comm.size), comm.allgather(owned))
    graph = sparse.csr_array((np.ones(len(targets)), (targets, sources)), shape=(len(rank), len(rank)))
    count, cycle = connected_components(graph, connection="strong")
    cycle = _in_the_order_of_the_flow(count, cycle[targets], cycle[sources])[cycle]
    crossing = rank[targets] != rank[sources]
    inner = cycle[targets] == cycle[sources]
    stages = np.zeros(count, dtype=np.int64)
    edges = np.flatnonzero(~inner)[np.argsort(cycle[targets[~inner]])]
    steps = crossing[edges].astype(np.int64)
    kernel("sweep", "count_stages")(len(edges), cycle[targets[edges]], cycle[sources[edges]], steps, stages)
    shared = np.zeros(stages.max() + 1, dtype=bool)
    shared[stages[cycle[targets[inner & crossing]]]] = True
    return Schedule(cycle, stages[cycle], shared)
