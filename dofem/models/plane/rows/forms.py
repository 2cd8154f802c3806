"""The plane model's local weak forms."""

from collections.abc import Sequence

import basix.ufl
import dolfinx
import numpy as np
import ufl

from dofem.coupling.term import Frame
from dofem.fem.cells import Cells
from dofem.fem.compiling import compile_form
from dofem.materials.points import by_region
from dofem.models.plane.law import PAIRS, Law
from dofem.numerics.profiles import Profile, X, Y
from dofem.numerics.quadrature import Array


def evaluate(profiles: Sequence[Profile], cells: Cells, frame: Frame, x: Array, y: Array) -> Array:
    """Each cell's own profile, at points (cells, ...)."""
    region = cells.region.reshape(-1, *[1] * (x.ndim - 1))
    return by_region(lambda r, xi, eta: profiles[r](xi, eta), region, *frame.scaled(x, y))


class PlaneForms:
    def __init__(self, space: dolfinx.fem.FunctionSpace, cells: Cells, frame: Frame) -> None:
        self.mesh = space.mesh
        self.cells = cells
        self.frame = frame
        self.u = ufl.TrialFunction(space)
        self.v = ufl.TestFunction(space)
        self.dx = ufl.dx(metadata={"quadrature_degree": 2 * cells.degree})

    def _coefficient(self, entries: Sequence[Sequence[Profile]]) -> ufl.core.expr.Expr:
        """A vector of material values: constant if it can be, else given at the quadrature points."""
        if all(len(profiles) == 1 and not profiles[0].axes for profiles in entries):
            return dolfinx.fem.Constant(self.mesh, np.array([profiles[0](0.5, 0.0) for profiles in entries]))
        element = basix.ufl.quadrature_element("quadrilateral", (len(entries),), degree=2 * self.cells.degree)
        space = dolfinx.fem.functionspace(self.mesh, element)
        points = self.cells.lower[:, None] + self.cells.size[:, None] * space.element.interpolation_points
        function = dolfinx.fem.Function(space)
        for index, profiles in enumerate(entries):
            values = evaluate(profiles, self.cells, self.frame, points[..., X], points[..., Y])
            function.x.array[len(entries) * space.dofmap.list + index] = values
        return function

    def stiffness(self, law: Law) -> dolfinx.fem.Form:
        u = self.u
        v = self.v
        moduli = self._coefficient([law.local[name] for name in PAIRS])
        c_xx, c_yy, lame, mu = (moduli[index] for index in range(len(PAIRS)))
        sigma_xx = c_xx * u[0].dx(0) + lame * u[1].dx(1)
        sigma_yy = lame * u[0].dx(0) + c_yy * u[1].dx(1)
        sigma_xy = mu * (u[0].dx(1) + u[1].dx(0))
        work = sigma_xx * v[0].dx(0) + sigma_yy * v[1].dx(1) + sigma_xy * (v[0].dx(1) + v[1].dx(0))
        return compile_form(work * self.dx)

    def mass(self, law: Law) -> dolfinx.fem.Form:
        return compile_form(self._coefficient([law.density])[0] * ufl.inner(self.u, self.v) * self.dx)
