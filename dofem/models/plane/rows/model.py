"""The plane model (DO-ANET) on rectangles in rows: two-dimensional elasticity whose layers are nonlocal along x."""

import logging
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from mpi4py import MPI

import dolfinx
import numpy as np
from petsc4py import PETSc

from dofem.case.case import Case
from dofem.case.levels import fixing_key
from dofem.case.medium import Medium
from dofem.errors import ModelWarning, SolveError
from dofem.fem.fields import Fields
from dofem.fem.matrix import assemble, destroying
from dofem.fem.parallel import multiply, owned_sums
from dofem.fem.row_fields import RowFields
from dofem.models.attached import plus
from dofem.models.body.nodal import NodalModel
from dofem.models.body.supports import supports_of
from dofem.models.forces import Forces
from dofem.models.grid import lines_across
from dofem.models.heating import Temperature, out_of_plane_fields, strain_per_degree
from dofem.models.loading import Loading
from dofem.models.plane.law import law_of
from dofem.models.plane.routes import choose_route
from dofem.models.plane.rows.domain import Domain
from dofem.models.plane.rows.forms import PlaneForms, evaluate
from dofem.models.plane.rows.matrix_free import MatrixFree
from dofem.models.plane.rows.nonlocal_part import NonlocalPart
from dofem.models.plane.rows.span import RowSpan
from dofem.models.plane.rows.stresses import Stresses
from dofem.models.rectangle_sections import RectangleSections
from dofem.numerics.profiles import X, Y, constant
from dofem.numerics.quadrature import Array, gauss, lagrange, lobatto
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.layout import Layout
from dofem.solvers.linear import LinearSolver, direct_solver, negative_eigenvalues

log = logging.getLogger("dofem")


