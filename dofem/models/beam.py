"""The Timoshenko beam (DO-NTBM) and its Euler-Bernoulli limit. They are small, so each rank solves them whole."""

from functools import cache, partial
from itertools import chain

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc
from scipy.interpolate import PPoly

from dofem.case.defaults import load_points
from dofem.case.medium import Medium
from dofem.case.schema import Case, Load, Supports
from dofem.errors import InputError
from dofem.fem import spacing
from dofem.fem.fields import Fields
from dofem.fem.matrix import assemble, with_blocks
from dofem.fem.memory import require_memory
from dofem.fem.parallel import multiply
from dofem.fem.solvers import LinearSolver, direct_solver
from dofem.fractional.lines import Line
from dofem.fractional.quadrature import Array, equispaced, lagrange, subdivide
from dofem.models import fixed_point
from dofem.models.beam_fields import beam_fields
from dofem.models.beam_forms import PHI, BeamForms, Q, U, W
from dofem.models.loads import Forces, Loading, statics
from dofem.models.model import Model
from dofem.models.restraint import Restraint, end_holds
from dofem.models.sections import Sections, piecewise
from dofem.models.thickness import Thickness


class BeamModel(Model):
    axial_inertia = False  # so every mode is a bending mode

    def __init__(self, case: Case, medium: Medium, world: MPI.Comm) -> None:
        self.case, self.medium, self.comm = case, medium, MPI.COMM_SELF
        mesh, geometry = case.mesh, case.geometry
        assert mesh.nx
        self.varying = case.beam.neutral_axis == "varying"
        dense = (mesh.degree * float(mesh.nx) * (1 + self.varying)) ** 2
        require_memory(world, 150 * dense * world.size, dense * world.size, "lower mesh.nx")

        edges = geometry.length * spacing.along(mesh.nx, mesh.grading, load_points(case))
        self.forms = BeamForms(edges, mesh.degree, self.varying)
        self.space = self.forms.space
        self.stations = subdivide(edges, mesh.degree + 1)
        self.restraint = self._restrain(case.supports)
        self.restraint.require_stable(case)
        if self._bending_freedoms() < 1:
            raise InputError(f"mesh.nx: {mesh.nx} cell(s) cannot bend between these supports; use more")
        half = np.full(mesh.nx, geometry.height / 2)
        self._sections = Sections(self.comm, np.column_stack([edges[:-1], -half]), np.column_stack([edges[1:], half]))
        self.loading = Loading(case, self._sections, mesh.degree + 1)
        if any(load.components[0] != 0 for load in case.loads if load.type in ("body", "traction")):
            raise InputError("loads: a beam model carries no load along x; use model = 'plane', or set that part to 0")

        self.section = Thickness(geometry, medium, Line(edges, mesh.degree - 1, medium.kernel))
        self._slope = self.section.line.sampler(mesh.degree, derivative=True)
        history = self._settle()
        self.offset, chi = history[-1]
        self.stiffness = self._stiffness(self.offset, chi)
        self.facts = {
            "operator": "assembled",
            "neutral_axis_offset": self.offset,
            "shear_coefficient": chi,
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

    def _stiffness(self, offset: float, chi: float) -> PETSc.Mat:
        section, phi = self.section, self.forms.nodes(PHI)
        rigid = self.case.model == "euler-bernoulli"
        self.forms.compliance.value = 0.0 if rigid else 1 / (chi * section.shear @ section.area)
        if self.varying:  # u_x = u - y phi
            u, (s0, s1, s2) = self.forms.nodes(U), section.moments
            operators = [(phi, phi, s2), (phi, u, -s1), (u, phi, -s1), (u, u, s0)]
        else:
            operators = [(phi, phi, section.bending(offset))]
        blocks = [(rows, columns, self._slope.T @ operator @ self._slope) for rows, columns, operator in operators]
        return with_blocks(assemble(self.forms.shear), [block[:2] for block in blocks], blocks)

    def _factorise(self, matrix: PETSc.Mat, restraint: Restraint) -> LinearSolver:
        return direct_solver(matrix, restraint.held | restraint.anchors, self.case.solver.petsc, definite=False)

    def _respond(self, load: Array, restraint: Restraint, offset: float, chi: float) -> Array:
        solver = self._factorise(self._stiffness(offset, chi), restraint)
        u = solver.solve(load)
        solver.destroy()
        return u

    def _settle(self) -> list[tuple[float, float]]:
        """The fixed point for the case's loads; a uniform load stands in where they give no bending or no shear,
        and in every analysis but the static one. It is put on pinned ends if the beam is free to move.
        """
        case, restraint = self.case, self.restraint
        if restraint.motions:
            restraint = self._restrain(Supports(left="pinned", right="pinned"))
        given = case.beam.shear_coefficient
        chi = given if isinstance(given, float) else None
        uniform = case.model_copy(update={"loads": (Load(type="distributed", value=1.0),)})

        def settle(case: Case, respond: fixed_point.Curvature, chi: float | None) -> list[tuple[float, float]]:
            return fixed_point.settle(case, self.section, lambda *state: self.curvature(respond(*state)), chi)

        def stand_in() -> list[tuple[float, float]]:
            load = self._vector(Loading(uniform, self._sections, 1), 0.0)
            return settle(uniform, partial(self._respond, load, restraint), chi)

        if case.analysis.type != "static" or not (load := self.load())[~restraint.held].any():
            return stand_in()
        respond = cache(partial(self._respond, load, restraint))
        if chi is None:
            start = (self.section.fixed_offset or 0.0, fixed_point.RECTANGLE)
            reactions = self.nodal_forces(multiply(self._stiffness(*start), respond(*start)) - load, restraint.held)
            moment, shear = statics(self.comm, self.stations, chain(self.loading.forces(), [reactions]))
            if not fixed_point.carries_shear(case, self.stations, moment, shear):
                chi = stand_in()[-1][1]
        return settle(case, respond, chi)

    def curvature(self, u: Array) -> Array:
        return self._slope @ u[self.forms.nodes(PHI)]

    def solver(self, mass_factor: float = 0.0) -> LinearSolver:
        return self._factorise(self._system(mass_factor), self.restraint)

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
                shapes = lagrange(equispaced(dofs.shape[1] - 1), t)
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
        (w, phi), curvature = self.curves(u), self.curvature(u)
        axial = self.curve(u, U) if self.varying else PPoly(self.offset * phi.c, phi.x)
        return beam_fields(self.section, self.medium.jumps, w, phi, axial, curvature)

    def describe(self, u: Array) -> None:
        """Where the axis varies, h_c is reported as its mean weighted by work."""
        curvature = self.curvature(u)
        if self.varying and curvature.any():
            self.facts["neutral_axis_offset"] = fixed_point.neutral_axis("constant", self.section, curvature)
