"""The axial coupling alone, for a user's own UFL problem."""

from collections.abc import Callable, Sequence

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc

from dofem.case.nonlocality import Nonlocality
from dofem.case.strengths import kernel_of, strength_of
from dofem.case.values import Scope, graded
from dofem.coupling.layers import Coupling
from dofem.coupling.term import Frame, Term
from dofem.errors import InputError, under
from dofem.fem.cells import Cells
from dofem.fem.compiling import compile_form
from dofem.fem.matrix import assemble, constrain, with_blocks
from dofem.fem.parallel import total


def assemble_nonlocal(
    space: dolfinx.fem.FunctionSpace,
    form: ufl.Form | dolfinx.fem.Form,
    nonlocality: Nonlocality,
    *,
    modulus: float | str | Callable[..., object],
    bcs: Sequence[dolfinx.fem.DirichletBC] = (),
) -> PETSc.Mat:
    """The matrix of `form` plus the integral of modulus * I[du_x/dx] * dv_x/dx. Collective.

    `space` holds Lagrange elements of any degree, scalar or vector, on rectangles in horizontal rows. Its first
    component is u_x. The mesh's bounding box defines eta and the default length scale, and `modulus` may vary with eta
    as an order does. Leave the term out of `form`: at order 1 the coupling is that term, exactly.

    Rows and columns of `bcs` become those of the identity. For values other than zero, lift the right-hand side with
    the matrix assembled without `bcs`.
    """
    comm, cells = space.mesh.comm, Cells.of(space).gathered(space.mesh.comm)
    compiled = compile_form(form) if isinstance(form, ufl.Form) else form
    if compiled.rank != 2 or not all(other.contains(space._cpp_object) for other in compiled.function_spaces):
        raise InputError("form: must be bilinear, with its test and trial functions in `space`")
    if nonlocality.tensor:
        raise InputError("nonlocality.tensor: assemble_nonlocal adds the axial term alone; give order or strength")
    (left, bottom), (right, top) = cells.lower.min(axis=0), cells.upper.max(axis=0)
    scope = Scope(right - left, top - bottom, nonlocality.parameters)
    with under("modulus"):
        moduli = (scope.profile(graded(modulus)),)

    size, x = space.dofmap.bs, space.tabulate_dof_coordinates()[:, 0]
    held = np.zeros(size * len(x), dtype=bool)
    for bc in bcs:
        held[bc.dof_indices()[0]] = True
    ends = np.minimum(x - left, right - x) < 1e-12 * scope.length
    loose = total(comm, (ends & ~held[::size]).any(), MPI.MAX)
    kernel, strength = kernel_of(nonlocality, scope.length), strength_of(nonlocality, scope, not loose)

    kernel = kernel.for_strengths([strength])
    frame = Frame(scope.length, scope.height, left, (bottom + top) / 2)
    term = Term((("xx", "xx"),), kernel, moduli, (strength,), frame)
    coupling = Coupling(cells, term, part=slice(comm.rank, None, comm.size))
    matrix = with_blocks(assemble(compiled), coupling.patterns(size), coupling.blocks(size))
    return constrain(matrix, held[: matrix.getLocalSize()[0]]) if bcs else matrix
