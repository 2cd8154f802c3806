"""A nonlocal term on any mesh, as a PETSc shell. Its x is the fibres' direction, and its y is across them."""

from functools import partial

from mpi4py import MPI

import dolfinx
import numpy as np
from petsc4py import PETSc
from scipy import sparse

from dofem.coupling.relaxed import RelaxedTerm
from dofem.coupling.term import Term
from dofem.coupling.transport import Transport
from dofem.fem.garbage import ShellContext
from dofem.fem.parallel import largest, total
from dofem.fem.patch import Patch, determinants
from dofem.kernels.kernel import ExponentialKernel
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array

SHORTEST_WAVE = 3.0  # the wavenumber, times a cell's length along its fibres, at which the preconditioner takes I


class Fibres:
    """`region` and `angles` are by cell. Strains and stresses are at the quadrature points, (cells, points)."""

    def __init__(
        self, space: dolfinx.fem.FunctionSpace, patch: Patch, term: Term, region: Array, angles: Array
    ) -> None:
        assert isinstance(term.kernel, ExponentialKernel)
        comm, (points, rule) = space.mesh.comm, patch.rule()
        places, jacobians = patch.mapped(points)
        place = (region[:, None], places[..., X], places[..., Y])
        self._areas, self._size = rule * np.abs(determinants(jacobians)), space.dofmap.bs
        self._vector = dolfinx.la.vector(space.dofmap.index_map, self._size)
        self._owned = self._size * space.dofmap.index_map.size_local

        along = np.column_stack([np.cos(angles), np.sin(angles)])
        gradients = patch.gradients(points)
        self._strains = {"xx": self._strain(patch, gradients, along)}
        self._root = np.sqrt(term.modulus(*place))
        self._poisson: tuple[Array, Array] | None = None
        if isinstance(term, RelaxedTerm):
            self._strains["yy"] = self._strain(patch, gradients, along[:, ::-1] * [-1, 1])
            self._poisson = term.constants(place)[1:]
        lowest, highest = -total(comm, -self._root.min(initial=np.inf), MPI.MAX), largest(comm, self._root)
        self._one_modulus = highest - lowest <= 1e-14 * highest

        lengths = np.ptp(np.vecdot(patch.geometry, along[:, None]), axis=1)
        span = np.hypot(term.frame.length, term.frame.height)
        rates = term.kernel.few_rates(comm.allreduce(lengths.min(initial=np.inf), MPI.MIN), span)
        weights = term.weights(partial(term.kernel.weights, rates=rates), *place)
        self._spread = Transport(space.mesh, patch, angles, rates, weights)
        wavenumbers = SHORTEST_WAVE / lengths[:, None, None]
        self._symbol = np.vecdot(weights[..., :-1], 2 * rates / (rates**2 + wavenumbers**2)) + weights[..., -1]
        self._symbol = np.maximum(self._symbol, lengths[:, None] / (SHORTEST_WAVE * 10 * span))  # order 0 has none

    def _strain(self, patch: Patch, gradients: Array, axis: Array) -> sparse.csr_array:
        """From the local unknowns to the strain along each cell's `axis`. A scalar field's is its slope."""
        slopes = np.vecdot(gradients, axis[:, None, None])[..., None]
        components = min(self._size, 2)
        entries = slopes * axis[:, None, None] if components == 2 else slopes
        columns = np.broadcast_to(self._size * patch.dofs[:, None, :, None] + np.arange(components), entries.shape)
        starts = patch.dofs.shape[1] * components * np.arange(self._areas.size + 1)
        matrix = sparse.csr_array(
            (entries.flatten(), columns.flatten(), starts), shape=(self._areas.size, len(self._vector.array))
        )
        matrix.eliminate_zeros()
        return matrix

    def local_moduli(self) -> dict[str, Array]:
        """The entries of a local stiffness that is like the term for the shortest waves."""
        moduli = {"xx": self._root**2 * self._symbol}
        if self._poisson:
            lame, normal = self._poisson
            moduli = {"xx": moduli["xx"] + (lame * self._symbol) ** 2 / normal, "coupling": lame * self._symbol}
        return moduli

    def stresses(self, u: Array) -> dict[str, Array]:
        """From the local unknowns, ghosts included. Collective."""
        strains = {name: (matrix @ u).reshape(self._areas.shape) for name, matrix in self._strains.items()}
        if self._poisson is None:
            return {"xx": self._root * self._spread(self._root * strains["xx"])}
        (lame, normal), spread = self._poisson, self._spread(strains["xx"])
        stretching = self._root * (
            self._root * spread if self._one_modulus else self._spread(self._root * strains["xx"])
        )
        return {"xx": stretching + self._spread(lame * (strains["yy"] + lame * spread / normal)), "yy": lame * spread}

    def add_forces(self, x: PETSc.Vec, y: PETSc.Vec) -> None:
        vector = self._vector
        vector.array[: self._owned] = x.array_r
        vector.scatter_forward()
        vector.array[:] = sum(
            (self._areas * stress).ravel() @ self._strains[name] for name, stress in self.stresses(vector.array).items()
        )
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        y.array[:] += vector.array[: self._owned]


class FibreShell(ShellContext):
    """A PETSc shell context for `local` plus the fibres. The owned unknowns in `held` get the identity."""

    def __init__(self, local: PETSc.Mat, fibres: Fibres, held: Array | None = None) -> None:
        self._local, self._fibres, self._free = local, fibres, local.createVecRight()
        self._held = np.flatnonzero(() if held is None else held)

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        x.copy(self._free)
        self._free.array[self._held] = 0
        self._local.mult(self._free, y)
        self._fibres.add_forces(self._free, y)
        y.array[self._held] = x.array_r[self._held]

    def getDiagonal(self, _: PETSc.Mat, diagonal: PETSc.Vec) -> None:
        """That of the local part, which is enough for scaling."""
        self._local.getDiagonal(diagonal)
