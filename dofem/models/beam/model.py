"""The Timoshenko beam (DO-NTBM) and its Euler-Bernoulli limit. They are small, so each rank solves them whole."""

from contextlib import closing, suppress
from functools import cached_property
from itertools import chain

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc
from scipy import sparse
from scipy.interpolate import PPoly

from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.case.medium import Medium
from dofem.case.mesh import Mesh
from dofem.case.solver import Solver
from dofem.case.supports import Supports
from dofem.errors import InputError, SolveError
from dofem.fem.fields import Fields
from dofem.fem.matrix import as_sparse, assemble, with_block
from dofem.fem.memory import require_memory
from dofem.models.beam import fixed_point
from dofem.models.beam.fields import BeamState, beam_fields
from dofem.models.beam.forms import PHI, BeamForms, Q, U, W
from dofem.models.beam.responses import Responses
from dofem.models.beam.thickness import Thickness
from dofem.models.grid import lines_along, stations
from dofem.models.loading import Forces, Loading, statics
from dofem.models.model import Equilibrium, Model
from dofem.models.restraint import Restraint, end_holds
from dofem.models.sections import Sections
from dofem.numerics.curves import piecewise
from dofem.numerics.quadrature import Array, lagrange, lobatto
from dofem.solvers.linear import LinearSolver, direct_solver

LARGE = 400  # strain unknowns, beyond which a factorisation costs more than a small mesh's whole fixed point


