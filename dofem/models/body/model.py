"""A body is a mesh, a material, a nonlocal operator and a list of terms.

The plane model, the plate and the solid each say what their weak forms, their law, their supports and their loads are.
This does the rest: the assembly, the solvers, the fields and MPI.
"""

import logging
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.coupling.interface import NonlocalOperator
from dofem.fem.any_cells import refined, require_untangled
from dofem.fem.any_fields import AnyFields
from dofem.fem.elements import Elements
from dofem.fem.fields import MOVES, Fields
from dofem.fem.matrix import assemble, diagonal_of
from dofem.fem.parallel import dot, largest, multiply, total, with_ghosts
from dofem.fem.row_fields import RowFields
from dofem.fem.weak_forms import WeakForms
from dofem.formulas.formula import Box
from dofem.materials.points import MaterialPoints
from dofem.materials.tensors import Field, Moduli
from dofem.models.body.domain import Domain
from dofem.models.body.elasticity import Elasticity
from dofem.models.body.loading import NodalLoading
from dofem.models.body.marks import load_marks, support_marks
from dofem.models.body.points import loosest_point, peak_beside, probe_rows
from dofem.models.body.rigid import find_null_space
from dofem.models.body.singular import singularities_of
from dofem.models.body.solving import SolverFactory
from dofem.models.body.span import first_gap
from dofem.models.body.supports import Support
from dofem.models.forces import Forces
from dofem.models.model import ALIKE_PEAKS, PROBE_DIGITS, Eigenpairs, Model, Singularities
from dofem.models.terms.term import Tangent, tangent_of
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.solvers.linear import LinearSolver

log = logging.getLogger("dofem")

SLENDER = 3.0  # the length over the height, from which a body may be a beam
MOSTLY = 0.5  # of its largest displacement: a body that deflects by more is used as one
HARDLY = 0.1  # and a mode that deflects by less is not measured by that: an uneven mesh alone gives a few hundredths
SHOWN_TIME = 1 / 3  # of a transient run: when its loads are sketched. Many are zero at its start, middle or end


def _scaled_places(elements: Elements, box: Box) -> tuple[Array, ...]:
    places = np.moveaxis(elements.places(elements.rule()[0]), -1, 0)
    return box.scaled(*places)[: elements.dimension]


