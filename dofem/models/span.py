"""What beams have, and bodies that may be used as beams: sections along x, with a deflection, a rotation, M and Q."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import chain

from mpi4py import MPI

import numpy as np
from scipy import sparse

from dofem.attachments.kind import Quantity
from dofem.case.attachments import Attachment
from dofem.case.case import Case
from dofem.models.attached import Attached, OwnStiffness
from dofem.models.forces import Forces, statics
from dofem.models.terms.quadratic import QuadraticTerm
from dofem.numerics.curves import Curve, slope_from_the_left
from dofem.numerics.positions import interval_left_of
from dofem.numerics.quadrature import Array, composite


class Span(ABC):
    """Results are reported at the `stations`. Spread terms are integrated between them, so statics are exact.

    `owned` are this rank's unknowns. Every method is collective.
    """

    def __init__(self, case: Case, comm: MPI.Comm, owned: slice, stations: Array) -> None:
        self.case = case
        self.comm = comm
        self.owned = owned
        self.stations = stations

    @abstractmethod
    def curves(self, u: Array) -> tuple[Curve, Curve]:
        """The deflection w and the rotation phi."""

    @abstractmethod
    def probe(self, quantity: Quantity, x: Array) -> sparse.csr_array:
        """The matrix from all the unknowns to a quantity of the sections at `x`. Every rank gets it whole."""

    @abstractmethod
    def nodal_forces(self, vector: Array, where: Array) -> Forces:
        """The entries of a force vector that the mask `where` picks, as forces in the x-y plane."""

    def at(self, quantity: Quantity, x: float, amount: float) -> QuadraticTerm:
        place = np.array([x])
        return QuadraticTerm(self.comm, self.owned, quantity, place, self.probe(quantity, place), np.array([amount]))

    def _rule(self, stretch: tuple[float, float]) -> tuple[Array, Array]:
        x, dx = composite(np.unique(self.stations.clip(*stretch)), self.case.mesh.degree + 2)
        return x.ravel(), dx.ravel()

    @property
    def points(self) -> Array:
        """Where an axial force is integrated."""
        return self._rule((0, self.case.geometry.length))[0]

    def spread(self, quantity: Quantity, coefficient: float, stretch: tuple[float, float]) -> QuadraticTerm:
        x, dx = self._rule(stretch)
        return QuadraticTerm(
            self.comm, self.owned, quantity, x, self.probe(quantity, x), coefficient * dx, coefficient, stretch
        )

    def tension(self, force: float) -> QuadraticTerm:
        """An axial force, which works on the slope of the sections' deflection.

        The pointwise du_y/dx will not do in a body. I softens short oblique waves without bound, so they would buckle
        inside the material, at loads that fall toward zero as the mesh is refined.
        """
        return self.spread(Quantity.SLOPE, force, (0, self.case.geometry.length))

    def attached(self, axial_stiffness: float) -> Attached:
        """The `axial_stiffness` is a rough E A / L."""

        def term(one: Attachment, quantity: Quantity, amount: float) -> QuadraticTerm:
            x = one.position(self.case.geometry)
            return (
                self.spread(quantity, amount, one.span(self.case.geometry))
                if x is None
                else self.at(quantity, x, amount)
            )

        force = self.case.analysis.axial_force
        own = OwnStiffness(axial_stiffness, axial_stiffness * self.case.geometry.height**2 / 12)
        return Attached(self.case, term, self.tension(force) if force else None, own)

    def moment_and_shear(
        self, u: Array, applied: Iterator[Forces], held: Forces, exerted: list[tuple[QuadraticTerm, Array]]
    ) -> tuple[Array, Array]:
        """By statics, from the loads, the forces on the `held` unknowns, and the amounts that each term `exerted`."""
        x = self.stations
        attached = (term.as_forces(amounts) for term, amounts in exerted)
        moment, shear = statics(self.comm, x, chain(applied, [held], attached))
        # An axial force or a foundation's shear layer carries part of the transverse force, so that M' = Q still.
        for term in (term for term, _ in exerted if term.quantity is Quantity.SLOPE):
            middles = ((x[:-1] + x[1:]) / 2)[interval_left_of(x, x)]
            within = (middles > term.span[0]) & (middles < term.span[1])
            shear = shear - term.coefficient * within * slope_from_the_left(self.curves(u)[0], x)
        return moment, shear
