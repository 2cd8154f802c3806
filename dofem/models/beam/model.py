"""The Timoshenko beam (DO-NTBM) and its Euler-Bernoulli limit. They are small, so each rank solves them whole."""

from collections.abc import Iterator
from contextlib import closing, suppress
from functools import cached_property, partial

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from dofem.case.analysis import Analysis
from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.case.medium import Medium
from dofem.case.mesh import Mesh
from dofem.case.solver import Solver
from dofem.case.supports import Supports
from dofem.errors import InputError, SolveError
from dofem.fem.cells import Cells
from dofem.fem.fields import Fields
from dofem.fem.matrix import assemble
from dofem.fem.memory import require_memory
from dofem.models.balance import Balance
from dofem.models.beam import fixed_point
from dofem.models.beam.bending import Bending, SettledBending
from dofem.models.beam.fields import BeamState, beam_fields
from dofem.models.beam.forms import GAMMA, PHI, BeamForms, Q, U, W
from dofem.models.beam.large_deflection import VonKarman
from dofem.models.beam.responses import Responses
from dofem.models.beam.span import BeamSpan
from dofem.models.beam.supports import constraints_of
from dofem.models.beam.tapered import BeamLoading, following_the_height
from dofem.models.beam.thickness import Thickness
from dofem.models.cross_section import POINTS
from dofem.models.forces import Forces
from dofem.models.grid import lines_along
from dofem.models.heating import Temperature
from dofem.models.loading import Loading
from dofem.models.model import Equilibrium, Model
from dofem.models.rectangle_sections import RectangleSections
from dofem.models.resolution import error_of_a_bar, error_of_a_section
from dofem.models.terms.loads import DeadLoad
from dofem.models.terms.quadratic import matrix_of
from dofem.models.terms.term import Tangent, Term, residual_of
from dofem.numerics.curves import Curve
from dofem.numerics.quadrature import Array, gauss, lagrange, locate
from dofem.solvers.linear import LinearSolver, direct_solver

LARGE = 400  # strain unknowns, beyond which a factorisation costs more than a small mesh's whole fixed point
BYTES_PER_ENTRY = 150  # of the dense matrix, with its copies in SciPy and PETSc, and its factors
NO_BENDING = 1e-7  # a rotation times the length, over the deflection, that rounding alone can give


