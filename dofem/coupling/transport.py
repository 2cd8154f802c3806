"""The operator I on any mesh, in any direction.

z(x), the integral of exp(-t (x - s)) f(s) up to x, solves dz/dx + t z = f, with z = 0 where the line enters the body.
So each exponential of a kernel is one transport problem and its transpose. In upwind discontinuous elements, of matrix
T and mass M, a term is R (T + t M)^-1 R plus its transpose, where R carries the root of the term's weight. That is
symmetric and semidefinite however the order varies, and stops at holes by itself.
"""

from collections.abc import Iterator

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dofem.errors import SolveError
from dofem.fem.compiling import compile_form
from dofem.fem.matrix import assemble, destroying
from dofem.fem.patch import Patch, determinants, tabulated_shapes
from dofem.numerics.quadrature import Array


def _upwind_matrix(space: dolfinx.fem.FunctionSpace, angles: Array, degree: int) -> PETSc.Mat:
    """The derivative along each cell's own direction. Where directions differ, nothing flows across."""
    constants = dolfinx.fem.functionspace(space.mesh, ("DG", 0, (2,)))
    direction = dolfinx.fem.Function(constants)
    direction.x.array.reshape(-1, 2)[constants.dofmap.list[: len(angles), 0]] = np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    direction.x.scatter_forward()

    z, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    dx, ds, inner = (ufl.Measure(kind, metadata={"quadrature_degree": degree}) for kind in ("dx", "ds", "dS"))
    outflow = ufl.dot(direction, ufl.FacetNormal(space.mesh))
    alike = ufl.conditional(ufl.dot(direction("+"), direction("-")) > 1 - 1e-12, 1.0, 0.0)
    # Skew in each cell, so that its symmetric part is the jumps alone, whatever the quadrature.
    form = ufl.dot(direction, v * ufl.grad(z) - z * ufl.grad(v)) / 2 * dx + abs(outflow) / 2 * z * v * ds
    for here, there in ("+-", "-+"):
        form += (
            (abs(outflow(here)) / 2 * z(here) + alike * ufl.min_value(outflow(here), 0) * z(there)) * v(here) * inner
        )
    return assemble(compile_form(form))


def _in_upwind_order(blocks: sparse.bsr_array) -> tuple[sparse.bsr_array, Array]:
    """Without the blocks that nothing flows through, and with the cells sorted so that it is block triangular.

    Only cells whose curved sides feed each other break that, and its factors have almost no fill.
    """
    count, sizes = len(blocks.indptr) - 1, np.abs(blocks.data).max(axis=(1, 2))
    rows = np.repeat(np.arange(count), np.diff(blocks.indptr))
    kept = (sizes > 1e-12 * np.maximum.reduceat(sizes, blocks.indptr[:-1])[rows]) | (rows == blocks.indices)
    rows, columns = rows[kept], blocks.indices[kept]
    # SciPy numbers strong components as its search finishes them, which puts a cell after all that feed it.
    labels = connected_components(sparse.csr_array((np.ones(len(rows)), (rows, columns))), connection="strong")[1]
    rank = np.argsort(np.argsort(labels, kind="stable"))
    order = np.lexsort((rank[columns], rank[rows]))
    starts = np.searchsorted(rank[rows][order], np.arange(count + 1))
    return sparse.bsr_array((blocks.data[kept][order], rank[columns][order], starts), shape=blocks.shape), rank


