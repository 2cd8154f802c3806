"""The operator I on any mesh, in any direction.

z(x), the integral of exp(-t (x - s)) f(s) up to x, solves dz/dx + t z = f, with z = 0 where the line enters the body.
So each exponential of a kernel is one transport problem and its transpose. In upwind discontinuous elements, of matrix
T and mass M, a term is R (T + t M)^-1 R plus its transpose, where R carries the root of the term's weight. That is
symmetric and semidefinite however the order varies, and stops at holes by itself.
"""

from collections.abc import Iterator
from itertools import zip_longest

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dofem.errors import SolveError
from dofem.fem.any_cells import by_cell
from dofem.fem.compiling import compile_form
from dofem.fem.garbage import lasting
from dofem.fem.matrix import assemble, destroying
from dofem.fem.patch import Patch, tabulated_shapes
from dofem.numerics.quadrature import Array


def _upwind_matrix(space: dolfinx.fem.FunctionSpace, along: Array, degree: int) -> PETSc.Mat:
    """The derivative along each cell's own direction. Where directions differ, nothing flows across."""
    direction = by_cell(space.mesh, along)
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


def _transport_matrices(blocks: sparse.bsr_array, masses: Array, rates: Array) -> Iterator[PETSc.Mat]:
    """T + t M for each rate, on this rank alone. `blocks` and `masses` are in upwind order."""
    starts, columns = blocks.indptr.astype(PETSc.IntType), blocks.indices.astype(PETSc.IntType)
    diagonal = columns == np.repeat(np.arange(len(masses)), np.diff(starts))
    for rate in rates:
        values = blocks.data.copy()
        values[diagonal] += rate * masses
        yield PETSc.Mat().createBAIJ(
            blocks.shape, masses.shape[1], csr=(starts, columns, values.ravel()), comm=MPI.COMM_SELF
        )


def _factorised(matrix: PETSc.Mat) -> PETSc.Mat:
    """Consumes `matrix`."""
    with destroying(matrix), destroying(PETSc.PC().create(MPI.COMM_SELF)) as lu:
        lu.setOperators(matrix)
        lu.setType("lu")
        lu.setFactorSolverType("petsc")
        lu.setFactorOrdering("natural")
        lu.setUp()
        if lu.getFailedReason():
            raise SolveError("a transport problem could not be factorised; check the mesh, or use a coarser one")
        return lu.getFactorMatrix()


class _Exchange:
    """Between `by_cell`, in which a rank has its own cells for one rate per rank, and `by_rate`, in which it has all
    cells for its own rate. `places` are those of each rank's cells in upwind order, and `size` is a cell's unknowns."""

    def __init__(self, comm: MPI.Comm, places: list[Array], size: int) -> None:
        sources, start = [], 0
        for count in map(len, places):
            sources.append(start + comm.rank * count + np.arange(count))
            start += comm.size * count
        source, target = (
            PETSc.IS().createBlock(size, np.concatenate(cells).astype(PETSc.IntType), MPI.COMM_SELF)
            for cells in (sources, places)
        )
        self.by_cell = PETSc.Vec().createMPI((comm.size * len(places[comm.rank]) * size, None), comm=lasting(comm))
        self.by_rate = PETSc.Vec().createSeq(target.size, comm=MPI.COMM_SELF)
        self._scatter = PETSc.Scatter().create(self.by_cell, source, self.by_rate, target)

    def to_rates(self) -> None:
        self._scatter.scatter(self.by_cell, self.by_rate)

    def to_cells(self) -> None:
        self._scatter.scatter(self.by_rate, self.by_cell, mode=PETSc.ScatterMode.REVERSE)


class Transport:
    """I on values (cells, points) at the quadrature points. `weights` are the kernel's there, with terms last.

    A sweep along the fibres is serial, so the ranks share out the rates, and each sweeps the whole mesh for its own.
    """

    def __init__(self, mesh: dolfinx.mesh.Mesh, patch: Patch, along: Array, rates: Array, weights: Array) -> None:
        comm, space = mesh.comm, dolfinx.fem.functionspace(mesh, ("DG", patch.degree))
        points, size = patch.rule()[0], patch.element.dim
        weights = np.broadcast_to(weights, (*patch.sizes.shape, weights.shape[-1]))
        self._shapes = tabulated_shapes(space.element.basix_element, points)[0]
        self._areas = patch.sizes
        self._local = weights[..., -1].copy()

        with destroying(_upwind_matrix(space, along, 2 * patch.degree + (not patch.affine))) as upwind:
            own_rows = sparse.csr_array(upwind.getValuesCSR()[::-1], shape=(size * len(patch), upwind.getSize()[1]))
        blocks, place_of_block = _in_upwind_order(sparse.vstack(comm.allgather(own_rows), "csr").tobsr((size, size)))
        del own_rows
        first_block = space.dofmap.index_map.local_range[0] // size
        own_places = place_of_block[first_block + space.dofmap.list[: len(patch), 0] // size]
        self._cells = np.argsort(own_places)
        places = comm.allgather(own_places[self._cells])

        own_masses = (self._shapes.T * self._areas[self._cells, None, :]) @ self._shapes
        masses = np.concatenate(comm.allgather(own_masses))[np.argsort(np.concatenate(places))]
        own_rates = rates[comm.rank :: comm.size]
        self._factors = [_factorised(matrix) for matrix in _transport_matrices(blocks, masses, own_rates)]

        self._exchange = _Exchange(comm, places, size)
        self._vectors = self._exchange.by_rate.duplicate(), self._exchange.by_rate.duplicate()
        roots = np.sqrt(np.moveaxis(weights[self._cells, :, :-1], -1, 0), order="C")
        self._rounds = np.split(roots, range(comm.size, len(rates), comm.size))  # of one rate for each rank

    def _nodal(self, rates: int) -> Array:
        """A view of this rank's cells in a round: (rates, cells, unknowns)."""
        shape = (rates, len(self._cells), self._shapes.shape[1])
        return self._exchange.by_cell.array[: np.prod(shape)].reshape(shape)

    def __call__(self, values: Array) -> Array:
        """Collective."""
        exchange, (downwind, upwind) = self._exchange, self._vectors
        weighted = (self._areas * values)[self._cells]
        spread = np.zeros_like(weighted)
        for roots, factor in zip_longest(self._rounds, self._factors):
            np.matmul(roots * weighted, self._shapes, out=self._nodal(len(roots)))
            exchange.to_rates()
            if factor is not None:  # the last round may have fewer rates than there are ranks
                factor.solve(exchange.by_rate, downwind)
                factor.solveTranspose(exchange.by_rate, upwind)
                exchange.by_rate.waxpy(1.0, downwind, upwind)
            exchange.to_cells()
            for root, nodal in zip(roots, self._nodal(len(roots)), strict=True):
                spread += root * (nodal @ self._shapes.T)
        result = self._local * values
        result[self._cells] += spread
        return result
