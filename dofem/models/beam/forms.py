"""The beam's mixed space (w, phi, Q, u), and its local energies.

The layer at y moves by u - y phi, so its strain is eps = u' - y phi'. Per length, the beam's energy is

    2 U = integral over the section of E eps I[eps]  +  chi mu A (w' - phi)^2

The second term is local, and stands here in UFL. The first has the operator I of each layer, which UFL cannot express.
`thickness.py` integrates I over the section, and `bending.py` adds that dense block.
"""

import basix.ufl
import dolfinx
import numpy as np
import ufl
from scipy import sparse

from dofem.case.taper import Tapering
from dofem.fem.any_cells import coefficient
from dofem.fem.matrix import as_sparse, assemble
from dofem.fem.mesh import interval_mesh
from dofem.fem.weak_forms import Expression, second_derivative
from dofem.numerics.positions import interval_right_of
from dofem.numerics.quadrature import Array, gauss, lagrange, lobatto

W, PHI, Q, U, GAMMA = range(5)


class BeamForms:
    """w is one degree above phi, and Q spans w' - phi exactly. So the shear-rigid limit is the conforming
    Euler-Bernoulli beam, and nothing locks. `dofs[field]` has shape (cells, nodes), with both from left to right.

    The `extra` fields may be the axial displacement U, and a continuous shear strain GAMMA = w' - phi. Every field is
    broken at the edges `cuts`.
    """

    def __init__(self, edges: Array, degree: int, extra: list[int], cuts: Array, tapering: Tapering) -> None:
        mesh = interval_mesh(edges, cuts)
        self.edges = edges
        fields = [W, PHI, Q, *extra]
        nodes = basix.LagrangeVariant.gll_warped
        elements = [
            basix.ufl.element("P", "interval", degree + (one == W), nodes, discontinuous=one == Q) for one in fields
        ]
        self.space = dolfinx.fem.functionspace(mesh, basix.ufl.mixed_element(elements))

        table = self.space.dofmap.list[np.argsort(mesh.topology.original_cell_index)]
        columns = np.split(table, np.cumsum([element.dim for element in elements])[:-1], axis=1)
        self.dofs: dict[int, Array] = {}
        self.x = np.empty(table.max() + 1)
        self.field = np.empty(table.max() + 1, dtype=int)
        for field, element, dofs in zip(fields, elements, columns, strict=True):
            dofs = self.dofs[field] = dofs[:, np.argsort(element.basix_element.points[:, 0])]
            t = lobatto(element.dim - 1)
            self.x[dofs] = np.outer(edges[:-1], 1 - t) + np.outer(edges[1:], t)
            self.field[dofs] = field

        # The taper's factors on the shear stiffness, the mass and the rotary inertia, at the quadrature points.
        order = 2 * degree + 4
        cell = mesh.topology.original_cell_index
        x = edges[cell, None] + np.diff(edges)[cell, None] * basix.make_quadrature(basix.CellType.interval, order)[0].T
        masses = tapering(x, "width", "height", "density")
        self._factors = coefficient(mesh, order, [tapering.root(x) ** 2, masses, masses * tapering(x, "height") ** 2])
        self._dx = ufl.dx(metadata={"quadrature_degree": order})

        self._unknowns = dolfinx.fem.Function(self.space)
        self._has_gamma = GAMMA in extra
        # The shear stiffness chi mu A if there is a GAMMA, and else its inverse, which is zero for Euler-Bernoulli.
        self._coefficient = dolfinx.fem.Constant(mesh, 0.0)

    def _shear_energy(self) -> Expression:
        """In mixed form, with the shear force Q as a multiplier. Without it, 2 U = chi mu A (w' - phi)^2."""
        w, phi, shear_force, *others = ufl.split(self._unknowns)
        shear_strain = w.dx(0) - phi
        taper = self._factors[0]
        if self._has_gamma:
            gamma = others[-1]
            return self._coefficient * taper * gamma * gamma / 2 + shear_force * (shear_strain - gamma)
        return shear_force * shear_strain - self._coefficient / taper * shear_force * shear_force / 2

    def shear(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The matrix of that energy is the first of these, plus the coefficient times the second."""
        form = second_derivative(self._shear_energy() * self._dx, self._unknowns)
        self._coefficient.value = 0.0
        constraint = as_sparse(assemble(form))
        self._coefficient.value = 1.0
        return constraint, as_sparse(assemble(form)) - constraint

    def mass(self, per_length: float, rotary: float) -> dolfinx.fem.Form:
        """From the kinetic energy, with the unknowns as velocities."""
        w, phi, *_ = ufl.split(self._unknowns)
        inertia = dolfinx.fem.Constant(self.space.mesh, np.array([per_length, rotary]))
        energy = (inertia[0] * self._factors[1] * w * w + inertia[1] * self._factors[2] * phi * phi) / 2
        return second_derivative(energy * self._dx, self._unknowns)

    def sampler(self, field: int, x: Array, slope: bool = False, cell: Array | None = None) -> sparse.csr_array:
        """The matrix from the unknowns to a field or its slope at `x`, in each `cell` or else where x lies."""
        cell = interval_right_of(self.edges, x) if cell is None else cell
        size = np.diff(self.edges)[cell]
        dofs = self.dofs[field][cell]
        shapes = lagrange(lobatto(dofs.shape[1] - 1), (x - self.edges[cell]) / size, slope)
        entries = shapes / size[:, None] if slope else shapes
        starts = dofs.shape[1] * np.arange(len(x) + 1)
        return sparse.csr_array((entries.ravel(), dofs.ravel(), starts), shape=(len(x), len(self.x)))

    def slopes(self, field: int, points: int, factors: Array) -> sparse.csr_array:
        """The same for the slope at each cell's Gauss points times `factors`, free of the rounding in their x."""
        dofs = np.repeat(self.dofs[field], points, axis=0)
        sizes = np.diff(self.edges)
        entries = lagrange(lobatto(dofs.shape[1] - 1), gauss(points)[0], derivative=True) / sizes[:, None, None]
        entries = entries * factors.reshape(len(sizes), points, 1)
        starts = dofs.shape[1] * np.arange(len(dofs) + 1)
        return sparse.csr_array((entries.ravel(), dofs.ravel(), starts), shape=(len(dofs), len(self.x)))

    def jump(self, field: int, x: Array) -> sparse.csr_array:
        """The same for the jump at the edges nearest to `x`."""
        edge = np.abs(self.edges - x[:, None]).argmin(axis=1)
        return self.sampler(field, self.edges[edge], cell=edge) - self.sampler(field, self.edges[edge], cell=edge - 1)
