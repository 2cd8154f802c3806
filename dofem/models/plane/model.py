"""The plane model (DO-ANET): two-dimensional elasticity whose layers are nonlocal along x."""

import logging
import warnings
from functools import partial

from mpi4py import MPI

import dolfinx
import numpy as np
from petsc4py import PETSc
from scipy.interpolate import PPoly

from dofem.case.case import Case
from dofem.case.levels import fixing_key
from dofem.case.medium import Medium
from dofem.errors import InputError, ModelWarning, SolveError, under
from dofem.fem.fields import Fields
from dofem.fem.matrix import assemble
from dofem.fem.parallel import dot, largest, multiply
from dofem.fem.row_fields import RowFields
from dofem.models.attached import Attached, plus
from dofem.models.grid import lines_across, stations
from dofem.models.heating import out_of_plane_fields, thermal_strain
from dofem.models.loading import Forces, Loading
from dofem.models.model import Model, Singularities
from dofem.models.plane.domain import Domain
from dofem.models.plane.forms import PlaneForms, evaluate
from dofem.models.plane.law import law_of
from dofem.models.plane.matrix_free import MatrixFree
from dofem.models.plane.nonlocal_part import NonlocalPart
from dofem.models.plane.route import choose_route
from dofem.models.plane.stresses import Stresses
from dofem.models.sections import Sections
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss, lagrange, lobatto
from dofem.readers.layout import Layout, read_layout
from dofem.solvers.linear import LinearSolver, direct_solver, negative_eigenvalues

log = logging.getLogger("dofem")

MARGIN = 0.1  # of the height: how far from a singular point a peak stress is taken


