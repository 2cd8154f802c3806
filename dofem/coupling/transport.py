"""The operator I on any mesh, in any direction.

z(x), the integral of exp(-t (x - s)) f(s) up to x, solves dz/dx + t z = f, with z = 0 where the line enters the body.
So each exponential of a kernel is one transport problem and its transpose. In upwind discontinuous elements, of matrix
T and mass M, a term is R (T + t M)^-1 R plus its transpose, where R carries the root of the term's weight. That is
symmetric and semidefinite however the order varies, and stops at holes by itself.

The blocks of T are stored once, in a basis that makes M the identity, and native/sweep.c takes all rates in one pass.
"""

from typing import NamedTuple

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.coupling.upwind import Blocks, hessenberg, own_blocks, schedule, upwind_matrix
from dofem.errors import SolveError
from dofem.fem.elements import Elements, shape_values
from dofem.fem.matrix import destroying
from dofem.fem.parallel import largest
from dofem.native.library import LANES, in_lanes, kernel
from dofem.numerics.quadrature import Array

MOST_ROUNDS = 1000  # for a cycle of cells that passes between ranks
SETTLED = 1e-13  # the relative change in one round at which that cycle has converged
SETTLED_IN_A_RANK = 1e-20  # the most that a cycle within one rank may leave of that change, squared
UNSETTLED = "some cells feed each other along the fibres, and do not settle; use a mesh that is less distorted"


class Feeding(NamedTuple):
    """For the cell in each slot, the `place` of its z, and where its links start.

    Each has a source's place, and a block.
    """

    place: Array
    starts: Array
    sources: Array
    blocks: Array


def _feeding(slots: Array, sources: Array, place: Array) -> Feeding:
    """Of links into these slots, from the z at the places `sources`. A ghost cell's slot is -1."""
    order = np.flatnonzero(slots >= 0)[np.argsort(slots[slots >= 0], kind="stable")]
    return Feeding(place, np.searchsorted(slots[order], np.arange(len(place) + 1)), sources[order], order)


def _reusing_places(targets: Array, sources: Array, starts: Array, backward: bool) -> Feeding:
    """For links between slots. A z that no later cell needs gives up its place, so that all stay in the cache."""
    count = int(starts[-1])
    step = np.arange(count)[::-1] if backward else np.arange(count)
    end_of_cycle = np.repeat(np.maximum(step[starts[:-1]], step[starts[1:] - 1]), np.diff(starts))
    last = end_of_cycle.copy()
    np.maximum.at(last, sources, end_of_cycle[targets])
    last = last[step]
    spare, places = np.empty((2, count), dtype=np.int64)
    kernel("sweep", "share_places")(count, last, np.argsort(last), spare, places)
    return _feeding(targets, places[step][sources], places[step])


def _orthonormal(elements: Elements, shapes: Array) -> Array:
    """For each cell, the columns of an orthonormal basis in terms of the shape functions."""
    if elements.affine:
        weights = elements.rule()[1]
        reference = np.linalg.inv(np.linalg.cholesky((shapes.T * weights) @ shapes)).T
        return reference * np.sqrt(weights[0] / elements.sizes[:, :1, None])
    return np.linalg.inv(np.linalg.cholesky((shapes.T * elements.sizes[:, None, :]) @ shapes)).mT


def _blocks(space: dolfinx.fem.FunctionSpace, elements: Elements, along: Array) -> tuple[Blocks, Blocks]:
    """The diagonal blocks of this rank's cells, and every link into or out of them."""
    size = elements.element.dim
    with destroying(upwind_matrix(space, along, 2 * elements.degree + (not elements.affine))) as matrix:
        own = own_blocks(matrix, size)
        first, last = np.array(matrix.getOwnershipRange()) // size
    links = own.where(own.rows != own.columns)
    comm = space.mesh.comm
    ends = space.mesh.comm.allgather(last)
    source = np.searchsorted(ends, links.columns, side="right")
    foreign = (links.columns < first) | (links.columns >= last)
    received = comm.alltoall([links.where(foreign & (source == rank)) for rank in range(comm.size)])
    return own.where(own.rows == own.columns), Blocks(*map(np.concatenate, zip(links, *received, strict=True)))


