"""The couplings of a plane law, shared out among the ranks."""

from itertools import chain

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from dofem.coupling.layers import Coupling
from dofem.coupling.planar import PlanarCoupling
from dofem.coupling.term import FreeStrain
from dofem.fem.cells import Cells
from dofem.fem.matrix import with_blocks
from dofem.fem.parallel import total
from dofem.models.plane.law import Law
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array


class NonlocalPart:
    """Along x alone, each rank couples its own rows. Along y the coupling crosses ranks, so each sees all cells."""

    def __init__(self, comm: MPI.Comm, cells: Cells, law: Law) -> None:
        self.comm = comm
        self._crosses = law.directions != (X,)
        seen = cells.gathered(comm) if self._crosses else cells
        part = slice(comm.rank, None, comm.size) if self._crosses else slice(None)
        self.couplings: list[Coupling | PlanarCoupling] = [
            PlanarCoupling(seen, term, part)
            if len(law.directions) == 2
            else Coupling(seen, term, law.directions[0], part)
            for term in law.terms
        ]
        self.symmetric: bool = comm.allreduce(all(coupling.symmetric for coupling in self.couplings), MPI.LAND)

    def added_to(self, local: PETSc.Mat) -> PETSc.Mat:
        patterns = chain.from_iterable(coupling.patterns() for coupling in self.couplings)
        blocks = chain.from_iterable(coupling.blocks() for coupling in self.couplings)
        return with_blocks(local, patterns, blocks) if self.couplings else local

    def _seen(self, by_cell: Array) -> Array:
        return np.concatenate(self.comm.allgather(by_cell)) if self._crosses else by_cell

    def add_stresses(self, u: Array, stresses: dict[str, Array], free: FreeStrain | None) -> None:
        seen = self._seen(u)
        sums = stresses
        free = None if free is None else self._seen(free)
        if self._crosses:
            sums = {name: np.zeros((len(seen), *values.shape[1:])) for name, values in stresses.items()}
        for coupling in self.couplings:
            coupling.add_stresses(seen, sums, free)
        if self._crosses:
            for name, values in sums.items():
                stresses[name] += self._own_part(values, len(u))

    def add_forces(self, u: Array, forces: Array, free: FreeStrain | None) -> float:
        seen = self._seen(u)
        free = None if free is None else self._seen(free)
        sums = np.zeros_like(seen)
        on_free_strain = sum(coupling.add_forces(seen, sums, free) for coupling in self.couplings)
        forces += self._own_part(sums, len(u)) if self._crosses else sums
        return on_free_strain

    def _own_part(self, sums: Array, count: int) -> Array:
        """This rank's `count` cells, of what every rank has added to all cells."""
        first = sum(self.comm.allgather(count)[: self.comm.rank])
        return total(self.comm, sums)[first : first + count]
