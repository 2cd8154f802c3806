"""A nonlocal term for a user's own UFL problem."""

from collections.abc import Callable, Sequence
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc

from dofem.case.nonlocality import ALONG_X, Nonlocality, unit_vector
from dofem.case.strengths import kernel_of, strength_of
from dofem.case.values import Scope, graded
from dofem.coupling.all_directions import HelmholtzOperator, with_the_whole
from dofem.coupling.fibres import FibreLaw, TransportOperator
from dofem.coupling.helmholtz import Boundary, Helmholtz
from dofem.coupling.interface import Applied
from dofem.coupling.layers import Coupling
from dofem.coupling.term import Frame, Term
from dofem.errors import InputError, under
from dofem.fem.cells import Cells, NotInRows
from dofem.fem.compiling import compile_form
from dofem.fem.elements import Elements
from dofem.fem.matrix import assemble, constrain, with_blocks
from dofem.fem.parallel import total
from dofem.fem.weak_forms import WeakForms
from dofem.formulas.formula import Box
from dofem.fractional.strength import Strength
from dofem.kernels.kernel import ExponentialKernel, Kernel
from dofem.materials.points import MaterialPoints
from dofem.materials.tensors import Moduli
from dofem.numerics.positions import coincide
from dofem.numerics.profiles import Profile, X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.connectivity import components
from dofem.readers.shapes import shape_with

ACCURACY = 5e-5  # of the kernel, in all directions

type Strain = Callable[[Any], Any]


class Preconditioned(PETSc.Mat):
    """A shell matrix, with an assembled `preconditioner` for KSP.setOperators."""

    preconditioner: PETSc.Mat


def _rows(space: dolfinx.fem.FunctionSpace) -> Cells | None:
    """Every rank's cells, if they are rectangles in rows. Collective."""
    try:
        cells = Cells.of(space)
    except NotInRows:
        cells = None
    everywhere = space.mesh.comm.allreduce(cells is not None, MPI.LAND)
    return cells.gathered(space.mesh.comm) if everywhere and cells is not None else None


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
        if field.ufl_shape:
            parts = range(min(len(along), field.ufl_shape[0]))
            field = sum(field[axis] * direction[axis] for axis in parts) if len(parts) > 1 else field[0]
        return ufl.dot(direction, ufl.grad(field))

    return strain


def _as_vector(strain: Strain) -> Strain:
    def entries(field: Any) -> Any:
        whole = ufl.as_ufl(strain(field))
        return ufl.as_vector([whole[index] if index else whole for index in np.ndindex(whole.ufl_shape)])

    return entries


def _pieces(elements: Elements, comm: MPI.Comm) -> Array:
    corners = comm.allgather(elements.numbering[elements.dofs[:, : elements.shape.corners]])
    first = sum(map(len, corners[: comm.rank]))
    return components(np.concatenate(corners))[first : first + len(elements)]


def _nonlocal_part(
    scalars: dolfinx.fem.FunctionSpace,
    points: MaterialPoints,
    kernel: Kernel,
    strength: Strength,
    modulus: Any,
    along: Array | None,
    entries: int,
) -> tuple[Callable[[Array], Array], Moduli]:
    """The stress for a strain, and similar local moduli."""
    mesh = scalars.mesh
    elements = Elements.of(scalars)
    identity = np.eye(entries)
    span = float(np.linalg.norm(_bounds(mesh)[0]))
    if strength.is_local:
        return Moduli([modulus], [identity]), Moduli([modulus], [identity])
    if along is None or elements.dimension == 1:  # on a line, the two are the same
        helmholtz = Helmholtz(
            mesh, elements.degree, Boundary(_pieces(elements, mesh.comm), {}), kernel, [strength], span, ACCURACY
        )
        shares = with_the_whole(points.weights([strength], helmholtz.terms.weights)) * np.asarray(modulus)[..., None]
        law = HelmholtzOperator(helmholtz, shares[..., None, None, None], [identity], [frozenset()] * entries, entries)
        return lambda strain: law.local(strain) + law(strain), law.local + law.similar()
    if not isinstance(kernel, ExponentialKernel):
        raise InputError("nonlocality.kernel: this kernel needs rectangles in rows; use a Riesz kernel, or 'eringen'")
    if mesh.comm.size > 1 and not mesh.comm.allreduce(mesh.topology.index_map(elements.dimension).num_ghosts):
        raise InputError("space: its mesh needs ghost cells; create it with GhostMode.shared_facet")
    fibres = TransportOperator(
        scalars, elements, points, kernel, [strength], FibreLaw(modulus), np.tile(along, (len(elements), 1)), span
    )
    return lambda strain: np.concatenate(
        [fibres(entry) for entry in np.split(strain, entries, axis=-1)], axis=-1
    ), Moduli(fibres.similar().fields, [identity])