class Body(Model):
    """The `unknowns` come in turn at each node. Strains and stresses are at the quadrature `points`."""

    negligible_in_modes = 1e-6
    probed_unknowns: int | None = None  # how many of a node's unknowns a probe records, if not all
    axial_motions: tuple[str, ...]  # the names of those rigid motions that are axial modes
    unit_inertia: tuple[float, ...]  # with which every displacement counts alike
    elasticity: Elasticity
    loading: NodalLoading
    supports: list[Support]

    @abstractmethod
    def _weak_forms(self) -> WeakForms: ...

    @abstractmethod
    def _law(self) -> tuple[Moduli, NonlocalOperator]:
        """The local part, and the rest."""

    @abstractmethod
    def _inertia(self) -> list[Field]:
        """What the kinetic energy of the weak forms takes."""

    @abstractmethod
    def _hold_and_load(self) -> None:
        """Set the `supports`, `attached`, `constraints` and `loading`, and any `span`."""

    @abstractmethod
    def _thermal_strain(self, time: float) -> Array:
        """That which heating would give the material if nothing held it."""

    @abstractmethod
    def _values(self, u: Array, time: float) -> dict[str, Array]:
        """The stresses and the other fields to report, each of which broadcasts to (cells, points)."""

    @abstractmethod
    def _singular_ridges(self) -> Array:
        """The corners or edges of the outline where the stress is unbounded: (ridges, ends, axes)."""

    def __init__(self, case: Case, medium: Medium, comm: MPI.Comm, mesh: AnyMesh, unknowns: tuple[str, ...]) -> None:
        self.case = case
        self.medium = medium
        self.comm = comm
        self.unknowns = unknowns

        log.info("building the mesh")
        if mesh.curved:
            require_untangled(mesh)
        for _ in range(case.mesh.refine):
            mesh = refined(mesh)
        self.domain = Domain(case, mesh, comm, len(unknowns))
        self.space = self.field_space = self.domain.space
        self.elements = self.domain.elements
        self.points = MaterialPoints(self.domain.region[:, None], partial(_scaled_places, self.elements, case.box))
        self.facts = {"cells": len(mesh.cells)}

        self._hold_and_load()
        if self.span and (gap := first_gap(mesh)):
            start, end = np.add(gap, case.geometry.origin[X])
            self.notes += (f"there is no material from x = {start:g} to {end:g}, so w and phi are given as 0 there",)
        self.constraints.attach(comm, self.attached)
        motions = self.rigid_motions((case.geometry.length / 2, 0.0, 0.0))
        find_null_space(self.constraints, self.domain, unknowns, motions, self.axial_motions, max(case.size))
        self.constraints.require_stable(case, may_float=True)

        log.info("assembling %d unknowns", self.dofs)
        self.forms = self._weak_forms()
        local, self.operator = self._law()
        self.elasticity = Elasticity(self.forms, local, self.operator)
        self.symmetric = self.operator.is_symmetric
        self.negligible_rounding = self.operator.negligible_rounding
        self.facts |= {"symmetric": self.symmetric, "operator": self.operator.route}
        if not medium.is_local:
            self.facts |= self.operator.facts

    def _assemble_mass(self) -> PETSc.Mat:
        return assemble(self.forms.mass(self._inertia()))

    @cached_property
    def _unit_mass(self) -> PETSc.Mat:
        return assemble(self.forms.mass(self.unit_inertia))

    def _weighted(self, motion: Array) -> Array:
        return multiply(self._unit_mass, motion)

    def _solver_factory(self, tangent: Tangent, mass_factor: float) -> SolverFactory:
        is_definite = self.symmetric and self.definite
        return SolverFactory(self, self._system(tangent, mass_factor), self._held(mass_factor), is_definite)

    def solver_for(self, tangent: Tangent, mass_factor: float = 0.0) -> LinearSolver:
        return self._solver_factory(tangent, mass_factor).solver(mass_factor)

    def lowest(self, matrix: PETSc.Mat, count: int, known: Array, available: int, shift: float) -> Eigenpairs:
        """Lanczos's method needs whole solves. Where those are costly, Davidson's needs only their preconditioner."""
        if not isinstance(self.operator.preconditioner(), Moduli):
            return super().lowest(matrix, count, known, available, shift)
        return self._solver_factory(tangent_of(self.terms, self.at_rest), shift).lowest(matrix, count, known, shift)

    def rounding_bound(self, u: Array) -> float:
        """Rounding in a stiffness entry acts as a spring to the ground. This is all their energy, over u's own.

        A stiffness that is applied from the strains has none to speak of.
        """
        if self.elasticity.matrix is None:
            return 0.0
        springs = np.finfo(float).eps * dot(self.comm, np.abs(diagonal_of(self.stiffness)), u**2)
        return springs / (abs(dot(self.comm, u, multiply(self.stiffness, u))) or np.inf)

    def thinnest_cells(self) -> Array:
        return total(self.comm, self.elements.thinnest(), MPI.MIN)

    def endless_axes(self) -> list[int]:
        if self.case.mesh_file:  # it may have holes
            return []
        mirrors = [support.mirror for support in self.supports]
        return [axis for axis in range(self.elements.dimension) if mirrors.count(axis) == 2]

    def applied(self, time: float) -> Array:
        return self.loading.vector(time)

    def applied_forces(self) -> Iterator[Forces]:
        return self.loading.in_plane_forces()

    def integral(self, values: Array) -> float:
        """Over the body, of values at the quadrature points."""
        return float(total(self.comm, np.sum(self.elements.sizes * values)))

    def _thermal(self, time: float) -> tuple[Array, float]:
        strain = self._thermal_strain(time)
        stress = self.elasticity.stress(strain)
        return self.forms.forces(stress), self.integral(np.vecdot(stress, strain)) / 2

    def stress(self, u: Array, time: float) -> Array:
        strain = self.forms.strains(u)
        return self.elasticity.stress(strain - self._thermal_strain(time) if self.case.heated else strain)

    def nodal(self, u: Array) -> Array:
        """The unknowns of this rank's cells: (local nodes, unknowns)."""
        return with_ghosts(self.space, u).reshape(-1, len(self.unknowns))

    def _fields(self, u: Array, time: float) -> Fields:
        values = self._values(u, time)
        if cells := self.domain.rectangles:
            return RowFields.projected(cells, self.nodal(u), values, self.comm)
        return AnyFields.projected(self.elements, self.nodal(u), values, self.comm, self.unknowns)

    @cached_property
    def _probes(self) -> dict[str, Any]:
        """Those that are points. A body with no span has one by default."""
        given = self.case.analysis.probes or ()
        origin = self.case.geometry.origin
        if not (given or self.case.has_span):
            return self._at_the_loosest_point()
        return self._probes_at([np.subtract(one, origin[: len(one)]) for one in given if isinstance(one, tuple)])

    def _probes_at(self, places: list[Array]) -> dict[str, Any]:
        return probe_rows(self.case, self.domain, self.unknowns[: self.probed_unknowns], places)

    def _at_the_loosest_point(self) -> dict[str, Any]:
        """A guided edge holds no unknown by name, and may well move most."""
        held = np.zeros(len(self.domain.node_points), dtype=bool)
        for support in (one for one in self.supports if one.holds.keys() & set(self.unknowns)):
            held |= self.domain.nodes_of(support.entities)
        return self._probes_at([loosest_point(self.domain, held)])

    def add_probes_for(self, u: Array, share: float) -> None:
        """The loosest point is tried before the node that moves most, since it is the same on every mesh."""
        if self.span:
            super().add_probes_for(u, share)
        if not self._is_seen(u, share):
            self._probes.update(self._at_the_loosest_point())
        if not self._is_seen(u, share):
            self._probes.update(self._probes_at([self._place_of_peak(u)]))

    def _place_of_peak(self, u: Array) -> Array:
        """Where a component of the displacement is largest, in few enough digits that every mesh gives the same."""
        node, component, _ = self._first_peak(self.displacements(u))
        moving = self.displacements(self.nodal(u))[:, [component]]
        return peak_beside(self.domain, node, moving, PROBE_DIGITS)

    def probed(self, u: Array) -> dict[str, float]:
        at_points = {name: float(total(self.comm, row @ u)[0]) for name, row in self._probes.items()}
        return (super().probed(u) if self.span else {}) | at_points

    def displacements(self, u: Array) -> Array:
        """With a row for each node."""
        return u.reshape(-1, len(self.unknowns))[:, [name in MOVES for name in self.unknowns]]

    def largest(self, u: Array, names: tuple[str, ...], quickly: bool) -> tuple[Array, list[float]]:
        """The longest vector of these unknowns, and its place in the user's coordinates.

        It is sought at the nodes alone if it is wanted `quickly`, and on rectangles, whose fields do the same.
        """
        columns = [self.unknowns.index(name) for name in names]
        if quickly or self.domain.rectangles:
            own = self.domain.largest_at_nodes(u.reshape(-1, len(self.unknowns))[:, columns])
        else:
            own = self.elements.peak(self.nodal(u)[:, columns][self.elements.dofs])
        _, vector, place = max(self.comm.allgather(own), key=lambda found: found[0])
        return vector, (place + self.case.geometry.origin[: len(place)]).tolist()

    def extremes(self, u: Array, quickly: bool = False) -> dict[str, tuple[float, Any]]:
        vector, place = self.largest(u, tuple(name for name in self.unknowns if name in MOVES), quickly)
        return super().extremes(u, quickly) | {"max_displacement": (float(np.linalg.norm(vector)), place)}

    def _first_peak(self, values: Array) -> tuple[Array, int, float]:
        """The place, the component and the value of the largest of `values` (owned nodes, components).

        Of equal peaks, it is the one that is leftmost and then lowest.
        """
        nodes, components = np.nonzero(np.abs(values) >= (1 - ALIKE_PEAKS) * largest(self.comm, values))
        own = np.column_stack([self.domain.node_points[nodes], components, values[nodes, components]])
        *place, component, value = min(np.vstack(self.comm.allgather(own)).tolist())
        return np.array(place), int(component), value

    def sign_of_peak(self, values: Array) -> float:
        return float(np.sign(self._first_peak(values)[2]))

    def deflects(self, u: Array) -> bool:
        return self.span is not None and abs(super().amplitude(u)) > HARDLY * self.size(u)

    def amplitude(self, u: Array) -> float:
        """A mode that hardly deflects is measured by its largest displacement along an axis instead."""
        if self.deflects(u):
            return super().amplitude(u)
        return self.sign_of_peak(self.displacements(u)) * self.size(u)

    def describe(self, u: Array) -> None:
        """A mesh file's body is used as a beam if it is slender or loaded as one, and mostly deflects."""
        if self.span is None:
            return
        case = self.case
        is_slender = case.geometry.length >= SLENDER * case.geometry.height
        has_beam_loads = any(load.type == "distributed" or load.at is not None for load in case.loads)
        like_a_beam = is_slender or has_beam_loads or case.attachments or case.analysis.axial_force
        deflects = abs(super().amplitude(u)) > MOSTLY * self.size(u) or not case.analysis.takes_loads
        held = self.constraints.holds_anything(self.comm) or not case.analysis.takes_loads
        self.facts["used_as_beam"] = bool(not case.mesh_file or (like_a_beam and deflects and held))

    def singularities(self, carrying: set[str]) -> Singularities:
        return singularities_of(self.case, self.domain.source, self.supports, self._singular_ridges(), carrying)

    def marks(self) -> dict[str, Array]:
        case = self.case
        origin = np.array(case.geometry.origin[: self.elements.dimension])
        marks = support_marks(self.domain.source, self.supports, origin)
        if case.analysis.takes_loads:
            end = case.analysis.end_time if any(load.varies_in_time for load in case.loads) else None
            forces = self.displacements(self.applied(SHOWN_TIME * (end or 0)))
            marks |= load_marks(self.comm, self.domain.node_points + origin, forces, max(case.size))
        return marks
