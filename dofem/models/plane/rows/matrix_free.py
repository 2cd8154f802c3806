"""The plane model's matrix-free route: its shell matrix and its preconditioned CG."""

from collections.abc import Mapping
from typing import Any

import dolfinx
import numpy as np
from petsc4py import PETSc

from dofem.coupling.fft import NonlocalShell, spectra_of
from dofem.fem.cells import Cells
from dofem.fem.matrix import assemble
from dofem.fem.parallel import union
from dofem.fem.slab import Slab
from dofem.models.plane.law import Law
from dofem.numerics.profiles import Y
from dofem.numerics.quadrature import Array, composite
from dofem.solvers.linear import LinearSolver, krylov_solver
from dofem.solvers.shell import Supported, shell
from dofem.solvers.transform import Strip, TransformPreconditioner


class MatrixFree:
    def __init__(
        self,
        local: dolfinx.fem.Form,
        space: dolfinx.fem.FunctionSpace,
        cells: Cells,
        law: Law,
        couplings: list[Any],
    ) -> None:
        y = union(space.mesh.comm, cells.lower[:, Y], cells.upper[:, Y])
        self._law = law
        self._y = y
        self._slab = Slab(space, cells, len(y) - 1)
        self._spectra = spectra_of(couplings[0].layers[0]) if couplings else None
        self.stiffness: PETSc.Mat = assemble(local, "baij")
        if self._spectra is not None:
            self.stiffness = shell(self.stiffness, NonlocalShell(self.stiffness, self._slab, self._spectra))

    def solver(self, held: Array, options: Mapping[str, Any], mass: PETSc.Mat | None, factor: float) -> LinearSolver:
        """For stiffness + factor * mass."""
        law = self._law
        eta = composite(self._y, 2)[0] / self._law.frame.height
        inertia = factor * law.density[0](0.5, eta) if factor else np.zeros_like(eta)
        moduli = {name: profiles[0](0.5, eta) for name, profiles in law.local.items()}
        strip = Strip(law.frame.length, self._y, inertia=inertia, **moduli)
        stretching, coupling = self._spectra.quotients() if self._spectra else (None, None)
        preconditioner = TransformPreconditioner(self._slab, strip, stretching, coupling, held)
        system = Supported(self.stiffness, None if mass is None else mass * factor, held)
        return krylov_solver(shell(self.stiffness, system), held, preconditioner, options)
