"""Which rectangles a rank sees, and which of their fibres it takes."""

from mpi4py import MPI

import numpy as np

from dofem.fem.cells import Cells
from dofem.fem.parallel import total
from dofem.numerics.quadrature import Array


class SharedCells:
    """Where each fibre lies within one rank's `own` cells, that rank takes it.

    Where fibres cross ranks, each sees all the `cells`, and takes the `part` of the stretches that falls to it in turn.
    Every method is collective.
    """

    def __init__(self, comm: MPI.Comm, own: Cells, crosses_ranks: bool) -> None:
        self._comm = comm
        self._crosses = crosses_ranks
        self.cells = own.gathered(comm) if crosses_ranks else own
        self.part = slice(comm.rank, None, comm.size) if crosses_ranks else slice(None)
        first = sum(comm.allgather(len(own))[: comm.rank])
        self._own = slice(first, first + len(own))

    def on_all_ranks(self, holds: bool) -> bool:
        return bool(self._comm.allreduce(holds, MPI.LAND))

    def gathered(self, by_cell: Array) -> Array:
        """On the cells that this rank sees."""
        return np.concatenate(self._comm.allgather(by_cell)) if self._crosses else by_cell

    def own_part(self, sums: Array) -> Array:
        """On this rank's cells, of what every rank has added to those that it sees."""
        return total(self._comm, sums)[self._own] if self._crosses else sums