def _on_any_mesh(
    space: dolfinx.fem.FunctionSpace,
    local: PETSc.Mat,
    strain: Strain,
    kernel: Kernel,
    strength: Strength,
    modulus: Profile,
    along: Array | None,
    box: Box,
    held: Array,
) -> Preconditioned:
    scalars = dolfinx.fem.functionspace(space.mesh, ("Lagrange", max(1, space.ufl_element().embedded_subdegree)))
    elements = Elements.of(scalars)
    origin = _bounds(space.mesh)[1]
    places = np.pad(elements.places(elements.rule()[0]), ((0, 0), (0, 0), (0, 3 - elements.dimension))) - origin
    points = MaterialPoints(np.zeros(len(elements), dtype=int), box.scaled(*np.moveaxis(places, -1, 0)))
    strains = WeakForms(space, elements, _as_vector(strain))
    stress, moduli = _nonlocal_part(scalars, points, kernel, strength, points.values([modulus]), along, strains.entries)
    similar = strains.matrix(moduli)
    similar.axpy(1.0, local, PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)
    matrix = Preconditioned().createPython(
        local.getSizes(), Applied(lambda u: strains.forces(stress(strains(u))), local, held), local.comm
    )
    matrix.setUp()
    matrix.preconditioner = constrain(similar, held)
    return matrix


def assemble_nonlocal(
    space: dolfinx.fem.FunctionSpace,
    form: ufl.Form | dolfinx.fem.Form,
    nonlocality: Nonlocality,
    *,
    modulus: float | str | Callable[..., object],
    bcs: Sequence[dolfinx.fem.DirichletBC] = (),
    strain: Strain | None = None,
) -> PETSc.Mat:
    """The matrix of `form` plus the integral of modulus * I[strain(u)] : strain(v). Collective.

    `strain` maps a UFL argument to a UFL scalar, vector or tensor. By default it is du_x/dx, or the same along
    `nonlocality.direction`. I acts along x, along that direction, or in all directions. Leave the term out of `form`:
    at order 1 the coupling is that term, exactly.

    The mesh has one, two or three dimensions. Its bounding box defines xi, eta and the default length scale, and
    `modulus` may vary as an order does. In their expressions, x starts at 0 and y is centred.

    For the default strain on rectangles in rows, with fibres along x that are the same all along, the matrix is
    assembled. Otherwise it is a shell, which carries an assembled matrix to factorise:
    `ksp.setOperators(A, A.preconditioner)`.

    Rows and columns of `bcs` become those of the identity. For values other than zero, lift the right-hand side with
    the matrix made without `bcs`.
    """
    mesh = space.mesh
    compiled = compile_form(form) if isinstance(form, ufl.Form) else form
    if compiled.rank != 2 or not all(other.contains(space._cpp_object) for other in compiled.function_spaces):
        raise InputError("form: must be bilinear, with its test and trial functions in `space`")
    if nonlocality.tensor:
        raise InputError("nonlocality.tensor: assemble_nonlocal adds one term alone; give order or strength")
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
    local = assemble(compiled)
    held = held[: block * index.size_local]
    term = Term((("xx", "xx"),), kernel, (profile,), (strength,), Frame(length, height, origin[X], origin[Y]))
    if cells is None or term.varies(X):
        along = None if direction is None else np.array(direction[:dimension])
        strain = strain or _slope_along(mesh, np.array((direction or ALONG_X)[:dimension]))
        return _on_any_mesh(space, local, strain, kernel, strength, profile, along, scope.box, held)
    coupling = Coupling(cells, term, part=slice(mesh.comm.rank, None, mesh.comm.size))
    matrix = with_blocks(local, coupling.patterns(block), coupling.blocks(block))
    return constrain(matrix, held) if bcs else matrix