class PlaneModel(Model):
    def __init__(self, case: Case, medium: Medium, comm: MPI.Comm) -> None:
        if not fixing_key(case) and comm.size >= len(lines_across(case, medium)):
            comm = MPI.COMM_SELF  # too few rows to share, so each rank solves the whole
        self.case, self.medium, self.comm = case, medium, comm
        self.law = law_of(case, medium)
        layout = self._layout()
        self.facts = {"operator": choose_route(case, self.law, medium, layout, comm)}

        log.info("building the mesh")
        for _ in range(case.mesh.refine):
            layout = layout and layout.refined()
        self._corners = layout.inner_corners if layout else np.empty((0, 2))
        domain = Domain(case, medium, layout, comm)
        self.space, self.cells, self._owned = domain.space, domain.cells, domain.owned
        self.field_space = self.space
        self.sections = Sections(comm, self.cells.lower, self.cells.upper, medium.width)
        self.stations = stations(case, self.sections.edges, case.mesh.degree)
        self.facts["cells"] = comm.allreduce(len(self.cells))
        self.loading = Loading(case, self.sections, self.stations, domain.group)
        owned = slice(*(2 * node for node in self.space.dofmap.index_map.local_range))
        probe = partial(self.sections.probe, cells=self.cells, size=self.dofs)
        self.attached = Attached(case, comm, owned, probe, self.stations)
        self.restraint = domain.restraint(self.attached)
        self.restraint.require_stable(case)
        if case.mesh.degree <= 2:
            self._warn_of_locking()

        log.info("assembling %d unknowns", 2 * self.space.dofmap.index_map.size_global)
        self.forms = PlaneForms(self.space, self.cells, self.law.frame)
        self._nonlocal = NonlocalPart(comm, self.cells, self.law)
        self.symmetric = self.facts["symmetric"] = self._nonlocal.symmetric
        local, self._matrix_free = self.forms.stiffness(self.law), None
        if self.facts["operator"] == "matrix-free":
            self._matrix_free = MatrixFree(local, self.space, self.cells, self.law, self._nonlocal.couplings)
            self.negligible_rounding = 1e-4  # far below the error of equal bilinear cells
        self.stiffness = self._matrix_free.stiffness if self._matrix_free else self._nonlocal.added_to(assemble(local))
        plus(self.stiffness, [springs for _, springs in self.attached.springs])
        self._stresses = Stresses(self.cells, self.law, self._nonlocal)
        if not self.law.surely_definite:
            self._check_inertia()

    def _layout(self) -> Layout | None:
        if self.case.mesh.file is None:
            return None
        with under("mesh.file"):
            layout = read_layout(self.case.mesh.file)
        for key, size in zip(("length", "height"), layout.size, strict=True):
            if abs((given := getattr(self.case.geometry, key)) / size - 1) > 1e-6:
                raise InputError(
                    f"geometry.{key}: is {given:g}, but the mesh's is {size:.9g}; leave it out, or check the units"
                )
        if layout.has_slits:
            note = "the mesh has distinct nodes at one place, which act as a slit; merge them if that is not meant"
            warnings.warn(note, ModelWarning, stacklevel=1)
        return layout

    def _warn_of_locking(self) -> None:
        """A bilinear cell cannot bend without shear. Its false energy, over the true one, is mu dx^2 / (E' h^2)."""
        region, sections = self.medium.regions[0], self.sections
        widths, filled = np.diff(sections.edges), np.isfinite(sections.top)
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
        shift = self.slow_rate if self.restraint.motions else 0.0  # lifts the rigid motions clear of zero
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
            self.restraint.tie_rows
        )

    def _assemble_mass(self) -> PETSc.Mat:
        return assemble(self.forms.mass(self.law), "baij" if self._matrix_free else None)

    def freedoms(self, matrix: PETSc.Mat) -> int:
        """Compression sees only the mean deflection."""
        if self.case.analysis.type != "buckling":
            return super().freedoms(matrix)
        return self.cells.degree * (len(self.sections.edges) - 1) - 1

    def amplitude(self, u: Array) -> float:
        """A mode that hardly deflects is measured by its largest displacement instead."""
        deflection, size = super().amplitude(u), largest(self.comm, u)
        return deflection if abs(deflection) > 1e-3 * size else size

    def applied(self, time: float) -> Array:
        vector = dolfinx.la.vector(self.space.dofmap.index_map, 2)
        cells, nodes = self.cells, lobatto(self.cells.degree)
        for part in self.loading.forces(time):
            lower, size = cells.lower[part.cell, :, None], cells.size[part.cell, :, None]
            in_x = lagrange(nodes, (part.x[:, 0] - lower[:, X]) / size[:, X])
            in_y = lagrange(nodes, (part.y[..., 0] - lower[:, Y]) / size[:, Y])
            for component, force in ((X, part.fx), (Y, part.fy)):
                np.add.at(vector.array, 2 * cells.nodes[part.cell] + component, in_y.mT @ force @ in_x)
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        return vector.array[: 2 * self._owned].copy()

    def nodal_forces(self, vector: Array, where: Array) -> Forces:
        dofs = np.flatnonzero(where)
        x, y = self.cells.node_points[dofs // 2].T
        return Forces(dofs, x, y, vector[dofs] * (dofs % 2 == X), vector[dofs] * (dofs % 2 == Y))

    def _by_cell(self, function: dolfinx.fem.Function) -> Array:
        return function.x.array.reshape(-1, 2)[self.cells.nodes]

    def curves(self, u: Array) -> tuple[PPoly, PPoly]:
        return self.sections.curves(self._by_cell(self.function(u)))

    def rounding_bound(self, u: Array) -> float:
        """Rounding in a stiffness entry acts as a spring to the ground. This is all their energy, over u's own."""
        diagonal = self.stiffness.getDiagonal()
        springs = np.finfo(float).eps * dot(self.comm, np.abs(diagonal.array), u**2)
        diagonal.destroy()
        return springs / (abs(dot(self.comm, u, multiply(self.stiffness, u))) or np.inf)

    def _assembled(self, by_cell: Array) -> Array:
        vector = dolfinx.la.vector(self.space.dofmap.index_map, 2)
        np.add.at(vector.array.reshape(-1, 2), self.cells.nodes, by_cell)
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        return vector.array[: 2 * self._owned].copy()

    def forces_from_strains(self, u: Array) -> Array:
        return self._assembled(self._stresses.forces(self._by_cell(self.function(u)))[0]) + self.attached.forces(u)

    def _thermal(self, time: float) -> tuple[Array, float]:
        at_rest = np.zeros((*self.cells.nodes.shape, 2))
        forces, work = self._stresses.forces(at_rest, partial(thermal_strain, self.case, self.medium, time))
        return -self._assembled(forces), -self.comm.allreduce(work) / 2

    def fields(self, u: Array, time: float = 0.0) -> Fields:
        displacement, cells, regions = self.function(u), self.cells, self.medium.regions
        free = partial(thermal_strain, self.case, self.medium, time) if self.case.heated else None
        x, y = cells.points(gauss(cells.degree)[0])
        stresses = self._stresses.at_gauss_points(self._by_cell(displacement), free)
        values = {f"sigma_{name}": stress / self.medium.width(y) for name, stress in stresses.items()}
        values["order"] = evaluate([region.strength.mean for region in regions], cells, self.law.frame, x, y)
        values |= out_of_plane_fields(self.case, self.medium, time, cells.region[:, None, None], x, y, values)
        return RowFields(cells, displacement.x.array.reshape(-1, 2).copy(), values, self.comm)

    def singularities(self) -> Singularities:
        held = self.cells.node_points[: self._owned][self.restraint.held.reshape(-1, 2).any(axis=1)]
        points = np.concatenate([*self.comm.allgather(held), self._corners])
        margin = MARGIN * min(self.case.geometry.length, self.case.geometry.height)
        return Singularities(points, np.array(self.case.points()), margin)
