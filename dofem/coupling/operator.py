"""A nonlocal term for a user's own UFL problem."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc
from ufl.algorithms.check_arities import ArityMismatch, check_integrand_arity
from ufl.algorithms.estimate_degrees import estimate_total_polynomial_degree
from ufl.core.expr import Expr

from dofem.case.nonlocality import ALONG_X, Nonlocality, unit_vector
from dofem.case.strengths import kernel_of, strength_of
from dofem.case.values import Scope, graded, require
from dofem.coupling.all_directions import HelmholtzOperator, shares_of
from dofem.coupling.dense import DenseBlocks, DenseLayers
from dofem.coupling.fibres import TransportOperator
from dofem.coupling.helmholtz import Boundary, Helmholtz
from dofem.coupling.interface import Local, NonlocalOperator
from dofem.coupling.laws import ComponentLaw, Law, NonlocalPart, Spread
from dofem.coupling.sharing import SharedCells
from dofem.errors import InputError, ModelWarning, under
from dofem.fem.cells import Cells, NotInRows
from dofem.fem.compiling import compile_form
from dofem.fem.elements import Elements
from dofem.fem.matrix import add_to, assemble, constrain, destroying
from dofem.fem.parallel import multiply, total
from dofem.fem.weak_forms import Expression, WeakForms
from dofem.formulas.formula import Box
from dofem.kernels.kernel import EXACT, ExponentialKernel
from dofem.kernels.registry import require_sound
from dofem.kernels.thin_layers import unseen_layers
from dofem.materials.points import MaterialPoints
from dofem.materials.tensors import XX, Moduli, Vector
from dofem.numerics.positions import coincide
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array
from dofem.readers.connectivity import components
from dofem.readers.shapes import shape_with
from dofem.solvers.shell import Product, shell

ACCURACY = 5e-5  # of the kernel in all directions, if none is asked for. Fibres then take their fewest rates
BEST_ACCURACY = 1e-10  # beyond it, more rates only add rounding
WORST_ACCURACY = 0.1
MOST_FURTHER_DEGREES = 2  # beyond the space's, for a strain that varies in space

type Strain = Callable[[Any], Any]


class Preconditioned(PETSc.Mat):
    """A shell matrix, with an assembled `preconditioner` for KSP.setOperators, and its kernel's relative error."""

    preconditioner: PETSc.Mat
    kernel_error: float


class Assembled(PETSc.Mat):
    """An assembled matrix, with the attributes of a shell."""

    kernel_error = EXACT

    @property
    def preconditioner(self) -> PETSc.Mat:
        return self


def _rows(space: dolfinx.fem.FunctionSpace) -> Cells | None:
    """This rank's cells, if those of all are rectangles in rows. Collective."""
    try:
        cells = Cells.of(space)
    except NotInRows:
        cells = None
    return cells if space.mesh.comm.allreduce(cells is not None, MPI.LAND) else None


def _require_usable(mesh: dolfinx.mesh.Mesh) -> None:
    try:
        shape_with(
            mesh.geometry.dim if mesh.geometry.dim == mesh.topology.dim else 0, mesh.geometry.dofmaps[0].shape[1]
        )
    except KeyError:
        raise InputError(
            "space: its mesh must fill a line, a plane or space, with simplices or boxes of first or second order"
        ) from None


def _bounds(mesh: dolfinx.mesh.Mesh) -> tuple[Array, Array]:
    """The size of the mesh's bounding box, and the middle of its left end. Collective."""
    points = mesh.geometry.x
    low = -total(mesh.comm, -points.min(axis=0, initial=np.inf), MPI.MAX)
    high = total(mesh.comm, points.max(axis=0, initial=-np.inf), MPI.MAX)
    return high - low, np.append(low[X], (low + high)[1:] / 2)


def _slope_along(mesh: dolfinx.mesh.Mesh, along: Array) -> Strain:
    """A vector field's strain in that direction, or a scalar field's slope."""
    direction = dolfinx.fem.Constant(mesh, along)

    def strain(field: Any) -> Any:
        if len(field.ufl_shape) > 1:
            raise InputError("strain: missing, and a field of tensors has no default; give one")
        if field.ufl_shape:
            parts = range(min(len(along), field.ufl_shape[0]))
            field = sum(field[axis] * direction[axis] for axis in parts) if len(parts) > 1 else field[0]
        return ufl.dot(direction, ufl.grad(field))

    return strain


def _weighted(strain: Strain, modulus: Any) -> Strain:
    """The root of a modulus stands on either side of I, so a UFL one can go into the strain."""
    if modulus.ufl_shape:
        raise InputError("modulus: must be a scalar; put a tensor's root into `strain`")
    return lambda field: ufl.sqrt(modulus) * strain(field)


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


