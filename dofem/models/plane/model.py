"""The plane model on any triangles or quadrilaterals."""

import warnings

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.coupling.fibres import FibreLaw, fibre_patterns
from dofem.coupling.interface import NonlocalStress
from dofem.coupling.relaxed import RelaxedTerm
from dofem.errors import InputError, ModelWarning
from dofem.kernels.kernel import ExponentialKernel
from dofem.materials.tensors import Moduli
from dofem.models.body.continuum import Continuum
from dofem.models.body.sections import DEGREE, PlaneSections, edges_for_any_mesh
from dofem.models.heating import out_of_plane_fields
from dofem.models.plane.law import law_of
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh

PATTERNS = dict(zip(("xx", "coupling"), fibre_patterns(2), strict=True)) | {
    "yy": np.diag([0.0, 1, 0]),
    "shear": np.diag([0.0, 0, 2]),
}


def _require_possible(case: Case, medium: Medium) -> None:
    rows = "needs a mesh of rectangles in rows, with fibres along x and layers that are the same all along them"
    coupled = not medium.is_local
    operator = case.solver.operator
    in_fibres = coupled and not case.nonlocality.is_isotropic
    for refused, subject, remedy in (
        (case.nonlocality.tensor, "nonlocality.tensor: this", "use order or strength"),
        (case.nonlocality.law == "as-published" and in_fibres, "nonlocality.law: this", "use 'relaxed'"),
        (
            in_fibres and not isinstance(medium.kernel, ExponentialKernel),
            "nonlocality.kernel: this",
            "use a Riesz kernel, or 'eringen'",
        ),
        (medium.width.profile.axes, "geometry: a width that varies", "give one width"),
        (operator == "matrix-free" or (operator == "assembled" and coupled), "solver.operator: this", "use 'auto'"),
    ):
        if refused:
            raise InputError(f"{subject} {rows}; {remedy}")


class PlaneModel(Continuum):
    span: PlaneSections

    def __init__(self, case: Case, medium: Medium, comm: MPI.Comm, mesh: AnyMesh) -> None:
        _require_possible(case, medium)
        self.width = float(medium.width.profile(0.5, 0.0))
        super().__init__(case, medium, comm, mesh, case.traits.unknowns)
        if case.mesh.degree == 1:
            note = "cells of degree 1 are too stiff in bending (shear locking) unless tiny; use mesh.degree = 2"
            warnings.warn(note, ModelWarning, stacklevel=1)

    def _sections(self) -> PlaneSections:
        mesh = self.domain.source
        if self.case.mesh_file is None:
            return PlaneSections(self.case, self.domain, self.width, np.unique(mesh.points[:, X]), self.elements.degree)
        start, end = mesh.points[mesh.corners_of(mesh.boundary)].swapaxes(0, 1)
        upright = np.abs(end[:, X] - start[:, X]) < 1e-9 * np.abs(end[:, Y] - start[:, Y])
        edges = edges_for_any_mesh(self.case.geometry.length, [*self.case.points(), *start[upright, X]])
        return PlaneSections(self.case, self.domain, self.width, edges, DEGREE)

    def _moduli(self) -> tuple[Moduli, NonlocalStress | None]:
        if self.case.nonlocality.is_isotropic and not self.medium.is_local:
            return self._in_all_directions()
        law = law_of(self.case, self.medium)
        values = self.points.values
        local = Moduli([values(law.local[name]) for name in PATTERNS], list(PATTERNS.values()))
        if not law.terms:
            return local, None
        (term,) = law.terms
        poisson = (values(term.lame), values(term.normal)) if isinstance(term, RelaxedTerm) else ()
        return local, self._fibres(FibreLaw(values(term.moduli), *poisson))

    def freedoms(self, matrix: PETSc.Mat) -> int:
        """Compression sees only the curve of the mean deflection."""
        return super().freedoms(matrix) if self.case.analysis.type != "buckling" else len(self.span.edges)

    def _values(self, u: Array, time: float) -> dict[str, Array]:
        values = super()._values(u, time)
        xi, eta = self.points.place
        free = self._free_strain(time)[..., 0] if self.case.heated else None
        x = xi * self.case.geometry.length
        y = eta * self.case.geometry.height
        return values | out_of_plane_fields(self.case, self.medium, self.domain.region[:, None], x, y, values, free)
