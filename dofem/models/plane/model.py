"""The plane model (DO-ANET): two-dimensional elasticity that is nonlocal along fibres, or in all directions."""

import logging

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.coupling.interface import NonlocalOperator
from dofem.coupling.laws import NonlocalPart
from dofem.errors import SolveError
from dofem.fem.fields import Fields
from dofem.materials.points import MaterialPoints
from dofem.models.body.continuum import Continuum, Heating
from dofem.models.body.sections import PlaneSections
from dofem.models.plane.forms import PlaneForms
from dofem.models.plane.law import is_surely_definite, nonlocal_parts
from dofem.models.plane.locking import warn_of_locking
from dofem.models.plane.rectangles import RectangleHeating, RectangleLoading, RectangleSpan
from dofem.models.plane.routes import operator_on_rows
from dofem.models.terms.term import tangent_of
from dofem.numerics.profiles import Profile
from dofem.numerics.quadrature import Array, gauss
from dofem.readers.any_mesh import AnyMesh
from dofem.solvers.linear import negative_eigenvalues

log = logging.getLogger("dofem")


class PlaneModel(Continuum):
    """On rectangles in rows, it is `matrix_free` or else assembled."""

    span: PlaneSections | RectangleSpan

    def __init__(self, case: Case, medium: Medium, comm: MPI.Comm, mesh: AnyMesh, matrix_free: bool = False) -> None:
        self._matrix_free = matrix_free
        super().__init__(case, medium, comm, mesh, case.traits.unknowns)
        warn_of_locking(case, medium, self.span.sections if isinstance(self.span, RectangleSpan) else None)
        if not is_surely_definite(case, medium) and mesh.is_in_rows:
            self._count_negative_eigenvalues()

    @property
    def width(self) -> Profile:
        return self.medium.width.profile

    def _weak_forms(self) -> PlaneForms:
        return PlaneForms(self.space, self.elements)

    def _span_and_loading(self) -> None:
        if cells := self.domain.rectangles:
            self.span = RectangleSpan(self.case, self.domain, cells, self.medium.width)
            self.loading = RectangleLoading(self.case, self.domain, self.span)
        else:
            self.span = PlaneSections(self.case, self.domain, float(self.width(0.5, 0.0)))
            self.loading = self.span.loading()

    def _new_heating(self) -> Heating:
        return (
            RectangleHeating(self.case, self.span) if isinstance(self.span, RectangleSpan) else super()._new_heating()
        )

    def _nonlocal_parts(self) -> list[NonlocalPart]:
        return nonlocal_parts(self.case, self.medium, self.domain.source.is_in_rows)

    def _along_fibres(self, parts: list[NonlocalPart]) -> NonlocalOperator:
        if self.domain.rectangles:
            return operator_on_rows(self.case, self.medium, self.domain, parts, self._matrix_free)
        return super()._along_fibres(parts)

    def _count_negative_eigenvalues(self) -> None:
        log.info("counting negative eigenvalues")
        moves = self.constraints.rigid_modes and self.case.analysis.type != "static"
        shift = self.eigenvalue_shift if moves else 0.0  # lifts the rigid motions clear of zero
        system = self._system(tangent_of(self.terms, self.at_rest), shift)
        negative = self.facts["negative_eigenvalues"] = negative_eigenvalues(system.matrix(), self._held(shift))
        self.definite = not negative
        if negative and not self.case.nonlocality.allow_indefinite:
            remedy = "Make xx, yy and coupling more alike" if self.medium.tensor else "Use law = 'relaxed'"
            raise SolveError(
                f"the stiffness is indefinite, with {negative} negative eigenvalues: the nonlocal operator damps short "
                "waves until the Poisson coupling makes their energy negative, so results would not converge. "
                f"{remedy}, or set nonlocality.allow_indefinite = true to see the numbers anyway"
            )

    def _fields(self, u: Array, time: float) -> Fields:
        """Rectangles keep their fields at Gauss points, where the order is known exactly."""
        fields = super()._fields(u, time)
        if cells := self.domain.rectangles:
            x, y = np.broadcast_arrays(*cells.points(gauss(cells.degree)[0]))
            points = MaterialPoints(cells.region[:, None, None], lambda: self.case.box.scaled(x, y)[:2])
            fields.values["order"][:] = points.values([strength.mean for strength in self.medium.strengths])
        return fields

    def _weighted(self, motion: Array) -> Array:
        """Rectangles that are only free to slide leave the mean of their nodes' u_x at zero, which takes no matrix."""
        return motion if self.domain.rectangles and not self.constraints.rigid_modes else super()._weighted(motion)

    def freedoms(self, matrix: PETSc.Mat) -> int:
        """Compression sees only the curve of the mean deflection."""
        return self.span.deflection_unknowns if self.case.analysis.type == "buckling" else super().freedoms(matrix)