class Transport:
    """I on values (cells, points) at the quadrature points. `weights` are the kernel's there, with terms last."""

    def __init__(self, mesh: dolfinx.mesh.Mesh, patch: Patch, angles: Array, rates: Array, weights: Array) -> None:
        space = dolfinx.fem.functionspace(mesh, ("DG", patch.degree))
        (points, rule), size = patch.rule(), patch.element.dim
        self._shapes = tabulated_shapes(space.element.basix_element, points)[0]
        self._areas = rule * np.abs(determinants(patch.mapped(points)[1]))
        self._rows = space.dofmap.list[: len(patch), 0] // size  # each cell's block in the matrices
        mass = (self._shapes.T * self._areas[:, None, :]) @ self._shapes
        with destroying(_upwind_matrix(space, angles, 2 * patch.degree + (patch.geometry.shape[1] > 3))) as upwind:
            serial = mesh.comm.size == 1
            factors = (
                list(self._serial_factors(upwind, mass, rates))
                if serial
                else [self._parallel_factor(upwind, mass, rates)]
            )
        self._cells = np.argsort(self._rows)
        roots = np.sqrt(np.moveaxis(weights[self._cells, :, :-1], -1, 0), order="C")
        self._batches = list(zip(np.split(roots, len(factors)), factors, strict=True))
        self._local, self._vectors = weights[..., -1].copy(), factors[0].createVecs()

    def _serial_factors(self, upwind: PETSc.Mat, mass: Array, rates: Array) -> Iterator[PETSc.Mat]:
        size = mass.shape[1]
        by_entry = sparse.csr_array(upwind.getValuesCSR()[::-1], shape=upwind.getSize())
        blocks, rank = _in_upwind_order(by_entry.tobsr((size, size)))
        self._rows = rank[self._rows]
        starts, columns = blocks.indptr.astype(PETSc.IntType), blocks.indices.astype(PETSc.IntType)
        diagonal = np.flatnonzero(columns == np.repeat(np.arange(len(mass)), np.diff(starts)))[self._rows]
        for rate in rates:
            values = blocks.data.copy()
            values[diagonal] += rate * mass
            factor = PETSc.Mat().createBAIJ(
                blocks.shape, size, csr=(starts, columns, values.ravel()), comm=MPI.COMM_SELF
            )
            yield self._factorised(factor, "petsc")

    def _parallel_factor(self, upwind: PETSc.Mat, mass: Array, rates: Array) -> PETSc.Mat:
        """Of all rates at once, interleaved, so that the ranks wait for each other only once."""
        own = sparse.csr_array(upwind.getValuesCSR()[::-1], shape=(upwind.getLocalSize()[0], upwind.getSize()[1]))
        own.data[np.abs(own.data) < 1e-14 * np.repeat(abs(own).sum(axis=1), np.diff(own.indptr))] = 0
        own.eliminate_zeros()
        first, size = upwind.getOwnershipRange()[0] // mass.shape[1], mass.shape[1]
        placed = (mass[np.argsort(self._rows)], first + np.arange(len(mass)), np.arange(len(mass) + 1))
        masses = sparse.bsr_array(placed, shape=own.shape, blocksize=(size, size)).tocsr()
        whole = sparse.kron(own, sparse.eye_array(len(rates)), "csr") + sparse.kron(
            masses, sparse.diags_array(rates), "csr"
        )
        whole.sort_indices()
        parts = (whole.indptr.astype(PETSc.IntType), whole.indices.astype(PETSc.IntType), whole.data)
        return self._factorised(PETSc.Mat().createAIJ((whole.shape, whole.shape), csr=parts, comm=upwind.comm), "mumps")

    @staticmethod
    def _factorised(matrix: PETSc.Mat, package: str) -> PETSc.Mat:
        """Consumes `matrix`."""
        with destroying(matrix), destroying(PETSc.PC().create(matrix.comm)) as lu:
            lu.setOperators(matrix)
            lu.setType("lu")
            lu.setFactorSolverType(package)
            if package == "petsc":
                lu.setFactorOrdering("natural")
            lu.setUp()
            if lu.getFailedReason():
                raise SolveError("a transport problem could not be factorised; check the mesh, or use a coarser one")
            return lu.getFactorMatrix()

    def __call__(self, values: Array) -> Array:
        """Collective."""
        (solution, load), weighted = self._vectors, (self._areas * values)[self._cells]
        result = np.zeros_like(weighted)
        for roots, factor in self._batches:
            shape = (len(values), self._shapes.shape[1], len(roots))
            np.matmul(roots * weighted, self._shapes, out=load.array.reshape(shape).transpose(2, 0, 1))
            factor.solve(load, solution)
            both = solution.array_r.copy()
            factor.solveTranspose(load, solution)
            both += solution.array_r
            for root, nodal in zip(roots, both.reshape(shape).transpose(2, 0, 1), strict=True):
                result += root * (nodal @ self._shapes.T)
        return result[self._rows] + self._local * values
