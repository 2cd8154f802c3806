"""A rank's rows of a bilinear grid as a dense array, and the exchange of rows for wavenumbers."""

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.fem.cells import Cells
from dofem.fem.mesh import own_rows
from dofem.numerics.quadrature import Array


class Slab:
    """Arrays of shape (rows of nodes, 2, nodes along x). The row between two ranks is in both slabs."""

    def __init__(self, space: dolfinx.fem.FunctionSpace, cells: Cells, rows: int) -> None:
        self.comm: MPI.Comm = space.mesh.comm
        stretches = cells.bundles[0].cells
        nodes = np.array([cells.stretch_nodes(stretches[0])[0], *(cells.stretch_nodes(row)[1] for row in stretches)])
        self.dofs = 2 * nodes[:, None, :].astype(np.intp) + np.arange(2)[:, None]
        self.vector = dolfinx.la.vector(space.dofmap.index_map, 2)
        self.owned = 2 * space.dofmap.index_map.size_local

        mine = own_rows(self.comm, rows)
        count = nodes.shape[1]
        size = self.comm.size
        self.rows = self.comm.allgather(slice(mine.start, mine.stop + 1))
        self._modes = [slice(count * rank // size, count * (rank + 1) // size) for rank in range(size)]
        self.modes = np.arange(count)[self._modes[self.comm.rank]]

    def spread(self, owned: Array) -> Array:
        """The vector's entries, with zeros for those that another rank owns."""
        self.vector.array[: self.owned] = owned
        self.vector.array[self.owned :] = 0
        return self.vector.array.take(self.dofs)

    def collect(self, values: Array) -> Array:
        """The owned entries of a slab; valid until the next call."""
        self.vector.array[self.dofs] = values
        return self.vector.array[: self.owned]

    def _exchange(self, parts: list[Array], shapes: list[tuple[int, ...]]) -> list[Array]:
        rank = self.comm.rank
        size = self.comm.size
        received = list(parts)
        for step in range(1, size):
            to = (rank + step) % size
            source = (rank - step) % size
            received[source] = np.empty(shapes[source])
            self.comm.Sendrecv(np.ascontiguousarray(parts[to]), to, recvbuf=received[source], source=source)
        return received

    def to_modes(self, values: Array) -> Array:
        """From this rank's rows with all modes to all rows with its modes. Shared rows add up. Collective."""
        if self.comm.size == 1:
            return values
        shapes: list[tuple[int, ...]] = [(rows.stop - rows.start, 2, len(self.modes)) for rows in self.rows]
        result = np.zeros((self.rows[-1].stop, 2, len(self.modes)))
        for rows, part in zip(self.rows, self._exchange([values[..., k] for k in self._modes], shapes), strict=True):
            result[rows] += part
        return result

    def to_rows(self, values: Array) -> Array:
        """The way back. Collective."""
        if self.comm.size == 1:
            return values
        shapes: list[tuple[int, ...]] = [(len(self.dofs), 2, modes.stop - modes.start) for modes in self._modes]
        return np.concatenate(self._exchange([values[rows] for rows in self.rows], shapes), axis=-1)