class BeamModel(Model):
    axial_inertia = False  # so every mode is a bending mode

    def __init__(self, case: Case, medium: Medium, world: MPI.Comm) -> None:
        self.case, self.medium, self.comm = case, medium, MPI.COMM_SELF
        mesh, geometry = case.mesh, case.geometry
        self.varying = case.beam.neutral_axis == "varying"
        dense = (mesh.degree * float(mesh.nx or len(lines_along(case))) * (1 + self.varying)) ** 2
        require_memory(world, 150 * dense * world.size, dense * world.size, "lower mesh.nx or mesh.degree")

        edges = lines_along(case)
        self.forms = BeamForms(edges, mesh.degree, self.varying)
        self.space = self.forms.space
        self.stations = stations(case, edges, mesh.degree + 1)
        self.restraint = self._restrain(case.supports)
        self.restraint.require_stable(case)
        if self._bending_freedoms() < 1:
            raise InputError(f"mesh.nx: {mesh.nx} cell(s) cannot bend between these supports; use more")
        half = np.full(len(edges) - 1, geometry.height / 2)
        self._sections = Sections(self.comm, np.column_stack([edges[:-1], -half]), np.column_stack([edges[1:], half]))
        self.loading = Loading(case, self._sections, self.stations)
        if any(load.components[0] != 0 for load in case.loads if len(load.components) == 2):
            raise InputError("loads: a beam model carries no load along x; use model = 'plane', or set that part to 0")

        self.section = Thickness(geometry, medium, medium.kernel.line(edges, mesh.degree - 1))
        self._slope = self.section.line.sampler(mesh.degree, derivative=True)
        self.forms.compliance.value = 0.0
        self._ties = as_sparse(assemble(self.forms.shear))
        self.forms.compliance.value = 1.0
        self._yielding = as_sparse(assemble(self.forms.shear)) - self._ties

        self._settled: Equilibrium | None = None
        history = self._settle()
        self.offset, self.chi = history[-1]
        self.facts = {
            "operator": "assembled",
            "cells": len(edges) - 1,
            "neutral_axis_offset": self.offset,
            "shear_coefficient": self.chi,
            "fixed_point_iterations": len(history) - 1,
            "fixed_point_history": [list(step) for step in history],
        }

    def _restrain(self, supports: Supports) -> Restraint:
        x, field, length = self.forms.x, self.forms.field, self.case.geometry.length
        restraint = Restraint.of(end_holds(supports, length, x, np.isin(field, (PHI, U)), field == W), len(x))
        # Rotations are compared with deflections over the span, so that units do not matter.
        turn = (field == W) * (x / length - 0.5) + (field == PHI)
        restraint.add_piece(self.comm, 1.0 * (field == U), 1.0 * (field == W), turn, x)
        restraint.motions = [np.where(field == PHI, motion / length, motion) for motion in restraint.motions]
        return restraint

    def _local(self, chi: float) -> sparse.csr_array:
        """The terms that tie Q to w and phi."""
        rigid = self.case.model == "euler-bernoulli"
        return self._ties if rigid else self._ties + self._yielding / (chi * self.section.shear @ self.section.area)

    def _axial_strain(self, offset: float) -> tuple[Array, float]:
        """The unknowns whose slope, times a factor, is the strain on y = 0: u_x = u - y phi, with u = h_c phi."""
        return (self.forms.nodes(U), 1.0) if self.varying else (self.forms.nodes(PHI), offset)

    def _stiffness(self, offset: float, chi: float) -> PETSc.Mat:
        section, phi = self.section, self.forms.nodes(PHI)
        if self.varying:
            s0, s1, s2 = (self._slope.T @ moment @ self._slope for moment in section.moments)
            dofs, dense = np.append(phi, self.forms.nodes(U)), np.block([[s2, -s1], [-s1, s0]])
        else:
            dofs, dense = phi, self._slope.T @ section.bending(offset) @ self._slope
        return with_block(self._local(chi), dofs, dense)

    @cached_property
    def stiffness(self) -> PETSc.Mat:  # type: ignore[override]
        return self._stiffness(self.offset, self.chi)

    def _forces(self, offset: float, chi: float, u: Array) -> Array:
        (axial, factor), (s0, s1, s2) = self._axial_strain(offset), self.section.moments
        strain, curvature = factor * (self._slope @ u[axial]), self.curvature(u)
        forces = self._local(chi) @ u
        forces[axial] += factor * (s0 @ strain - s1 @ curvature) @ self._slope
        forces[self.forms.nodes(PHI)] += (s2 @ curvature - s1 @ strain) @ self._slope
        return forces

    def forces_from_strains(self, u: Array) -> Array:
        return self._forces(self.offset, self.chi, u)

    def internal_forces(self, u: Array) -> Array:
        return self.forces_from_strains(u)

    def rounding_bound(self, u: Array) -> float:
        turns = abs(self._slope) @ np.abs(u[self.forms.nodes(PHI)])
        springs = np.finfo(float).eps * self.section.moments[2].diagonal() @ turns**2
        return float(springs / (abs(u @ self.forces_from_strains(u)) or np.inf))

    def fingerprint(self, u: Array) -> float:
        return float(u @ self.forces_from_strains(u))

    def size(self, u: Array) -> float:
        return float(np.abs(u[np.isin(self.forms.field, (W, U))]).max())

    def equilibrium(self, load: Array) -> Equilibrium:
        """The fixed point has solved a static case already."""
        return self._settled or super().equilibrium(load)

    def _factorise(self, matrix: PETSc.Mat, restraint: Restraint, rough: bool = False) -> LinearSolver:
        held = restraint.held | restraint.anchors
        return direct_solver(matrix, held, self.case.solver.petsc, definite=False, rough=rough)

    def _start(self) -> tuple[float, float]:
        """A large mesh starts from a small one's fixed point, so that one factorisation serves all its steps."""
        beam = self.case.beam
        if len(self.section.line.points) > LARGE:
            with suppress(SolveError):
                small = self.case.model_copy(update={"mesh": Mesh(degree=3, layers=3), "solver": Solver()})
                if 3 * len(lines_along(small)) < LARGE:
                    model = BeamModel(small, self.medium, MPI.COMM_SELF)
                    return model.offset, model.chi
        offset = beam.neutral_axis if isinstance(beam.neutral_axis, float) else self.section.fixed_offset or 0.0
        return offset, beam.shear_coefficient if isinstance(beam.shear_coefficient, float) else fixed_point.RECTANGLE

    def _settle(self) -> list[tuple[float, float]]:
        """The fixed point for the case's loads; a uniform load stands in where they give no bending or no shear,
        and in every analysis but the static one. It is put on pinned ends if the beam is free to move.
        """
        case, restraint, start = self.case, self.restraint, self._start()
        if restraint.motions:
            restraint = self._restrain(Supports(left="pinned", right="pinned"))
        matching = case.beam.shear_coefficient == "matched"
        responses = Responses(
            lambda *state: self._factorise(self._stiffness(*state), restraint, rough=True),
            self._forces,
            self.size,
            case,
        )

        def settle(case: Case, load: Array, start: tuple[float, float], matching: bool) -> list[tuple[float, float]]:
            return fixed_point.settle(
                case, self.section, lambda *state: self.curvature(responses(load, *state).u), start, matching
            )

        def stand_in() -> list[tuple[float, float]]:
            uniform = case.model_copy(update={"loads": (Load(type="distributed", value=1.0),)})
            return settle(uniform, self._vector(Loading(uniform, self._sections, self.stations), 0.0), start, matching)

        with closing(responses):
            if case.analysis.type != "static" or not (load := self.load())[~restraint.held].any():
                return stand_in()
            if matching:
                reactions = self.nodal_forces(self._forces(*start, responses(load, *start).u) - load, restraint.held)
                moment, shear = statics(self.comm, self.stations, chain(self.loading.forces(), [reactions]))
                if not fixed_point.carries_shear(case, self.stations, moment, shear):
                    start, matching = (start[0], stand_in()[-1][1]), False
            history = settle(case, load, start, matching)
            self._settled = responses(load, *history[-1])
        return history

    def curvature(self, u: Array) -> Array:
        return self._slope @ u[self.forms.nodes(PHI)]

    def solver(self, mass_factor: float = 0.0) -> LinearSolver:
        eigenvalues = self.case.analysis.type in ("modal", "buckling")  # which Rayleigh quotients refine
        return self._factorise(self._system(mass_factor), self.restraint, rough=eigenvalues)

    def _assemble_mass(self) -> PETSc.Mat:
        """Sections turn about h_c or, where the axis varies, about their centre of mass."""
        section = self.section
        assert section.region.density
        mass = section.area * section.region.density(0.5, section.y / self.case.geometry.height)
        arm = section.y - (np.average(section.y, weights=mass) if self.varying else self.offset)
        return assemble(self.forms.mass(mass.sum(), float(mass @ arm**2) if self.case.model == "timoshenko" else 0.0))

    def geometric(self) -> PETSc.Mat:
        return assemble(self.forms.geometric())

    def freedoms(self, matrix: PETSc.Mat) -> int:
        return super().freedoms(matrix) if self.case.model == "timoshenko" else self._bending_freedoms()

    def _bending_freedoms(self) -> int:
        free = self.forms.field[~self.restraint.held]
        return int(np.isin(free, (W, PHI)).sum() - (free == Q).sum())  # each Q ties w' to phi once

    def _vector(self, loading: Loading, time: float) -> Array:
        vector, edges = np.zeros(len(self.forms.x)), self._sections.edges
        for part in loading.forces(time):
            t = (part.x[:, 0] - edges[part.cell, None]) / np.diff(edges)[part.cell, None]
            for field, force in ((W, part.fy), (PHI, -part.y * part.fx)):
                dofs = self.forms.dofs[field][part.cell]
                shapes = lagrange(lobatto(dofs.shape[1] - 1), t)
                np.add.at(vector, dofs, np.einsum("cq,cqa->ca", force.sum(axis=1), shapes))
        return vector

    def load(self, time: float = 0.0) -> Array:
        return self._vector(self.loading, time)

    def nodal_forces(self, vector: Array, where: Array) -> Forces:
        dofs = np.flatnonzero(where)
        field, value, arm = self.forms.field[dofs], vector[dofs], self.case.geometry.height
        couple = value * (field == PHI) / arm  # two opposed axial forces, on y = 0 and one height above it
        fx = np.array([value * (field == U) + couple, -couple])
        return Forces(dofs, self.forms.x[dofs], np.array([[0], [arm]]), fx, np.outer([1, 0], value * (field == W)))

    def curve(self, u: Array, field: int) -> PPoly:
        return piecewise(self._sections.edges, u[self.forms.dofs[field]])

    def curves(self, u: Array) -> tuple[PPoly, PPoly]:
        return self.curve(u, W), self.curve(u, PHI)

    def fields(self, u: Array) -> Fields:
        (w, phi), (unknowns, factor) = self.curves(u), self._axial_strain(self.offset)
        axial = self.curve(u, U) if self.varying else PPoly(self.offset * phi.c, phi.x)
        strain = factor * (self._slope @ u[unknowns])
        state = BeamState(w, phi, axial, self.curve(u, Q), self.curvature(u), strain, self.varying)
        loads = self.case.loads if self.case.analysis.type in ("static", "transient") else ()
        singular = np.array([0, self.case.geometry.length, *(load.at for load in loads if load.at is not None)])
        return beam_fields(self.section, self.medium.jumps, singular, state)

    def describe(self, u: Array) -> None:
        """Where the axis varies, h_c is reported as its mean weighted by work."""
        curvature = self.curvature(u)
        if self.varying and curvature.any():
            self.facts["neutral_axis_offset"] = fixed_point.neutral_axis("constant", self.section, curvature)
