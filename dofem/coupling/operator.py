"""A nonlocal term for a user's own UFL problem."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc
from ufl.core.expr import Expr

from dofem.case.nonlocality import ALONG_X, Nonlocality, unit_vector
from dofem.case.strengths import kernel_of, strength_of
from dofem.case.values import Scope, graded, require
from dofem.coupling.dense import DenseBlocks, DenseLayers
from dofem.coupling.laws import ComponentLaw, NonlocalPart
from dofem.coupling.own_term import EachEntry, OwnTerm, Strain, as_a_shell, as_it_stands, bounds, degree_for
from dofem.coupling.sharing import SharedCells
from dofem.errors import InputError, under
from dofem.fem.cells import Cells, NotInRows
from dofem.fem.compiling import compile_form
from dofem.fem.matrix import assemble, constrain, destroying
from dofem.fem.parallel import total
from dofem.formulas.formula import Box
from dofem.kernels.kernel import EXACT
from dofem.kernels.registry import require_sound
from dofem.materials.tensors import XX
from dofem.numerics.positions import coincide
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array
from dofem.readers.shapes import BY_NAME, INTERVAL

BEST_ACCURACY = 1e-10  # beyond it, more rates only add rounding
WORST_ACCURACY = 0.1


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


def _require_usable(space: dolfinx.fem.FunctionSpace) -> None:
    if not isinstance(space, dolfinx.fem.FunctionSpace) or space.component():
        raise InputError("space: must be a whole DOLFINx function space; pick a part of a mixed one in `strain`")
    mesh = space.mesh
    if mesh.geometry.x.dtype != np.float64:
        raise InputError("space: its mesh has single precision; create it with dtype=np.float64")
    fills_its_space = mesh.geometry.dim == mesh.topology.dim
    order = mesh.ufl_domain().ufl_coordinate_element().degree
    if not fills_its_space or mesh.topology.cell_name() not in (INTERVAL.name, *BY_NAME) or order > 2:
        raise InputError(
            "space: its mesh must fill a line, a plane or space, with simplices or boxes of first or second order"
        )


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


def _weighted(strain: Strain, modulus: Any, mesh: dolfinx.mesh.Mesh) -> Strain:
    """The root of a modulus stands on either side of I, so a UFL one can go into the strain."""
    if modulus.ufl_shape:
        raise InputError("modulus: must be a scalar; put a tensor's root into `strain`")
    real = dolfinx.fem.Constant(mesh, 1.0) * modulus  # FFCx would round the root of a choice between whole numbers
    return lambda field: ufl.sqrt(real) * strain(field)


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
    _require_usable(space)
    if strain is None and space.ufl_element().is_mixed:
        raise InputError("strain: missing, and a mixed space has no default; give one")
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
    size, origin = bounds(mesh)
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
        strain = _weighted(strain or _slope_along(mesh, along), modulus, mesh)
        modulus = 1.0
    with under("modulus", ValueError):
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
    part = NonlocalPart(EachEntry, kernel, [{(XX, XX): profile}], along[None], [strength])
    if cells is None or part.varies(X):
        strain = as_it_stands(strain or _slope_along(mesh, along), space)
        with under("modulus"):
            require(profile, lambda value: value >= 0, "zero or positive, except on rectangles in rows")
        term_of = partial(OwnTerm, space, strain, part, direction is None, scope.box, accuracy)
        return as_a_shell(term_of, degree_for(space, strain), assemble(compiled), held, accuracy)
    centred = replace(cells, lower=cells.lower - origin[:2], upper=cells.upper - origin[:2])
    shared = SharedCells(mesh.comm, centred, crosses_ranks=True)
    part = replace(part, law=lambda moduli, fibre: ComponentLaw(moduli))
    matrix = DenseBlocks(shared, DenseLayers.of(shared, [part], scope.box, X, block)).matrix(lambda: compiled)
    with destroying(constrain(matrix, held) if bcs else matrix) as plain:
        return plain.copy(Assembled())
