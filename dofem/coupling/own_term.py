"""A user's nonlocal term on any mesh, as a PETSc shell."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc
from ufl.algorithms.analysis import extract_coefficients, extract_type
from ufl.algorithms.check_arities import ArityMismatch, check_integrand_arity
from ufl.algorithms.estimate_degrees import estimate_total_polynomial_degree

from dofem.coupling.all_directions import HelmholtzOperator, shares_of
from dofem.coupling.fibres import TransportOperator
from dofem.coupling.helmholtz import Boundary, Helmholtz
from dofem.coupling.interface import Local, NonlocalOperator
from dofem.coupling.laws import Law, NonlocalPart, Spread
from dofem.errors import InputError, ModelWarning
from dofem.fem.elements import Elements
from dofem.fem.matrix import add_to, assemble, constrain
from dofem.fem.parallel import multiply, total
from dofem.fem.weak_forms import Expression, WeakForms
from dofem.formulas.formula import Box
from dofem.kernels.kernel import ExponentialKernel
from dofem.kernels.thin_layers import unseen_layers
from dofem.materials.points import MaterialPoints
from dofem.materials.tensors import XX, Moduli, Vector
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array
from dofem.readers.connectivity import components
from dofem.solvers.shell import Product, shell

ACCURACY = 5e-5  # of the kernel in all directions, if none is asked for. Fibres then take their fewest rates
MOST_FURTHER_DEGREES = 2  # beyond the space's, for a strain that varies in space

type Strain = Callable[[Any], Any]


class Preconditioned(PETSc.Mat):
    """A shell matrix, with an assembled `preconditioner` for KSP.setOperators, and its kernel's relative error."""

    preconditioner: PETSc.Mat
    kernel_error: float


def bounds(mesh: dolfinx.mesh.Mesh) -> tuple[Array, Array]:
    """The size of the mesh's bounding box, and the middle of its left end. Collective."""
    points = mesh.geometry.x
    low = -total(mesh.comm, -points.min(axis=0, initial=np.inf), MPI.MAX)
    high = total(mesh.comm, points.max(axis=0, initial=-np.inf), MPI.MAX)
    return high - low, np.append(low[X], (low + high)[1:] / 2)


def as_it_stands(strain: Strain, space: dolfinx.fem.FunctionSpace) -> Strain:
    """With copies of its functions and constants. A shell uses it in every product, long after the user's call."""
    trial = ufl.TrialFunction(space)
    expression = ufl.as_ufl(strain(trial))
    copies = {function: function.copy() for function in extract_coefficients(expression)}
    for constant in extract_type(expression, dolfinx.fem.Constant):
        copies[constant] = dolfinx.fem.Constant(space.mesh, constant.value.copy())
    return lambda field: ufl.replace(expression, copies | {trial: field})


class _OwnForms(WeakForms):
    """With the user's strain, whose entries are taken in turn."""

    def __init__(self, space: dolfinx.fem.FunctionSpace, elements: Elements, strain: Strain) -> None:
        self._strain = strain
        trial = ufl.TrialFunction(space)
        try:
            check_integrand_arity(ufl.algorithms.expand_derivatives(self.strain(trial)), (trial,))
        except ArityMismatch:
            raise InputError("strain: must be linear in its argument; move any other part to your own form") from None
        super().__init__(space, elements)

    def strain(self, u: Expression) -> Expression:
        whole = ufl.as_ufl(self._strain(u))
        return ufl.as_vector([whole[index] if index else whole for index in np.ndindex(whole.ufl_shape)])

    def strain_energy(self, u: Expression, moduli: Expression) -> Expression:
        return ufl.dot(self.strain(u), moduli * self.strain(u)) / 2

    def kinetic_energy(self, velocity: Expression, inertia: Expression) -> Expression:
        return inertia[0] * ufl.inner(velocity, velocity) / 2


class EachEntry(Law):
    """sqrt(C) I[sqrt(C) eps], for moduli C that are diagonal."""

    def __init__(self, moduli: Moduli, fibre: Vector) -> None:
        self._roots = {entry: np.sqrt(modulus) for (entry, _), modulus in moduli.entries.items()}
        self.strains = set(self._roots)

    def stress(self, spread: Spread, strain: Vector, is_uniform: bool) -> Vector:
        return {entry: self._roots[entry] * spread(self._roots[entry] * values) for entry, values in strain.items()}


def _pieces(elements: Elements, comm: MPI.Comm) -> Array:
    corners = comm.allgather(elements.numbering[elements.dofs[:, : elements.shape.corners]])
    first = sum(map(len, corners[: comm.rank]))
    return components(np.concatenate(corners))[first : first + len(elements)]


def _operator(
    scalars: dolfinx.fem.FunctionSpace,
    points: MaterialPoints,
    part: NonlocalPart,
    in_all_directions: bool,
    accuracy: float | None,
) -> tuple[Moduli, NonlocalOperator]:
    """The local part of the term, and the rest."""
    mesh = scalars.mesh
    elements = Elements.of(scalars)
    moduli = points.moduli(part.stiffness)
    span = float(np.linalg.norm(bounds(mesh)[0]))
    if part.strengths[0].is_local:
        return moduli, Local()
    if in_all_directions or elements.dimension == 1:  # on a line, the two are the same
        boundary = Boundary(_pieces(elements, mesh.comm), {})
        helmholtz = Helmholtz(mesh, elements.degree, boundary, part.kernel, part.strengths, span, accuracy or ACCURACY)
        shares = shares_of(points.weights(part.strengths, helmholtz.terms.weights), moduli)
        return shares[-1].product(), HelmholtzOperator(helmholtz, shares, moduli, [frozenset()] * len(moduli.entries))
    if not isinstance(part.kernel, ExponentialKernel):
        raise InputError("nonlocality.kernel: this kernel needs rectangles in rows; use a Riesz kernel, or 'eringen'")
    if mesh.comm.size > 1 and not mesh.comm.allreduce(mesh.topology.index_map(elements.dimension).num_ghosts):
        raise InputError("space: its mesh needs ghost cells; create it with GhostMode.shared_facet")
    return Moduli({}), TransportOperator(mesh, elements, points, part, span, accuracy or np.inf)


