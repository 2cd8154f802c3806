"""A body on any mesh. A model says what its strain is in UFL, and what its moduli are; this does the rest.

DOLFINx assembles the local stiffness. A nonlocal one is applied without a matrix, and solved by conjugate gradients
with a similar local stiffness as the preconditioner.
"""

import logging
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from dofem.case.case import Case
from dofem.case.levels import kernel_accuracy
from dofem.case.medium import Medium
from dofem.coupling.helmholtz import Boundary, Helmholtz
from dofem.coupling.interface import Applied, NonlocalStress
from dofem.errors import under
from dofem.fem.any_cells import refined, require_untangled
from dofem.fem.any_fields import AnyFields
from dofem.fem.fields import MOVES
from dofem.fem.parallel import multiply, total, with_ghosts
from dofem.fem.weak_forms import WeakForms
from dofem.materials.points import MaterialPoints
from dofem.materials.tensors import Moduli
from dofem.models.attached import Attached, plus
from dofem.models.body import memory
from dofem.models.body.domain import Domain
from dofem.models.body.loading import BodyLoading
from dofem.models.body.nodal import NodalModel
from dofem.models.body.points import located, loosest_point, owned_unknowns, row_at
from dofem.models.forces import Forces
from dofem.models.model import Eigenpairs
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.solvers import subspace
from dofem.solvers.linear import LinearSolver, cholesky, multigrid, preconditioned_solver
from dofem.solvers.shell import shell, shell_of_size

log = logging.getLogger("dofem")


def _stress(local: Moduli, coupling: NonlocalStress | None, strain: Array) -> Array:
    return local(strain) + coupling(strain) if coupling else local(strain)


def _forces(strains: WeakForms, stress: Callable[[Array], Array], attached: Attached, u: Array) -> Array:
    return strains.forces(stress(strains(u))) + attached.forces(u)