class _EachEntry(Law):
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
    span = float(np.linalg.norm(_bounds(mesh)[0]))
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


class _Term:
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
        origin = _bounds(space.mesh)[1]
        places = np.pad(elements.places(elements.rule()[0]), ((0, 0), (0, 0), (0, 3 - elements.dimension))) - origin
        regions = np.zeros((len(elements), 1), dtype=int)
        points = MaterialPoints(regions, lambda: box.scaled(*np.moveaxis(places, -1, 0)))
        self.forms = _OwnForms(space, elements, strain)
        diagonal = {(entry, entry): part.stiffness[0][XX, XX] for entry in range(self.forms.entries)}
        part = replace(part, stiffness=[diagonal])
        self.local, self.operator = _operator(scalars, points, part, in_all_directions, accuracy)
        self.error = self.operator.error
        if isinstance(self.operator, HelmholtzOperator):  # transport loses exactly what a thin layer should
            sizes = _bounds(space.mesh)[0][: elements.dimension]
            spacings = total(space.mesh.comm, elements.thinnest(), MPI.MIN) / degree
            self.error += unseen_layers(part.kernel, part.strengths, sizes, spacings, np.ones_like(sizes))

    def forces(self, u: Array) -> Array:
        strains = self.forms.strains(u)
        return self.forms.forces(self.local(strains) + self.operator.apply(strains))

    def smooth_energies(self) -> Array:
        """Those of a strain that is constant, and of one that rises along each axis. Each is taken twice."""
        elements = self.forms.elements
        mesh = self.forms.space.mesh
        origin = _bounds(mesh)[1]
        places = np.moveaxis(elements.places(elements.rule()[0]), -1, 0)
        energies = []
        for values in (np.ones_like(places[0]), *(at - start for at, start in zip(places, origin, strict=False))):
            strain = np.repeat(values[..., None], self.forms.entries, axis=-1)
            stress = self.local(strain) + self.operator.apply(strain)
            energies.append(np.sum(elements.sizes * np.vecdot(strain, stress)))
        return total(mesh.comm, np.array(energies))


def _degree_for(space: dolfinx.fem.FunctionSpace, strain: Strain) -> int:
    """The space's own, or more if the strain needs it."""
    own = max(1, space.ufl_element().embedded_subdegree)
    trial = ufl.TrialFunction(space)
    expression = ufl.algorithms.expand_derivatives(ufl.as_ufl(strain(trial)))
    further = estimate_total_polynomial_degree(expression) - estimate_total_polynomial_degree(trial)
    return own + min(max(further, 0), MOST_FURTHER_DEGREES)


def _error_of_the_mesh(term: _Term, finer: _Term) -> float:
    """At worst an error falls as one over the degree, which makes it that many times the change."""
    energies = term.smooth_energies()
    changes = np.abs(finer.smooth_energies() - energies) / np.where(energies, energies, 1)
    return float(finer.forms.elements.degree * changes.max())


def _on_any_mesh(
    term_of: Callable[[int], _Term], degree: int, own: PETSc.Mat, held: Array, accuracy: float | None
) -> Preconditioned:
    """The user's `own` matrix plus the term."""
    term = term_of(degree)
    similar = term.operator.preconditioner()
    assert isinstance(similar, Moduli)
    product = Product(lambda u: term.forces(u) + multiply(own, u), held)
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


def _is_on(form: dolfinx.fem.Form, space: dolfinx.fem.FunctionSpace) -> bool:
    """Whether it is bilinear in that space. Each space has an index map of its own."""
    index = space.dofmap.index_map
    return form.rank == 2 and all(other.dofmap.index_map is index for other in form.function_spaces)