class RowModel(NodalModel):
    def __init__(self, case: Case, medium: Medium, comm: MPI.Comm, layout: Layout | None) -> None:
        if not fixing_key(case) and comm.size >= len(lines_across(case, medium)):
            comm = MPI.COMM_SELF  # too few rows to share, so each rank solves the whole
        self.case = case
        self.medium = medium
        self.comm = comm
        self.law = law_of(case, medium)
        self.facts = {"operator": choose_route(case, self.law, medium, layout, comm)}

        log.info("building the mesh")
        length = case.geometry.length
        half = case.geometry.height / 2
        self.outline = layout.mesh if layout else AnyMesh.grid([np.array([0, length]), np.array([-half, half])])
        self.unknowns = case.traits.unknowns
        self.supports = supports_of(case, medium, self.outline)
        for _ in range(case.mesh.refine):
            layout = layout and layout.refined()
        domain = Domain(case, medium, layout, comm)
        self.space = domain.space
        self.cells = domain.cells
        self.node_points = domain.cells.node_points[: domain.owned]
        self.field_space = self.space
        self.sections = RectangleSections(comm, self.cells.lower, self.cells.upper, medium.width)
        self.span = RowSpan(case, domain, self.sections)
        self.facts["cells"] = comm.allreduce(len(self.cells))
        self.loading = Loading(case, self.sections, self.span.stations, domain.loaded_by)
        self.attached = self.span.attached()
        self._constrain(domain.nodes_of, domain.piece)
        if case.mesh.degree <= 2:
            self._warn_of_locking()

        log.info("assembling %d unknowns", 2 * self.space.dofmap.index_map.size_global)
        self.forms = PlaneForms(self.space, self.cells, self.law.frame)
        self._nonlocal = NonlocalPart(comm, self.cells, self.law)
        self.symmetric = self.facts["symmetric"] = self._nonlocal.symmetric
        local = self.forms.stiffness(self.law)
        self._matrix_free = None
        if self.facts["operator"] == "matrix-free":
            self._matrix_free = MatrixFree(local, self.space, self.cells, self.law, self._nonlocal.couplings)
            self.negligible_rounding = 1e-4  # far below the error of equal bilinear cells
        self.stiffness = self._matrix_free.stiffness if self._matrix_free else self._nonlocal.added_to(assemble(local))
        plus(self.stiffness, [springs for _, springs in self.attached.springs])
        self._stresses = Stresses(self.cells, self.law, self._nonlocal)
        if not self.law.surely_definite:
            self._check_inertia()

    def _warn_of_locking(self) -> None:
        """A bilinear cell cannot bend without shear. Its false energy, over the true one, is mu dx^2 / (E' h^2)."""
        region = self.medium.regions[0]
        sections = self.sections
        widths = np.diff(sections.edges)
        filled = np.isfinite(sections.top)
        aspect = np.average((widths[filled] / sections.depth[filled]) ** 2, weights=widths[filled])
        excess = aspect * region.shear(0.5, 0.0) / region.axial(0.5, 0.0)
        if self.cells.degree == 2 and excess > 50 and self.case.analysis.type == "static":
            note = "cells of degree 2 that are this long make sigma_xy oscillate, by shear locking; use mesh.degree = 4"
            warnings.warn(note, ModelWarning, stacklevel=1)
        if self.cells.degree == 1 and excess > 0.05:
            note = (
                f"cells of degree 1 that are this long cause shear locking, which adds roughly {excess:.0%} to the "
                "bending stiffness; use mesh.degree = 2 or more, or more cells along x"
            )
            warnings.warn(note, ModelWarning, stacklevel=1)

    def _check_inertia(self) -> None:
        log.info("counting negative eigenvalues")
        moves = self.constraints.rigid_modes and self.case.analysis.type != "static"
        shift = self.slow_rate if moves else 0.0  # lifts the rigid motions clear of zero
        negative = negative_eigenvalues(self._system(shift), self._held(shift))
        self.facts["negative_eigenvalues"] = negative
        if negative and not self.case.nonlocality.allow_indefinite:
            remedy = "Make xx, yy and coupling more alike" if self.medium.tensor else "Use law = 'relaxed'"
            raise SolveError(
                f"the stiffness is indefinite, with {negative} negative eigenvalues: the nonlocal operator damps short "
                "waves until the Poisson coupling makes their energy negative, so results would not converge. "
                f"{remedy}, or set nonlocality.allow_indefinite = true to see the numbers anyway"
            )

    def solver(self, mass_factor: float = 0.0) -> LinearSolver:
        held = self._held(mass_factor)
        if self._matrix_free:
            log.info("setting up the preconditioner")
            return self._matrix_free.solver(
                held, self.case.solver.petsc, self.mass if mass_factor else None, mass_factor
            )
        log.info("factorising")
        definite = self.symmetric and not self.facts.get("negative_eigenvalues")
        return direct_solver(self._system(mass_factor), held, self.case.solver.petsc, definite=definite).tie(
            self.constraints.tie_rows
        )

    def _weighted(self, motion: Array) -> Array:
        if not self.constraints.rigid_modes:  # a beam's slide leaves the mean of its nodes' u_x at zero
            return motion
        with destroying(
            assemble(self.forms.mass(replace(self.law, density=(constant(1.0),) * len(self.medium.regions))))
        ) as mass:
            return multiply(mass, motion)

    def _assemble_mass(self) -> PETSc.Mat:
        return assemble(self.forms.mass(self.law), "baij" if self._matrix_free else None)

    def freedoms(self, matrix: PETSc.Mat) -> int:
        """Compression sees only the mean deflection."""
        if self.case.analysis.type != "buckling":
            return super().freedoms(matrix)
        return self.cells.degree * (len(self.sections.edges) - 1) - 1

    def applied(self, time: float) -> Array:
        cells = self.cells
        nodes = lobatto(self.cells.degree)
        nodal = np.zeros((len(cells.numbering), 2))
        for forces in self.loading.forces(time):
            lower = cells.lower[forces.cell, :, None]
            size = cells.size[forces.cell, :, None]
            in_x = lagrange(nodes, (forces.x[:, 0] - lower[:, X]) / size[:, X])
            in_y = lagrange(nodes, (forces.y[..., 0] - lower[:, Y]) / size[:, Y])
            for component, amounts in ((X, forces.fx), (Y, forces.fy)):
                np.add.at(nodal[:, component], cells.nodes[forces.cell], in_y.mT @ amounts @ in_x)
        return owned_sums(self.space, nodal)

    def applied_forces(self) -> Iterator[Forces]:
        return self.loading.forces()

    def _by_cell(self, function: dolfinx.fem.Function) -> Array:
        return function.x.array.reshape(-1, 2)[self.cells.nodes]

    def _assembled(self, by_cell: Array) -> Array:
        nodal = np.zeros((len(self.cells.numbering), 2))
        np.add.at(nodal, self.cells.nodes, by_cell)
        return owned_sums(self.space, nodal)

    def forces_from_strains(self, u: Array) -> Array:
        return self._assembled(self._stresses.forces(self._by_cell(self.function(u)))[0]) + self.attached.forces(u)

    @cached_property
    def _temperature(self) -> Temperature:
        return Temperature(self.case, self.sections, self.cells.degree + 1, self.cells.degree + 1)

    def _free_strain(self, time: float) -> Array:
        place = self.cells.region[:, None, None], *self.cells.points(gauss(self.cells.degree + 1)[0])
        return strain_per_degree(self.case, self.medium, *place) * self._temperature.at(time)

    def _thermal(self, time: float) -> tuple[Array, float]:
        at_rest = np.zeros((*self.cells.nodes.shape, 2))
        forces, work = self._stresses.forces(at_rest, self._free_strain(time))
        return -self._assembled(forces), -self.comm.allreduce(work) / 2

    def _fields(self, u: Array, time: float) -> Fields:
        displacement = self.function(u)
        cells = self.cells
        regions = self.medium.regions
        free = self._free_strain(time) if self.case.heated else None
        x, y = cells.points(gauss(cells.degree)[0])
        stresses = self._stresses.at_gauss_points(self._by_cell(displacement), free)
        values = {f"sigma_{name}": stress / self.medium.width(y) for name, stress in stresses.items()}
        values["order"] = evaluate([region.strength.mean for region in regions], cells, self.law.frame, x, y)
        unstressed = np.asarray(self._stresses.free_at(free, gauss(cells.degree)[0]))
        values |= out_of_plane_fields(self.case, self.medium, cells.region[:, None, None], x, y, values, unstressed)
        return RowFields(cells, displacement.x.array.reshape(-1, 2).copy(), values, self.comm)