class Transport:
    """I on values (cells, points) at the quadrature points. `weights` are the kernel's there, with terms last.

    Each rank has the blocks of its own cells. It sweeps as far as it can, and then hands on what crosses to another.
    """

    def __init__(self, mesh: dolfinx.mesh.Mesh, elements: Elements, along: Array, rates: Array, weights: Array) -> None:
        self._comm = mesh.comm
        self._areas = elements.sizes
        self._local = weights[..., -1]
        space = dolfinx.fem.functionspace(mesh, ("DG", elements.degree))
        size = elements.element.dim
        owned = len(elements)
        number = space.dofmap.index_map.local_to_global(space.dofmap.list[:, 0].copy()) // size
        by_number = np.argsort(number)
        cell_map = mesh.topology.index_map(elements.dimension)
        diagonal, links = _blocks(space, elements, along)
        targets, sources = (by_number[np.searchsorted(number[by_number], ends)] for ends in links[:2])

        plan = schedule(mesh.comm, links.where(targets < owned), owned)
        cycle = plan.cycle[number[:owned]]
        stage = plan.stage[number[:owned]]
        self._cells = np.lexsort((cycle, stage))
        self._shared = plan.shared
        self._starts = np.flatnonzero(np.diff(cycle[self._cells], prepend=-1, append=-2))
        self._stages = np.searchsorted(stage[self._cells[self._starts[:-1]]], np.arange(len(plan.shared) + 1))
        self._has_cycles = plan.cycle.max() + 1 < len(plan.cycle)
        slot = np.append(np.argsort(self._cells), np.full(len(number) - owned, -1))

        shapes = shape_values(space.element.basix_element, elements.rule()[0])
        bases = _orthonormal(elements, shapes)[self._cells]
        own = np.searchsorted(diagonal.rows, number[self._cells])
        self._diagonal, turns = hessenberg(bases.mT @ diagonal.values[own] @ bases)
        with_ghosts = dolfinx.la.vector(cell_map, size**2)
        all_bases = with_ghosts.array.reshape(-1, size, size)
        all_bases[self._cells] = bases @ turns
        with_ghosts.scatter_forward()
        self._shapes = shapes @ all_bases[self._cells]
        order = np.argsort(slot[targets], kind="stable")  # so that a sweep reads them in turn
        targets = targets[order]
        sources = sources[order]
        self._links = all_bases[targets].mT @ links.values[order] @ all_bases[sources]
        if mesh.comm.size == 1:
            ways = (slot[targets], slot[sources], False), (slot[sources], slot[targets], True)
            self._feeding = [_reusing_places(into, out_of, self._starts, backward) for into, out_of, backward in ways]
        else:  # DOLFINx hands on each z from its cell's own place
            self._feeding = [
                _feeding(slot[targets], sources, self._cells),
                _feeding(slot[sources], targets, self._cells),
            ]

        roots = np.sqrt(weights[..., :-1]).reshape(*(weights.shape[:-1] or (1, 1)), len(rates))
        self._roots = np.ascontiguousarray(in_lanes(roots[self._cells] if len(roots) > 1 else roots).swapaxes(0, 1))
        self._rates = in_lanes(rates, filler=rates[-1])
        if mesh.comm.size == 1:
            cell_map = dolfinx.common.IndexMap(mesh.comm, int(max(way.place.max() for way in self._feeding)) + 1)
        self._z = dolfinx.la.vector(cell_map, len(self._rates) * size * LANES)

    def _sweep(self, stage: int, backward: int, values: Array, spread: Array) -> None:
        _, points, size = self._shapes.shape
        root_cells, groups, root_points, _ = self._roots.shape
        first, last = self._stages[stage : stage + 2].tolist()
        sizes = size, points, groups, root_cells, root_points
        stored = self._cells, self._diagonal, self._links, self._shapes, self._rates, self._roots
        cycles = self._starts[first:], last - first
        left = kernel("sweep", "sweep")(
            *sizes, *stored, backward, *self._feeding[backward], *cycles, values, self._z.array, spread
        )
        if self._has_cycles and self._comm.allreduce(not left < SETTLED_IN_A_RANK, MPI.LOR):
            raise SolveError(UNSETTLED)
        self._z.scatter_forward()

    def _until_settled(self, stage: int, backward: int, values: Array, spread: Array) -> None:
        for _ in range(MOST_ROUNDS):
            before = spread.copy()
            self._sweep(stage, backward, values, spread)
            if largest(self._comm, spread - before) <= SETTLED * largest(self._comm, spread):
                return
        raise SolveError(UNSETTLED)

    def __call__(self, values: Array) -> Array:
        """Collective."""
        weighted = self._areas * values
        result = self._local * values
        stages = range(len(self._shared))
        for backward in (0, 1):
            spread = np.zeros_like(weighted)
            if self._shared.any():  # those cycles start from it
                self._z.array[:] = 0
            for stage in reversed(stages) if backward else stages:
                (self._until_settled if self._shared[stage] else self._sweep)(stage, backward, weighted, spread)
            result += spread
        return result