class OwnTerm:
    """The user's term, with its exponentials solved for in polynomials of the `degree`. Collective.

    Every entry of the strain has the `part`'s one modulus.
    """

    def __init__(
        self,
        space: dolfinx.fem.FunctionSpace,
        strain: Strain,
        part: NonlocalPart,
        in_all_directions: bool,
        box: Box,
        accuracy: float | None,
        degree: int,
    ) -> None:
        scalars = dolfinx.fem.functionspace(space.mesh, ("Lagrange", degree))
        elements = Elements.of(scalars)
        origin = bounds(space.mesh)[1]
        places = np.pad(elements.places(elements.rule()[0]), ((0, 0), (0, 0), (0, 3 - elements.dimension))) - origin
        regions = np.zeros((len(elements), 1), dtype=int)
        points = MaterialPoints(regions, lambda: box.scaled(*np.moveaxis(places, -1, 0)))
        self.forms = _OwnForms(space, elements, strain)
        diagonal = {(entry, entry): part.stiffness[0][XX, XX] for entry in range(self.forms.entries)}
        part = replace(part, stiffness=[diagonal])
        self.local, self.operator = _operator(scalars, points, part, in_all_directions, accuracy)
        self.error = self.operator.error
        if isinstance(self.operator, HelmholtzOperator):  # transport loses exactly what a thin layer should
            sizes = bounds(space.mesh)[0][: elements.dimension]
            spacings = total(space.mesh.comm, elements.thinnest(), MPI.MIN) / degree
            self.error += unseen_layers(part.kernel, part.strengths, sizes, spacings, np.ones_like(sizes))

    def forces(self, u: Array) -> Array:
        strains = self.forms.strains(u)
        return self.forms.forces(self.local(strains) + self.operator.apply(strains))

    def smooth_energies(self) -> Array:
        """Those of a strain that is constant, and of one that rises along each axis. Each is taken twice."""
        elements = self.forms.elements
        mesh = self.forms.space.mesh
        origin = bounds(mesh)[1]
        places = np.moveaxis(elements.places(elements.rule()[0]), -1, 0)
        energies = []
        for values in (np.ones_like(places[0]), *(at - start for at, start in zip(places, origin, strict=False))):
            strain = np.repeat(values[..., None], self.forms.entries, axis=-1)
            stress = self.local(strain) + self.operator.apply(strain)
            energies.append(np.sum(elements.sizes * np.vecdot(strain, stress)))
        return total(mesh.comm, np.array(energies))


def _degree_of(element: Any) -> int:
    return max(map(_degree_of, element.sub_elements)) if element.is_mixed else max(1, element.embedded_subdegree)


def degree_for(space: dolfinx.fem.FunctionSpace, strain: Strain) -> int:
    """The space's own, or more if the strain needs it."""
    own = _degree_of(space.ufl_element())
    trial = ufl.TrialFunction(space)
    expression = ufl.algorithms.expand_derivatives(ufl.as_ufl(strain(trial)))
    further = estimate_total_polynomial_degree(expression) - estimate_total_polynomial_degree(trial)
    return own + min(max(further, 0), MOST_FURTHER_DEGREES)


def _error_of_the_mesh(term: OwnTerm, finer: OwnTerm) -> float:
    """At worst an error falls as one over the degree, which makes it that many times the change."""
    energies = term.smooth_energies()
    changes = np.abs(finer.smooth_energies() - energies) / np.where(energies, energies, 1)
    return float(finer.forms.elements.degree * changes.max())


def as_a_shell(
    term_of: Callable[[int], OwnTerm], degree: int, own: PETSc.Mat, held: Array, accuracy: float | None
) -> Preconditioned:
    """The user's `own` matrix plus the term."""
    term = term_of(degree)
    similar = term.operator.preconditioner()
    assert isinstance(similar, Moduli)
    transposed = PETSc.Mat().createTranspose(own)  # the term itself is symmetric
    product = Product(
        lambda u: term.forces(u) + multiply(own, u),
        held,
        transposed=lambda u: term.forces(u) + multiply(transposed, u),
    )
    matrix = shell(term.forms.space.mesh.comm, len(held), product, Preconditioned)
    matrix.preconditioner = constrain(add_to(assemble(term.forms.stiffness(term.local + similar)), [own.copy()]), held)
    if not np.isfinite(matrix.preconditioner.norm()):
        raise InputError("modulus: the term is not finite; keep the modulus zero or positive, and the strain finite")
    matrix.kernel_error = term.error
    if accuracy and not isinstance(term.operator, Local):
        matrix.kernel_error = max(matrix.kernel_error, _error_of_the_mesh(term, term_of(degree + 1)))
    if accuracy and matrix.kernel_error > accuracy:
        note = (
            f"the nonlocal term is good to {matrix.kernel_error:.1e} on this mesh, which misses accuracy = "
            f"{accuracy:g}; raise the space's degree, or refine toward the boundary"
        )
        warnings.warn(note, ModelWarning, stacklevel=3)
    return matrix