class Body(NodalModel):
    """Strains and stresses are vectors at the quadrature points, with shape (cells, points, entries)."""

    negligible_rounding = 1e-6
    probed_unknowns: int | None = None  # how many of a node's unknowns a probe records, if not all
    loading: BodyLoading

    @abstractmethod
    def _strain(self) -> Callable[[Any], Any]:
        """The function from a UFL argument to the strain, as a UFL vector."""

    @abstractmethod
    def _moduli(self) -> tuple[Moduli, NonlocalStress | None]:
        """The local part of the law, and any other."""

    @abstractmethod
    def _inertia(self) -> Moduli:
        """What links the unknowns' velocities to their momenta."""

    @abstractmethod
    def _hold_and_load(self) -> None:
        """Set the `supports`, `attached`, `constraints` and `loading`, and any `span`."""

    @abstractmethod
    def _free_strain(self, time: float) -> Array:
        """That which heating would give the material if nothing held it."""

    @abstractmethod
    def _values(self, u: Array, time: float) -> dict[str, Array]:
        """The stresses and the other fields to report, each of which broadcasts to (cells, points)."""

    def __init__(self, case: Case, medium: Medium, comm: MPI.Comm, mesh: AnyMesh, unknowns: tuple[str, ...]) -> None:
        self.case = case
        self.medium = medium
        self.comm = comm
        self.unknowns = unknowns
        memory.require_memory_for_body(case, medium, mesh, len(unknowns), comm)
        log.info("building the mesh")
        if mesh.curved:
            require_untangled(mesh)
        for _ in range(case.mesh.refine):
            mesh = refined(mesh)
        self.outline = mesh
        self.domain = Domain(case, mesh, comm, len(unknowns))
        self.space = self.field_space = self.domain.space
        self.elements = self.domain.elements
        self.node_points = self.domain.node_points
        places = np.moveaxis(self.elements.places(self.elements.rule()[0]), -1, 0)
        self.points = MaterialPoints(self.domain.region, case.box.scaled(*places)[: mesh.dimension])
        self.facts = {"cells": len(mesh.cells), "symmetric": True}
        self._hold_and_load()

        log.info("assembling %d unknowns", self.dofs)
        self.strains = WeakForms(self.space, self.elements, self._strain())
        self._local, self.coupling = self._moduli()
        # These two hold no reference to the model, so that it is freed as soon as it is dropped.
        self.stress = partial(_stress, self._local, self.coupling)
        self._forces = partial(_forces, self.strains, self.stress, self.attached)
        if self.coupling:
            self.stiffness = shell_of_size(len(self.constraints.held), comm, Applied(self._forces, None))
        else:
            self.stiffness = self._matrix(self._local)
        self.facts["operator"] = self.coupling.route if self.coupling else "assembled"

    def _matrix(self, moduli: Moduli) -> PETSc.Mat:
        """A local stiffness, with the attachments."""
        return plus(self.strains.matrix(moduli), [springs for _, springs in self.attached.springs])

    def _mass_of(self, inertia: Moduli) -> PETSc.Mat:
        return WeakForms(self.space, self.elements, lambda field: field).matrix(inertia)

    def _assemble_mass(self) -> PETSc.Mat:
        return self._mass_of(self._inertia())

    @cached_property
    def _unit_mass(self) -> PETSc.Mat:
        return self._mass_of(Moduli([1.0], [np.diag([float(name in MOVES) for name in self.unknowns])]))

    def _weighted(self, motion: Array) -> Array:
        return multiply(self._unit_mass, motion)

    def _near(self, mass_factor: float) -> PETSc.Mat:
        """A local matrix that is the system's, or is like it."""
        if self.coupling is None:
            return self._system(mass_factor)
        return self._completed(self._matrix(self._local + self.coupling.similar()), mass_factor)

    def _solver(
        self, near: PETSc.Mat, mass_factor: float, exact: Applied | None, accuracy: float | None
    ) -> LinearSolver:
        """Without an `accuracy`, it only applies the preconditioner."""
        held = self._held(mass_factor)
        dimension = self.elements.dimension
        method = cholesky(dimension)
        if dimension == 3:
            coarsening = multigrid(near, np.array(list(self.rigid_motions((0.0, 0.0, 0.0)).values())))
            method = coarsening if self.dofs > memory.MOST_FACTORISED else method
        factorises = method["pc_type"] == "cholesky"
        self.facts["preconditioner"] = "MUMPS" if factorises else "multigrid"
        log.info("factorising" if factorises else "setting up multigrid")
        iterates = accuracy if exact or not factorises else None
        solver = preconditioned_solver(
            near, held, method, self.case.solver.petsc, exact and shell(near, exact), iterates
        )
        return solver.tie(self.constraints.tie_rows)

    def solver(self, mass_factor: float = 0.0) -> LinearSolver:
        ties = self.tie_springs()
        elastic = self._forces
        exact = None
        if self.coupling:
            inertia = self.mass * mass_factor if mass_factor else None
            exact = Applied(
                lambda u: sum((tie.forces(u) for tie in ties), elastic(u)), inertia, self._held(mass_factor)
            )
        return self._solver(
            self._near(mass_factor), mass_factor, exact, 1e-9 if self.case.analysis.type == "static" else 1e-10
        )

    def lowest(self, matrix: PETSc.Mat, count: int, known: Array, available: int, shift: float) -> Eigenpairs:
        with_matrix = partial(multiply, matrix)
        known_loads = np.array([with_matrix(vector) for vector in known]).reshape(known.shape)

        def stiffness(u: Array) -> Array:
            return self._forces(u) + shift * with_matrix(u) if shift else self._forces(u)

        with self._solver(self._near(shift), shift, None, None) as near:

            def precondition(residual: Array) -> Array:
                u = near.solve(residual)
                return u - total(self.comm, known_loads @ u) @ known

            values, vectors, products = subspace.lowest(
                self.comm, stiffness, with_matrix, precondition, count, known.shape[1]
            )
        return Eigenpairs(values - shift, vectors, products if self.coupling else 0, 0.0)

    def helmholtz(self) -> Helmholtz:
        """The kernel's terms in all directions, on this body."""
        mirrors = defaultdict(list)
        for support in self.supports:
            if support.mirror is not None:
                mirrors[support.mirror].append(self.domain.own(support.entities))
        boundary = Boundary(self.domain.piece_of_cell, dict(mirrors), self.case.mesh_file is None)
        strengths = [one.strength for one in self.medium.regions]
        span = float(np.linalg.norm(self.case.size))
        accuracy = kernel_accuracy(self.case)
        made = Helmholtz(self.space.mesh, self.elements.degree, boundary, self.medium.kernel, strengths, span, accuracy)
        self.facts |= {"kernel_terms": len(made.terms.rates), "kernel_error": made.terms.error}
        return made

    def forces_from_strains(self, u: Array) -> Array:
        return self._forces(u)

    def rounding_bound(self, u: Array) -> float:
        """A stiffness that is applied from the strains has none to speak of."""
        return 0.0 if self.coupling else super().rounding_bound(u)

    def applied(self, time: float) -> Array:
        return self.loading.vector(time)

    def applied_forces(self) -> Iterator[Forces]:
        for points, amounts in self.loading.forces():
            yield Forces(points.cell, points.places[:, X], points.places[:, Y], amounts[:, X], amounts[:, Y])

    @cached_property
    def _probes(self) -> dict[str, sparse.csr_array]:
        """Rows for the probes that are points. A body with no span has one by default, far from its supports."""
        origin = self.case.geometry.origin
        given = self.case.analysis.probes
        rows = {}
        places = [np.subtract(one, origin[: len(one)]) for one in given or () if isinstance(one, tuple)]
        if not (given or self.span):
            places = [loosest_point(self.domain, self.constraints.held.reshape(-1, len(self.unknowns)).any(axis=1))]
        for place in places:
            with under("analysis.probes"):
                points = located(self.domain, place.tolist(), origin)
            label = "_".join(f"{part:.6g}" for part in place + origin[: len(place)])
            for name in self.unknowns[: self.probed_unknowns]:
                row = row_at(self.domain, points, self.unknowns.index(name))
                rows[f"{name}_at_{label}"] = row[:, owned_unknowns(self.domain)]
        return rows

    def probed(self, u: Array) -> dict[str, float]:
        at_points = {name: float(total(self.comm, row @ u)[0]) for name, row in self._probes.items()}
        return (super().probed(u) if self.span else {}) | at_points

    def integral(self, values: Array) -> float:
        """Over the body, of values at the quadrature points."""
        return float(total(self.comm, np.sum(self.elements.sizes * values)))

    def _thermal(self, time: float) -> tuple[Array, float]:
        free = self._free_strain(time)
        stress = self.stress(free)
        return self.strains.forces(stress), self.integral(np.vecdot(stress, free)) / 2

    def elastic_strain(self, u: Array, time: float) -> Array:
        return self.strains(u) - self._free_strain(time) if self.case.heated else self.strains(u)

    def nodal(self, u: Array) -> Array:
        """The unknowns of this rank's cells: (local nodes, unknowns)."""
        return with_ghosts(self.space, u).reshape(-1, len(self.unknowns))

    def _largest(self, u: Array, names: tuple[str, ...], quickly: bool) -> tuple[float, Array, Array]:
        if quickly:
            return super()._largest(u, names, quickly)
        return self.elements.peak(self.nodal(u)[:, [self.unknowns.index(name) for name in names]][self.elements.dofs])

    def _fields(self, u: Array, time: float) -> AnyFields:
        """Each is projected on the polynomials one degree below the unknowns'."""
        values = self._values(u, time)
        stacked = np.stack([np.broadcast_to(one, self.elements.sizes.shape) for one in values.values()], axis=-1)
        projected = np.moveaxis(self.elements.projected(stacked, self.elements.degree - 1), -1, 0)
        return AnyFields(
            self.elements, self.nodal(u), dict(zip(values, projected, strict=True)), self.comm, self.unknowns
        )
