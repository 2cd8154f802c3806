"""The beam's mixed space (w, phi, Q, u) and its local weak forms."""

import basix.ufl
import dolfinx
import numpy as np
import ufl

from dofem.fem.compiling import compile_form
from dofem.fem.mesh import interval_mesh
from dofem.numerics.quadrature import Array, lobatto

W, PHI, Q, U = range(4)


class BeamForms:
    """w is one degree above phi, and Q spans w' - phi exactly. So the shear-rigid limit is the conforming
    Euler-Bernoulli beam, and nothing locks. `dofs[field]` has shape (cells, nodes), with both from left to right.
    """

    def __init__(self, edges: Array, degree: int, axial_field: bool) -> None:
        mesh = interval_mesh(edges)
        kinds = [(degree + 1, False), (degree, False), (degree, True), (degree, False)][: 3 + axial_field]
        nodes = basix.LagrangeVariant.gll_warped
        elements = [basix.ufl.element("P", "interval", p, nodes, discontinuous=broken) for p, broken in kinds]
        self.space = dolfinx.fem.functionspace(mesh, basix.ufl.mixed_element(elements))

        table = self.space.dofmap.list[np.argsort(mesh.topology.original_cell_index)]
        parts = np.split(table, np.cumsum([element.dim for element in elements])[:-1], axis=1)
        self.dofs = [part[:, np.argsort(e.basix_element.points[:, 0])] for part, e in zip(parts, elements, strict=True)]
        self.x, self.field = np.empty(table.max() + 1), np.empty(table.max() + 1, dtype=int)
        for field, dofs in enumerate(self.dofs):
            t = lobatto(dofs.shape[1] - 1)
            self.x[dofs], self.field[dofs] = np.outer(edges[:-1], 1 - t) + np.outer(edges[1:], t), field

        self._trial, self._test = ufl.TrialFunctions(self.space), ufl.TestFunctions(self.space)
        (w, phi, shear), (v, psi, virtual_shear) = self._trial[:3], self._test[:3]
        self.compliance = dolfinx.fem.Constant(mesh, 0.0)  # 1 / (chi mu A), and zero for Euler-Bernoulli
        self.shear = compile_form(
            (shear * (v.dx(0) - psi) + (w.dx(0) - phi - self.compliance * shear) * virtual_shear) * ufl.dx
        )

    def mass(self, per_length: float, rotary: float) -> dolfinx.fem.Form:
        (w, phi), (v, psi) = self._trial[:2], self._test[:2]
        inertia = dolfinx.fem.Constant(self.space.mesh, np.array([per_length, rotary]))
        return compile_form((inertia[0] * w * v + inertia[1] * phi * psi) * ufl.dx)

    def geometric(self) -> dolfinx.fem.Form:
        return compile_form(self._trial[W].dx(0) * self._test[W].dx(0) * ufl.dx)

    def nodes(self, field: int) -> Array:
        """A continuous field's unknowns, from left to right."""
        return np.append(self.dofs[field][:, :-1], self.dofs[field][-1, -1])
