"""A stress that is nonlocal along fibres, on any mesh. The first entry of the strain is that along them."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.coupling.transport import Transport
from dofem.fem.elements import Elements
from dofem.fractional.strength import Strength
from dofem.kernels.kernel import ExponentialKernel
from dofem.materials.points import MaterialPoints
from dofem.materials.tensors import Moduli, unit_tensor
from dofem.numerics.quadrature import Array

SHORTEST_WAVE = 3.0  # the wavenumber, times a cell's length along its fibres, at which the preconditioner takes I


class FibreLaw(NamedTuple):
    """2 * energy = r eps I[r eps] + 2 `lame` e I[eps] + (`lame` I[eps])^2 / `lateral`, with r the root of `axial`.

    eps is the strain along the fibres, and e the sum of those across them. Without `lame`, the first term is all.
    """

    axial: Any
    lame: Any = None
    lateral: Any = None


class TransportOperator:
    """`along` is the fibres' direction in each cell, and `span` the size of the body. Collective."""

    route = "transport"

    def __init__(
        self,
        space: dolfinx.fem.FunctionSpace,
        elements: Elements,
        points: MaterialPoints,
        kernel: ExponentialKernel,
        strengths: Sequence[Strength],
        law: FibreLaw,
        along: Array,
        span: float,
    ) -> None:
        self._law = law
        self._root = np.sqrt(law.axial)
        self._dimension = elements.dimension
        lengths = np.ptp(np.vecdot(elements.geometry, along[:, None]), axis=1)
        rates = kernel.few_rates(space.mesh.comm.allreduce(lengths.min(initial=np.inf), MPI.MIN), span)
        weights = points.weights(strengths, partial(kernel.weights, rates=rates))
        self._spread = Transport(space.mesh, elements, along, rates, weights)
        wavenumbers = SHORTEST_WAVE / lengths[:, None, None]
        symbol = np.vecdot(weights[..., :-1], 2 * rates / (rates**2 + wavenumbers**2)) + weights[..., -1]
        self._symbol = np.maximum(symbol, lengths[:, None] / (SHORTEST_WAVE * 10 * span))  # order 0 has none

    def __call__(self, strain: Array) -> Array:
        stress = np.zeros_like(strain)
        root = self._root
        axial, lame, lateral = self._law
        across = slice(1, self._dimension)
        if lame is None:
            stress[..., 0] = root * self._spread(root * strain[..., 0])
            return stress
        spread = self._spread(strain[..., 0])
        stretching = root * self._spread(root * strain[..., 0]) if np.ndim(axial) else axial * spread
        stress[..., 0] = stretching + self._spread(lame * (strain[..., across].sum(axis=-1) + lame * spread / lateral))
        stress[..., across] = (lame * spread)[..., None]
        return stress

    def similar(self) -> Moduli:
        axial, lame, lateral = self._law
        symbol = self._symbol
        if lame is None:
            return Moduli([axial * symbol], [fibre_patterns(self._dimension)[0]])
        return Moduli([axial * symbol + (lame * symbol) ** 2 / lateral, lame * symbol], fibre_patterns(self._dimension))


def fibre_patterns(dimension: int) -> list[Array]:
    """Those of a modulus along the fibres, and of one that couples that strain to the strains across them."""
    unit = unit_tensor(dimension)
    along = np.eye(len(unit))[0]
    return [np.outer(along, along), np.outer(along, unit - along) + np.outer(unit - along, along)]
