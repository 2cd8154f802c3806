"""The axial coupling alone, for a user's own UFL problem."""

from collections.abc import Callable, Sequence
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc

from dofem.case.nonlocality import Nonlocality
from dofem.case.strengths import kernel_of, strength_of
from dofem.case.values import Scope, graded
from dofem.coupling.elasticity import Applied
from dofem.coupling.fibres import FibreLaw, Fibres
from dofem.coupling.layers import Coupling
from dofem.coupling.sites import Sites
from dofem.coupling.term import Frame, Term
from dofem.errors import InputError, under
from dofem.fem.cells import Cells, NotInRows
from dofem.fem.compiling import compile_form
from dofem.fem.matrix import assemble, constrain, with_blocks
from dofem.fem.moduli import Moduli
from dofem.fem.parallel import total
from dofem.fem.patch import Patch, lagrange_element
from dofem.fem.strains import Strains
from dofem.formulas.formula import Box
from dofem.kernels.kernel import ExponentialKernel
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array
from dofem.readers.shapes import shape_with


class Preconditioned(PETSc.Mat):
    """A shell matrix, with an assembled `preconditioner` for KSP.setOperators."""

    preconditioner: PETSc.Mat


def _rows(space: dolfinx.fem.FunctionSpace) -> Cells | None:
    """Every rank's cells, if they are rectangles in rows. Collective."""
    try:
        cells = Cells.of(space)
    except NotInRows:
        cells = None
    return (
        cells.gathered(space.mesh.comm)
        if space.mesh.comm.allreduce(cells is not None, MPI.LAND) and cells is not None
        else None
    )


def _require_usable(space: dolfinx.fem.FunctionSpace, term: Term) -> None:
    mesh, element = space.mesh, space.element.basix_element
    if mesh.geometry.dim != 2 or mesh.topology.dim != 2 or mesh.geometry.dofmaps[0].shape[1] > 9:
        raise InputError("space: its mesh must be plane, of triangles or quadrilaterals of first or second order")
    usual = lagrange_element(shape_with(2, mesh.geometry.dofmaps[0].shape[1]), element.degree).points
    if element.discontinuous or element.points.shape != usual.shape or not np.allclose(element.points, usual):
        raise InputError("space: must hold DOLFINx's default Lagrange elements")
    if mesh.comm.size > 1 and not mesh.comm.allreduce(mesh.topology.index_map(2).num_ghosts):
        raise InputError("space: its mesh needs ghost cells; create it with GhostMode.shared_facet")
    if not isinstance(term.kernel, ExponentialKernel):
        raise InputError("nonlocality.kernel: this kernel needs rectangles in rows; use a Riesz kernel, or 'eringen'")


def _on_any_mesh(
    space: dolfinx.fem.FunctionSpace, local: PETSc.Mat, term: Term, angle: float, held: Array
) -> Preconditioned:
    _require_usable(space, term)
    patch = Patch.of(space)
    assert isinstance(term.kernel, ExponentialKernel)
    sites = Sites(
        np.zeros(len(patch), dtype=int), term.frame.scaled(*np.moveaxis(patch.places(patch.rule()[0]), -1, 0))
    )
    along, span = np.array([np.cos(angle), np.sin(angle)]), np.hypot(term.frame.length, term.frame.height)
    direction = dolfinx.fem.Constant(space.mesh, along)

    def strain(field: Any) -> Any:
        """That along the fibres. A scalar field's is its slope."""
        parts = [field] if not field.ufl_shape else [field[index] for index in range(min(2, field.ufl_shape[0]))]
        moved = parts[0] if len(parts) == 1 else ufl.dot(ufl.as_vector(parts), direction)
        return ufl.as_vector([ufl.dot(direction, ufl.grad(moved))])

    strains, law = Strains(space, patch, strain), FibreLaw(sites.values(term.moduli))
    fibres = Fibres(space, patch, sites, term.kernel, term.strengths, law, np.tile(along, (len(patch), 1)), span)
    similar = strains.matrix(Moduli(fibres.similar().fields, [np.ones((1, 1))]))
    similar.axpy(1.0, local, PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)
    context = Applied(lambda u: strains.forces(fibres(strains(u))), local, held)
    matrix = Preconditioned().createPython(local.getSizes(), context, local.comm)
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
) -> PETSc.Mat:
    """The matrix of `form` plus the integral of modulus * I[du_x/dx] * dv_x/dx. Collective.

    `space` holds Lagrange elements of any degree, scalar or vector, on a plane mesh. Its first component is u_x; with a
    `nonlocality.direction`, x runs that way. The mesh's bounding box defines xi, eta and the default length scale, and
    `modulus` may vary as an order does. Leave the term out of `form`: at order 1 the coupling is that term, exactly.

    For rectangles in rows, with fibres along x that are the same all along, the matrix is assembled. Otherwise it is a
    shell, which carries an assembled matrix to factorise: `ksp.setOperators(A, A.preconditioner)`.

    Rows and columns of `bcs` become those of the identity. For values other than zero, lift the right-hand side with
    the matrix made without `bcs`.
    """
    comm, compiled = space.mesh.comm, compile_form(form) if isinstance(form, ufl.Form) else form
    if compiled.rank != 2 or not all(other.contains(space._cpp_object) for other in compiled.function_spaces):
        raise InputError("form: must be bilinear, with its test and trial functions in `space`")
    if nonlocality.tensor:
        raise InputError("nonlocality.tensor: assemble_nonlocal adds the axial term alone; give order or strength")
    points = space.mesh.geometry.x[:, :2]
    (left, bottom), (right, top) = (
        -total(comm, -points.min(axis=0, initial=np.inf), MPI.MAX),
        total(comm, points.max(axis=0, initial=-np.inf), MPI.MAX),
    )
    scope = Scope(Box(right - left, top - bottom, constants=tuple(nonlocality.parameters.items())), "xy")
    with under("modulus"):
        moduli = (scope.profile(graded(modulus)),)

    size, x = space.dofmap.bs, space.tabulate_dof_coordinates()[:, 0]
    held = np.zeros(size * len(x), dtype=bool)
    for bc in bcs:
        held[bc.dof_indices()[0]] = True
    cells, angle = _rows(space), np.radians(nonlocality.direction % 180)
    ends = np.minimum(x - left, right - x) < 1e-12 * scope.box.length
    loose = total(comm, (ends & ~held[::size]).any(), MPI.MAX) or cells is None or angle
    strength = strength_of(nonlocality, scope, not loose)
    kernel = kernel_of(nonlocality, scope.box.length).for_strengths([strength])
    term = Term(
        (("xx", "xx"),),
        kernel,
        moduli,
        (strength,),
        Frame(scope.box.length, scope.box.height, left, (bottom + top) / 2),
    )

    local = assemble(compiled)
    held = held[: local.getLocalSize()[0]]
    if cells is None or angle or term.varies(X):
        return _on_any_mesh(space, local, term, angle, held)
    coupling = Coupling(cells, term, part=slice(comm.rank, None, comm.size))
    matrix = with_blocks(local, coupling.patterns(size), coupling.blocks(size))
    return constrain(matrix, held) if bcs else matrix
