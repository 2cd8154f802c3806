"""A stress that is nonlocal along fibres, on any mesh."""

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.coupling.interface import NonlocalOperator
from dofem.coupling.laws import NonlocalPart
from dofem.coupling.transport import Transport
from dofem.fem.elements import Elements
from dofem.kernels.kernel import ExponentialKernel
from dofem.materials.points import MaterialPoints
from dofem.materials.tensors import Moduli, as_array, as_vector
from dofem.numerics.quadrature import Array

SHORTEST_WAVE = 3.0  # the wavenumber, times a cell's length along its fibres, at which the preconditioner takes I
# Order 0 gives short waves no stiffness, and a preconditioner's factors need some. This changes no result.
LEAST_SYMBOL = 0.1  # over that wavenumber and the span


class TransportOperator(NonlocalOperator):
    """`points` are the quadrature points, with a region for each cell. `span` is the size of the body, and `accuracy`
    the relative error that is allowed to the kernel.
    """

    route = "transport"

    def __init__(
        self,
        mesh: dolfinx.mesh.Mesh,
        elements: Elements,
        points: MaterialPoints,
        part: NonlocalPart,
        span: float,
        accuracy: float,
    ) -> None:
        assert isinstance(part.kernel, ExponentialKernel)
        self._law = part.at(points)
        self._is_uniform = points.moduli(part.stiffness).is_uniform
        along = part.directions[points.region[:, 0]]
        lengths = np.ptp(np.vecdot(elements.geometry, along[:, None]), axis=1)
        smallest = mesh.comm.allreduce(lengths.min(initial=np.inf), MPI.MIN)
        lowest_order = min(strength.lowest()[0] for strength in part.strengths)
        terms = part.kernel.along_fibres(smallest, span, accuracy, lowest_order)
        self.error = terms.error
        self.terms = len(terms.rates)
        weights = points.weights(part.strengths, terms.weights)
        self.spread = Transport(mesh, elements, along, terms.rates, weights)

        wavenumbers = SHORTEST_WAVE / lengths[:, None]
        symbol = np.vecdot(weights[..., :-1], terms.symbols(wavenumbers)) + weights[..., -1]
        self._symbol = np.maximum(symbol, LEAST_SYMBOL / (wavenumbers * span))

    def apply(self, strain: Array) -> Array:
        return as_array(self._law.stress(self.spread, as_vector(strain), self._is_uniform), strain.shape)

    def preconditioner(self) -> Moduli:
        """The law for the shortest wave in each cell."""
        return self._law.moduli(self._symbol)