class BeamModel(Model):
    axial_inertia = False  # so every mode is a bending mode
    all_have_mass = False
    span: BeamSpan

    def __init__(self, case: Case, medium: Medium, world: MPI.Comm) -> None:
        self.case = case
        self.medium = medium
        self.comm = MPI.COMM_SELF
        mesh = case.mesh
        geometry = case.geometry
        self.varying = case.beam.neutral_axis == "varying"
        fields = 1 + self.varying + case.analysis.nonlinear
        dense = (mesh.degree * float(mesh.nx or len(lines_along(case, medium))) * fields) ** 2
        remedy = "lower mesh.nx or mesh.degree" if mesh.nx else "lower mesh.degree, or use fewer attachments and loads"
        require_memory(world, BYTES_PER_ENTRY * dense * world.size, dense * world.size, remedy)

        edges = lines_along(case, medium)
        self.tapering = case.tapering
        hinges = np.array([one.position(geometry) for one in case.attachments if one.cuts_the_beam], dtype=float)
        extra = [U] if self.varying else []
        if case.material.couple_stress_length and not case.traits.shear_rigid:
            extra.append(GAMMA)
        self.forms = BeamForms(edges, mesh.degree, extra, np.abs(edges - hinges[:, None]).argmin(axis=1), self.tapering)
        self.space = self.forms.space
        self.span = BeamSpan(case, self.forms)
        self.attached = self.span.attached(self.axial_stiffness)
        self.section = Thickness(geometry, medium, medium.kernel.line(edges, mesh.degree - 1))
        axis = self.section.classical_axis if len(hinges) else 0.0
        self.constraints = constraints_of(
            case, self.forms, self.span, self.attached, hinges, axis * self.tapering(hinges, "height")
        )
        self.constraints.require_stable(case, may_float=False)
        if self._bending_freedoms() - len(self.constraints.ties) < 1:
            raise InputError(f"mesh.nx: {mesh.nx} cell(s) cannot bend between these supports; use more")

        half = np.full(len(edges) - 1, geometry.height / 2)
        corners = np.column_stack([edges[:-1], -half]), np.column_stack([edges[1:], half])
        self._sections = RectangleSections(self.comm, *corners, medium.width)
        self.loading = BeamLoading(case, self._sections, self.span.stations, self.tapering)
        self.bending = Bending(case, self.forms, self.section, self.tapering)

        self._settled: Equilibrium | None = None
        self._settled_load = self.at_rest
        self.history = history = self._settle()
        self.offset, self.chi = history[-1]
        self.elasticity = SettledBending(self.bending, self.offset, self.chi)
        self.facts = {
            "operator": "assembled",
            "cells": len(edges) - 1,
            "neutral_axis_offset": self.offset,
            "shear_coefficient": self.chi,
            "fixed_point_iterations": len(history) - 1,
            "fixed_point_history": [list(step) for step in history],
        }

    def _settle(self) -> list[tuple[float, float]]:
        """The fixed point for the case's loads. A uniform load stands in where they give no bending or no shear, for
        heat and large deflection, and in every analysis but the static one.
        """
        case = self.case
        constraints = self.constraints
        if case.analysis.type != "static" or case.analysis.nonlinear or case.heated:
            return self._stand_in()
        if not ((load := self.applied(0.0))[~constraints.held].any() or case.displaces):
            return self._stand_in()
        start = self._start()
        matching = case.beam.shear_coefficient == "matched"
        with closing(self._responses(load, constraints.prescribed)) as responses:
            u = responses(*start).u
            if not self._bends(u):
                return self._stand_in()
            if matching:
                unbalanced = self._forces(*start, u) - load
                moment, shear = Balance(self, u, unbalanced, self.attached.stiffnesses).moment_and_shear()
                if not fixed_point.carries_shear(case, self.span.stations, moment, shear):
                    start = (start[0], self._stand_in()[-1][1])
                    matching = False
            history = fixed_point.settle(
                case, self.section, lambda *state: self.curvature(responses(*state).u), start, matching
            )
            self._settled = responses(*history[-1])
            self._settled_load = load
        return history

    def _bends(self, u: Array) -> bool:
        """A free beam on a foundation sinks under a uniform load without bending, and its curvature is rounding."""
        turning = np.abs(self.curvature(u)) @ self.section.line.mass
        return bool(turning * self.case.geometry.length > NO_BENDING * self.size(u))

    def _stand_in(self) -> list[tuple[float, float]]:
        """The fixed point under a uniform load. A beam that is free to move, or that such a load does not bend, takes
        that of a bare pinned one.
        """
        case = self.case.model_copy(update={"loads": (Load(type="distributed", value=1.0),), "analysis": Analysis()})
        if self.case.analysis.axial_force:
            with suppress(InputError):  # unless it stands without its axial force
                return BeamModel(case, self.medium, self.comm).history
        elif not self.constraints.rigid_modes:
            load = self._vector(Loading(case, self._sections, self.span.stations), 0.0)
            start = self._start()
            matching = case.beam.shear_coefficient == "matched"
            with closing(self._responses(load, np.zeros_like(load))) as responses:
                if self._bends(responses(*start).u):
                    return fixed_point.settle(
                        case, self.section, lambda *state: self.curvature(responses(*state).u), start, matching
                    )
        bare = case.model_copy(update={"supports": Supports(left="pinned", right="pinned"), "attachments": ()})
        return BeamModel(bare, self.medium, self.comm).history

    def _start(self) -> tuple[float, float]:
        """A large mesh starts from a small one's fixed point, so that one factorisation serves all its steps."""
        beam = self.case.beam
        if len(self.section.line.points) > LARGE:
            with suppress(SolveError):
                small = self.case.model_copy(update={"mesh": Mesh(degree=3, layers=3), "solver": Solver()})
                if 3 * len(lines_along(small, self.medium)) < LARGE:
                    model = BeamModel(small, self.medium, self.comm)
                    return model.offset, model.chi
        offset = beam.neutral_axis if isinstance(beam.neutral_axis, float) else self.section.fixed_offset or 0.0
        return offset, beam.shear_coefficient if isinstance(beam.shear_coefficient, float) else fixed_point.RECTANGLE

    def _forces(self, offset: float, chi: float, u: Array) -> Array:
        """The internal forces at one step of the fixed point."""
        return residual_of([SettledBending(self.bending, offset, chi), *self.attached.terms], u)

    def _responses(self, load: Array, prescribed: Array) -> Responses:
        attached = matrix_of(self.attached.terms, self.dofs) + self.tie_matrix

        def factorise(offset: float, chi: float) -> LinearSolver:
            return self.factorise(self.bending.matrix(offset, chi, attached), rough=True)

        def residual(offset: float, chi: float, u: Array) -> Array:
            return load - self._forces(offset, chi, u)

        return Responses(factorise, residual, self.size, prescribed, self.case.geometry.height)

    @cached_property
    def tie_matrix(self) -> sparse.csr_array:
        return matrix_of(self.tie_springs(), self.dofs)

    def factorise(self, matrix: PETSc.Mat, rough: bool) -> LinearSolver:
        held = self.constraints.held | self.constraints.pinned_axial
        solver = direct_solver(matrix, held, self.case.solver.petsc, rough=rough)
        return solver.tie(self.constraints.tie_rows)

    def solver_for(self, tangent: Tangent, mass_factor: float = 0.0) -> LinearSolver:
        matrix = self._system(tangent, mass_factor).matrix()
        return self.factorise(matrix, rough=self.case.analysis.type != "transient")

    def nonlinear_terms(self) -> list[Term]:
        slope = self.forms.slopes(W, self.case.mesh.degree, np.sqrt(self.bending.root))
        zero = np.zeros(len(self.section.line.points))
        heat = self.thermal_resultants(0.0) if self.case.heated else (zero, zero, 0.0)
        elasticity = VonKarman(self.bending, self.chi, slope, heat)
        return [elasticity, *self.attached.terms, DeadLoad(self.applied(0.0)), *self.attached.rising]

    def equilibrium(self, load: Array) -> Equilibrium:
        """The fixed point has solved most static cases already, for their own load and terms."""
        is_as_settled = len(self.terms) == 1 + len(self.attached.terms) and np.array_equal(load, self._settled_load)
        return self._settled if self._settled and is_as_settled else super().equilibrium(load)

    def curvature(self, u: Array) -> Array:
        return self.bending.curvature @ u

    def internal_forces(self, u: Array) -> Array:
        return self.forces_from_strains(u)

    def rounding_bound(self, u: Array) -> float:
        turns = abs(self.bending.curvature) @ np.abs(u)
        attached = sum((np.abs(term.diagonal()) for term in self.attached.terms), self.tie_matrix.diagonal())
        springs = np.finfo(float).eps * (self.section.moments[2].diagonal() @ turns**2 + attached @ u**2)
        return float(springs / (abs(u @ self.forces_from_strains(u)) or np.inf))

    def thinnest_cells(self) -> Array:
        return np.diff(self.section.line.edges).min(keepdims=True)

    def unresolved_material(self) -> float:
        error = 0.0
        if (modulus := self.section.material.axial).axes:
            error += error_of_a_section(modulus, self.section.panels / self.case.geometry.height, POINTS)
        if "modulus" in self.tapering.formulas:
            edges = self.section.line.edges
            error += error_of_a_bar(lambda x: self.tapering(x, "modulus"), edges, self.case.mesh.degree)
        return error

    def fingerprint(self, u: Array) -> float:
        return float(u @ self.forces_from_strains(u))

    def displacements(self, u: Array) -> Array:
        return u[(self.forms.field == W) | (self.forms.field == U)]

    def _assemble_mass(self) -> PETSc.Mat:
        """Sections turn about h_c or, where the axis varies, about their centre of mass."""
        section = self.section
        assert section.material.density
        mass = section.area * section.material.density(0.5, section.y / self.case.geometry.height)
        arm = section.y - (np.average(section.y, weights=mass) if self.varying else self.offset)
        return assemble(self.forms.mass(mass.sum(), 0.0 if self.case.traits.shear_rigid else float(mass @ arm**2)))

    def freedoms(self, matrix: PETSc.Mat) -> int:
        found = self._bending_freedoms() if self.case.traits.shear_rigid else super().freedoms(matrix)
        return found - len(self.constraints.ties)

    def _bending_freedoms(self) -> int:
        free = self.forms.field[~self.constraints.held]
        return int(np.isin(free, (W, PHI, GAMMA)).sum() - (free == Q).sum())  # each Q ties w' to phi once

    def _vector(self, loading: Loading, time: float) -> Array:
        vector = np.zeros(len(self.forms.x))
        for forces in loading.forces(time):
            x = forces.x[:, 0].ravel()
            cell = np.repeat(forces.cell, forces.x.shape[-1])
            for field, amounts in ((W, forces.fy), (PHI, -forces.y * forces.fx)):
                vector += amounts.sum(axis=1).ravel() @ self.forms.sampler(field, x, cell=cell)
        return vector

    def applied(self, time: float) -> Array:
        return self._vector(self.loading, time)

    @cached_property
    def _temperature(self) -> Temperature:
        """Its cells are the line's, cut at the section's panels."""
        grid = Cells.grid(self.section.line.edges, self.section.panels, 1)
        sections = RectangleSections(self.comm, grid.lower, grid.upper, self.medium.width)
        return Temperature(self.case, sections, POINTS, self.case.mesh.degree)

    def _temperature_at(self, time: float, x: Array, y: Array) -> Array:
        """On the grid `x` by `y`, with shape (len(x), len(y))."""
        edges = self.section.line.edges
        panels = self.section.panels
        values = self._temperature.at(time).reshape(len(panels) - 1, len(edges) - 1, POINTS, -1)
        cell, along = locate(edges, x)
        panel, across = locate(panels, y)
        on_levels = np.einsum("ycji,yj->ciy", values[panel], lagrange(gauss(POINTS)[0], across))
        return np.einsum("xiy,xi->xy", on_levels[cell], lagrange(gauss(values.shape[-1])[0], along))

    def thermal_resultants(self, time: float) -> tuple[Array, Array, float]:
        """What heating takes off `Bending.resultants`, and its energy in a beam that cannot move."""
        section = self.section
        line = self.section.line
        strain = section.thermal_strain(self._temperature_at(time, line.points, section.y), section.y)
        strain *= self.bending.root[:, None]
        work = section.stress_of(strain, section.y) * line.mass[:, None] * section.area
        return work.sum(axis=1), -work @ section.y, float(np.sum(work * strain)) / 2

    def _thermal(self, time: float) -> tuple[Array, float]:
        force, moment, energy = self.thermal_resultants(time)
        return force @ self.bending.strain(self.offset) + moment @ self.bending.curvature, energy

    def applied_forces(self) -> Iterator[Forces]:
        return self.loading.forces()

    def rigid_motions(self, pivot: tuple[float, ...]) -> dict[str, Array]:
        along_y = 1.0 * (self.forms.field == W)
        along_x = 1.0 * (self.forms.field == U)
        about_z = (self.forms.x - pivot[0]) * along_y + (self.forms.field == PHI)
        return {"force": along_y, "moment": about_z, "axial_force": along_x}

    def _fields(self, u: Array, time: float) -> Fields:
        w, phi = self.span.curves(u)
        strain = self.bending.strain(self.offset) @ u
        axial = self.span.curve(u, U) if self.varying else Curve(self.offset * phi.c, phi.x)
        if self.case.analysis.nonlinear:
            strain += self.bending.root * w.derivative()(self.section.line.points) ** 2 / 2
        temperature = partial(self._temperature_at, time) if self.case.heated else None
        state = BeamState(
            w,
            phi,
            axial,
            self.span.curve(u, Q),
            self.curvature(u),
            strain,
            self.varying,
            self.case.analysis.nonlinear,
            temperature,
            self.tapering,
        )
        singular = np.array([0, self.case.geometry.length, *self.case.points()])
        return following_the_height(beam_fields(self.section, self.medium.jumps, singular, state), self.tapering)

    def describe(self, u: Array) -> None:
        """Where the axis varies, h_c is reported as its mean weighted by work."""
        curvature = self.curvature(u)
        if self.varying and curvature.any():
            self.facts["neutral_axis_offset"] = fixed_point.neutral_axis("constant", self.section, curvature)