def assemble_nonlocal(
    space: dolfinx.fem.FunctionSpace,
    form: ufl.Form | dolfinx.fem.Form | None,
    nonlocality: Nonlocality | dict[str, Any],
    *,
    modulus: float | str | Callable[..., object] | Expr,
    bcs: Sequence[dolfinx.fem.DirichletBC] = (),
    strain: Strain | None = None,
    accuracy: float | None = None,
) -> PETSc.Mat:
    """The matrix of `form` plus the integral of modulus * I[strain(u)] : strain(v). Collective.

    `strain` maps a UFL argument to a UFL scalar, vector or tensor. By default it is du_x/dx, or the same along
    `nonlocality.direction`. I acts along x, along that direction, or in all directions. Leave the term out of `form`:
    at order 1 the coupling is that term. With no other term, `form` may be None.

    The mesh has one, two or three dimensions. Its bounding box defines xi, eta and the default length scale, and
    `modulus` may vary as an order does. In their expressions, x starts at 0, and y and z are centred. It may
    also be a DOLFINx function or a UFL expression.

    For the default strain on rectangles in rows, with fibres along x that are the same all along, the matrix is
    assembled. Otherwise it is a shell, which carries an assembled matrix to factorise:
    `ksp.setOperators(A, A.preconditioner)`. A shell's kernel is a short sum, whose relative error is `A.kernel_error`.
    Give an `accuracy` to bound that error, with a warning if the mesh is too coarse for it. An assembled matrix is
    exact to rounding, and is its own `preconditioner`.

    Rows and columns of `bcs` become those of the identity. For values other than zero, lift the right-hand side with
    the matrix made without `bcs`.
    """
    mesh = space.mesh
    if isinstance(nonlocality, dict):
        nonlocality = Nonlocality(**nonlocality)
    if not isinstance(nonlocality, Nonlocality):
        raise InputError(f"nonlocality: must be a dofem.Nonlocality, not {type(nonlocality).__name__}")
    if form is None:
        form = dolfinx.fem.Constant(mesh, 0.0) * ufl.inner(ufl.TrialFunction(space), ufl.TestFunction(space)) * ufl.dx
    compiled = compile_form(form) if isinstance(form, ufl.Form) else form
    if not isinstance(compiled, dolfinx.fem.Form) or not _is_on(compiled, space):
        raise InputError("form: must be bilinear, with its test and trial functions in `space`")
    if nonlocality.tensor:
        raise InputError("nonlocality.tensor: assemble_nonlocal adds one term alone; give order or strength")
    if accuracy is not None and not (isinstance(accuracy, float) and BEST_ACCURACY <= accuracy <= WORST_ACCURACY):
        raise InputError(f"accuracy: must be a number from {BEST_ACCURACY:g} to {WORST_ACCURACY:g}, or left out")
    _require_usable(mesh)
    size, origin = _bounds(mesh)
    dimension = mesh.geometry.dim
    direction = unit_vector(nonlocality.direction)
    if direction and any(direction[dimension:]):
        raise InputError(f"nonlocality.direction: leaves the mesh, which has {dimension} dimension(s); remove it")
    length, height, depth = np.where(size > 0, size, 1.0).tolist()
    scope = Scope(
        Box(length, height, depth, constants=tuple(nonlocality.parameters.items())), "xyz"[: max(2, dimension)]
    )
    along = np.array((direction or ALONG_X)[:dimension])
    if isinstance(modulus, Expr) and not isinstance(modulus, dolfinx.fem.Constant):
        strain = _weighted(strain or _slope_along(mesh, along), modulus)
        modulus = 1.0
    with under("modulus"):
        profile = scope.profile(graded(modulus))
    index = space.dofmap.index_map
    block = space.dofmap.index_map_bs
    held = np.zeros(block * (index.size_local + index.num_ghosts), dtype=bool)
    for bc in bcs:
        held[bc.dof_indices()[0]] = True
    cells = _rows(space) if strain is None and direction == ALONG_X else None
    ends_held = False
    if cells is not None:
        ends = coincide(space.tabulate_dof_coordinates()[:, [X]], [origin[X], origin[X] + length], length).any(axis=1)
        ends_held = not total(mesh.comm, (ends & ~held[::block]).any(), MPI.MAX)
    strength = strength_of(nonlocality, scope, ends_held)
    kernel = kernel_of(nonlocality, length).for_strengths([strength])
    require_sound(nonlocality.kernel, kernel, length, [strength])
    held = held[: block * index.size_local]
    part = NonlocalPart(_EachEntry, kernel, [{(XX, XX): profile}], along[None], [strength])
    if cells is None or part.varies(X):
        strain = strain or _slope_along(mesh, along)
        with under("modulus"):
            require(profile, lambda value: value >= 0, "zero or positive, except on rectangles in rows")
        term_of = partial(_Term, space, strain, part, direction is None, scope.box, accuracy)
        return _on_any_mesh(term_of, _degree_for(space, strain), assemble(compiled), held, accuracy)
    centred = replace(cells, lower=cells.lower - origin[:2], upper=cells.upper - origin[:2])
    shared = SharedCells(mesh.comm, centred, crosses_ranks=True)
    part = replace(part, law=lambda moduli, fibre: ComponentLaw(moduli))
    matrix = DenseBlocks(shared, DenseLayers.of(shared, [part], scope.box, X, block)).matrix(lambda: compiled)
    with destroying(constrain(matrix, held) if bcs else matrix) as plain:
        return plain.copy(Assembled())
