"""The terms of I in all directions. Each is one scalar Helmholtz problem, whose factors serve every component.

    integral of (grad z . grad r + t^2 z r)  +  t * boundary integral of z r  =  2 t * integral of f r     for all r

On a line, z is the integral of exp(-t |x - s|) f(s). A mirror has no boundary term. A component that is even across it
has no flux there, and one that is odd is zero.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from scipy import sparse

from dofem.errors import InputError
from dofem.fem.compiling import compile_form
from dofem.fem.elements import Elements, inverses, shape_values
from dofem.fem.matrix import assemble, destroying
from dofem.fem.parallel import owned_sums, total
from dofem.fractional.strength import Strength
from dofem.kernels.kernel import Kernel, Reach, Terms
from dofem.numerics.quadrature import Array
from dofem.readers.groups import Entities
from dofem.solvers.shifted import Factors, ShiftedMatrices

SHORTEST_WAVE = 0.75  # a cell's largest wavenumber, times its width and over its degree
FASTEST = 3.0  # the last rate, over the largest wavenumber. The mesh cannot tell a faster one from the identity
USEFUL = 3.0  # the same, times the span and the accuracy. A thinner boundary layer changes no result by that much
NEARLY_ZERO = 1e-6  # a rate over the slowest wavenumber. A lower one loses more to rounding than it differs from this


type Odd = frozenset[int]  # the axes along which a component changes sign in a mirror


@dataclass(frozen=True)
class Boundary:
    """What the terms need to know of a body: each owned cell's separate `piece`, and its `mirrors` by their axis.

    It `has_boundary_layers` if thin cells run along the whole of it, as in the meshes that dofem makes.
    """

    piece: Array
    mirrors: dict[int, list[Entities]]
    has_boundary_layers: bool = False


def _with_no_rate_nearly_zero(terms: Terms, slowest: float) -> Terms:
    """Such a term's matrix is singular but for rounding. The term itself hardly changes if its rate is raised."""
    least = NEARLY_ZERO * slowest
    raised = (terms.rates > 0) & (terms.rates < least) & (terms.robins == terms.rates)
    if not raised.any():
        return terms
    rates = np.where(raised, least, terms.rates)
    return Terms(rates, np.where(raised, least, terms.robins), terms.weights, max(terms.error, NEARLY_ZERO))


