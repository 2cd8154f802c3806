"""The heart of dofem: DOLFINx assembles the local form, and each y-layer adds its dense Riesz-Caputo block.

On rectangles in rows, a fibre runs along a line of constant y. There the operator I is a dense matrix, whose order is
that of the line. So a row of cells links all its unknowns to each other, and to those of no other row.

For the paper's law, a row's block between the shape functions a and b is

    K_ab = integral over the row of  dN_a/dx  I[C dN_b/dx]  dx dy

The integral over y is a sum over the row's Gauss lines. The other laws, in `laws.py`, bring in further derivatives.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np
from petsc4py import PETSc

from dofem.coupling.interface import LocalForm, NonlocalOperator
from dofem.coupling.layers import DERIVATIVES, Layers
from dofem.coupling.sharing import SharedCells
from dofem.coupling.two_directions import TwoDirections
from dofem.fem.cells import off_grids, on_grids
from dofem.fem.matrix import Block, assemble, with_blocks
from dofem.kernels.kernel import EXACT
from dofem.numerics.quadrature import Array


class DenseBlocks(NonlocalOperator):
    """The `layers` are this rank's share. A strength tensor in two directions has `TwoDirections` instead."""

    route = "assembled"
    error = EXACT
    negligible_rounding = 1e-9

    def __init__(self, shared: SharedCells, layers: Sequence["DenseLayers | TwoDirections"]) -> None:
        self._shared = shared
        self._layers = layers
        self.is_symmetric = shared.on_all_ranks(all(one.is_symmetric for one in layers))

    def matrix(self, local_form: LocalForm) -> PETSc.Mat:
        local = assemble(local_form())
        if self._shared.on_all_ranks(not self._layers):
            return local
        patterns = chain.from_iterable(one.patterns() for one in self._layers)
        blocks = chain.from_iterable(one.blocks() for one in self._layers)
        return with_blocks(local, patterns, blocks)

    def apply(self, strain: Array) -> Array:
        strain = self._shared.gathered(on_grids(strain))
        stress = np.zeros_like(strain)
        for one in self._layers:
            one.add_stress(strain, stress)
        return off_grids(self._shared.own_part(stress))

    def preconditioner(self) -> None:
        """Its matrix is factorised."""


class DenseLayers(Layers):
    def blocks(self) -> Iterator[Block]:
        """An entry is the work of one shape function's nonlocal stress on another's strain, over a row's lines."""
        for lines in self.batches_of_matrices():
            law = self.law(lines, for_matrices=True)
            spread = partial(np.matmul, self.operators(lines))
            for entry in law.strains:
                for trial in DERIVATIVES[entry]:
                    stress = law.stress(spread, {entry: self.strains_along(trial)}, self.is_uniform)
                    for stressed, values in stress.items():
                        for test in DERIVATIVES[stressed]:
                            yield from self.integrated(lines, test, trial, values)
