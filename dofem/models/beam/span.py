"""A beam's own unknowns as its span."""

from mpi4py import MPI

import numpy as np
from scipy import sparse

from dofem.attachments.kind import Quantity
from dofem.case.case import Case
from dofem.models.beam.forms import PHI, BeamForms, U, W
from dofem.models.forces import Forces
from dofem.models.grid import stations
from dofem.models.span import Span
from dofem.numerics.curves import Curve, piecewise
from dofem.numerics.quadrature import Array


class BeamSpan(Span):
    def __init__(self, case: Case, forms: BeamForms) -> None:
        super().__init__(case, MPI.COMM_SELF, slice(None), stations(case, forms.edges, case.mesh.degree + 1))
        self._forms = forms

    def curve(self, u: Array, field: int) -> Curve:
        return piecewise(self._forms.edges, u[self._forms.dofs[field]])

    def curves(self, u: Array) -> tuple[Curve, Curve]:
        return self.curve(u, W), self.curve(u, PHI)

    def probe(self, quantity: Quantity, x: Array) -> sparse.csr_array:
        if quantity is Quantity.KINK:
            return self._forms.jump(PHI, x)
        return self._forms.sampler(PHI if quantity is Quantity.ROTATION else W, x, slope=quantity is Quantity.SLOPE)

    def nodal_forces(self, vector: Array, where: Array) -> Forces:
        dofs = np.flatnonzero(where)
        axial, transverse, turning = (vector[dofs] * (self._forms.field[dofs] == field) for field in (U, W, PHI))
        return Forces(dofs, self._forms.x[dofs], np.zeros(len(dofs)), axial, transverse, turning)