class Helmholtz:
    """On values (cells, points, components) at the quadrature points. `span` is the body's size. Collective."""

    def __init__(
        self,
        mesh: dolfinx.mesh.Mesh,
        degree: int,
        boundary: Boundary,
        kernel: Kernel,
        strengths: Sequence[Strength],
        span: float,
        accuracy: float,
    ) -> None:
        self._space = dolfinx.fem.functionspace(mesh, ("Lagrange", degree))
        self.elements = elements = Elements.of(self._space)
        self.comm = mesh.comm
        self.span = span
        self._mirrors = boundary.mirrors
        self._owned = self._space.dofmap.index_map.size_local
        self._vectors = dict[int, dolfinx.la.Vector]()
        self._made: dict[tuple[str, Odd], Factors] = {}
        self._zeros: dict[Odd, Array] = {}
        stiffness, mass, rim = self._matrices()
        self._shifted = ShiftedMatrices(self.comm, [stiffness, mass, rim], elements.dimension)

        count = self.comm.allreduce(boundary.piece.max(initial=0), MPI.MAX) + 1
        self._pieces = (
            np.column_stack([self._on(elements.dofs[boundary.piece == index]) for index in range(count)]) * 1.0
        )
        volumes, self._perimeters = total(self.comm, [matrix.sum(axis=1) @ self._pieces for matrix in (mass, rim)])
        # A long wave in a slender body loses more through the boundary than it spreads along the body.
        length = span * (2 if self._mirrors else 1)
        depth = float(np.min(volumes / self._perimeters.clip(min=1e-300)))
        slowest = min(1 / length, np.pi**2 * depth / length**2)
        thickness = min(length, 2 * elements.dimension * depth)  # a cube's is its side
        # A rate that the cells on the boundary cannot follow would lose twice what it should there.
        diameters = np.linalg.norm(np.ptp(elements.geometry, axis=1), axis=1)
        followed = self.wavenumbers if boundary.has_boundary_layers else 2 * SHORTEST_WAVE * degree / diameters
        fastest = min(FASTEST * self.comm.allreduce(followed.max(initial=0), MPI.MAX), USEFUL / (accuracy * span))
        self.terms = kernel.in_all_directions(Reach(slowest, fastest, accuracy, thickness), strengths)
        is_unbounded = (self._perimeters < 1e-12 * volumes / span).any()
        if not is_unbounded:
            self.terms = _with_no_rate_nearly_zero(self.terms, slowest)
        elif self.terms.rates[0] == 0:
            raise InputError(
                "supports: mirrors all round make the body infinite, where a Riesz kernel is too; use 'eringen'"
            )

    @cached_property
    def wavenumbers(self) -> Array:
        """Of the shortest wave that each cell can take, with shape (cells, 1)."""
        centre = self.elements.shape.vertices.mean(axis=0, keepdims=True)
        return (
            SHORTEST_WAVE
            * self.elements.degree
            * np.linalg.norm(inverses(self.elements.jacobians(centre)), axis=-1).max(axis=-1)
        )

    def _on(self, dofs: Array) -> Array:
        """A mask of the owned nodes that any rank names."""
        marks = np.zeros((len(self.elements.numbering), 1))
        marks[dofs] = 1
        return owned_sums(self._space, marks) > 0

    def _matrices(self) -> list[sparse.csr_array]:
        """This rank's rows of those three integrals, all with one pattern."""
        mesh = self._space.mesh
        z = ufl.TrialFunction(self._space)
        r = ufl.TestFunction(self._space)
        dimension = mesh.topology.dim
        factors = dolfinx.fem.Constant(mesh, np.zeros(3))
        mesh.topology.create_connectivity(dimension - 1, dimension)
        facets = mesh.topology.connectivity(dimension, dimension - 1).array.reshape(-1, len(self.elements.shape.facets))
        reflecting = dolfinx.la.vector(mesh.topology.index_map(dimension - 1))
        for entities in (entities for each in self._mirrors.values() for entities in each):
            reflecting.array[facets[entities.cells, entities.parts]] = 1
        reflecting.scatter_reverse(dolfinx.la.InsertMode.add)
        outer = dolfinx.mesh.exterior_facet_indices(mesh.topology)
        tags = dolfinx.mesh.meshtags(mesh, dimension - 1, outer[reflecting.array[outer] == 0], 1)
        rule = {"quadrature_degree": 2 * self.elements.degree}
        inside = (factors[0] * ufl.dot(ufl.grad(z), ufl.grad(r)) + factors[1] * z * r) * ufl.dx(metadata=rule)
        form = compile_form(inside + factors[2] * z * r * ufl.ds(1, subdomain_data=tags, metadata=rule))
        matrices = []
        for one in np.eye(3):
            factors.value = one
            with destroying(assemble(form)) as matrix:
                matrices.append(sparse.csr_array(matrix.getValuesCSR()[::-1], shape=(self._owned, matrix.getSize()[1])))
        return matrices

    @cached_property
    def _interpolation(self) -> sparse.csr_array:
        """From the local nodes to the quadrature points."""
        elements = self.elements
        shapes = shape_values(self.elements.element, self.elements.rule()[0])
        columns, entries = np.broadcast_arrays(elements.dofs[:, None], shapes)
        starts = np.arange(0, entries.size + 1, shapes.shape[1])
        return sparse.csr_array(
            (entries.ravel(), columns.ravel(), starts), shape=(elements.sizes.size, len(elements.numbering))
        )

    def _vector(self, components: int) -> dolfinx.la.Vector:
        if components not in self._vectors:
            self._vectors[components] = dolfinx.la.vector(self._space.dofmap.index_map, components)
        return self._vectors[components]

    def loads(self, values: Array) -> Array:
        """The integrals of f r: (owned nodes, components)."""
        count = values.shape[-1]
        vector = self._vector(count)
        vector.array[:] = (self._interpolation.T @ (self.elements.sizes[..., None] * values).reshape(-1, count)).ravel()
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        return vector.array.reshape(-1, count)[: self._owned].copy()

    def at_points(self, nodal: Array) -> Array:
        vector = self._vector(nodal.shape[1])
        vector.array[: nodal.size] = nodal.ravel()
        vector.scatter_forward()
        return (self._interpolation @ vector.array.reshape(-1, nodal.shape[1])).reshape(
            *self.elements.sizes.shape, nodal.shape[1]
        )

    def _zero_where(self, odd: Odd) -> Array:
        """The owned nodes on the mirrors across which a component is odd."""
        if odd not in self._zeros:
            closures = np.array(self.elements.element.entity_closure_dofs[self.elements.dimension - 1])
            dofs = [
                self.elements.dofs[one.cells[:, None], closures[one.parts]].ravel()
                for axis in odd
                for one in self._mirrors[axis]
            ]
            self._zeros[odd] = self._on(np.concatenate([np.empty(0, dtype=int), *dofs]))
        return self._zeros[odd]

    def _by_parity(self, loads: Array, parities: Sequence[Odd], solve: Callable[[Odd, Array], Array]) -> Array:
        """Components that are odd across the same mirrors are solved together."""
        kinds = [frozenset(odd & self._mirrors.keys()) for odd in parities]
        if len(set(kinds)) == 1:
            return solve(kinds[0], loads)
        groups = [[index for index, kind in enumerate(kinds) if kind == odd] for odd in dict.fromkeys(kinds)]
        found = np.concatenate([solve(kinds[columns[0]], loads[..., columns]) for columns in groups], axis=-1)
        return found[..., np.argsort(np.concatenate(groups))]

    def _factors(self, name: str, odd: Odd, amounts: Array) -> Factors:
        if (name, odd) not in self._made:
            self._made[name, odd] = self._shifted.factorised(amounts, self._zero_where(odd))
        return self._made[name, odd]

    def spread(self, loads: Array, parities: Sequence[Odd]) -> Array:
        """Each term's z, with shape (terms, owned nodes, components), for its own loads or for one set of them."""
        limits = int(self.terms.rates[0] == 0)
        rates = self.terms.rates[limits:]
        robins = self.terms.robins[limits:]

        def solve(odd: Odd, loads: Array) -> Array:
            factors = self._factors("terms", odd, np.column_stack([np.ones_like(rates), rates**2, robins]))
            nodal = np.empty((len(self.terms.rates), *loads.shape[1:]))
            np.multiply(factors.solve(loads[-len(rates) :]), 2 * rates[:, None, None], out=nodal[limits:])
            if limits:  # rate 0 gives a constant on each piece
                free = total(self.comm, self._zero_where(odd) @ self._pieces) == 0
                nodal[0] = self._pieces @ (
                    total(self.comm, self._pieces.T @ loads[0]) * (2 * free / self._perimeters)[:, None]
                )
            return nodal

        return self._by_parity(loads, parities, solve)

    def projected(self, values: Array, parities: Sequence[Odd]) -> Array:
        """The nearest of the functions that z may be."""

        def solve(odd: Odd, loads: Array) -> Array:
            return self._factors("mass", odd, np.array([[0.0, 1.0, 0.0]])).solve(loads)

        return self.at_points(self._by_parity(self.loads(values)[None], parities, solve)[0])
