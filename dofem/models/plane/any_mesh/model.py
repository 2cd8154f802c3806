"""The plane model on any mesh: DOLFINx's local matrix, the fibres as a shell, and CG with a local preconditioner."""

import logging
import warnings
from collections.abc import Sequence
from functools import cached_property, partial

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc
from scipy.interpolate import PPoly

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.coupling.fibres import Fibres, FibreShell
from dofem.coupling.term import by_region
from dofem.errors import ModelWarning
from dofem.fem.any_cells import at_quadrature_points, refined, require_untangled
from dofem.fem.any_fields import AnyFields
from dofem.fem.compiling import compile_form
from dofem.fem.fields import Fields
from dofem.fem.matrix import assemble
from dofem.fem.patch import determinants, lagrange_element, tabulated_shapes
from dofem.models.attached import plus
from dofem.models.body.domain import AnyDomain
from dofem.models.body.loading import AnyLoading
from dofem.models.body.nodal import PlaneBody
from dofem.models.body.sections import AnySections
from dofem.models.heating import out_of_plane_fields
from dofem.models.plane.any_mesh.limits import require_possible, require_room
from dofem.models.plane.law import PAIRS, law_of
from dofem.numerics.profiles import Profile, X, Y
from dofem.numerics.quadrature import Array, subdivide
from dofem.readers.any_mesh import AnyMesh
from dofem.solvers.linear import LinearSolver, direct_solver, factorised_krylov_solver
from dofem.solvers.shell import shell

log = logging.getLogger("dofem")


class AnyMeshModel(PlaneBody):
    negligible_rounding = 1e-6

    def __init__(self, case: Case, medium: Medium, comm: MPI.Comm, source: AnyMesh) -> None:
        self.case, self.medium, self.comm, self.law = case, medium, comm, law_of(case, medium)
        require_possible(case, medium, self.law)
        require_room(case, self.law, source, comm)
        log.info("building the mesh")
        if source.curved:
            require_untangled(source)
        for _ in range(case.mesh.refine):
            source = refined(source)
        domain, self._width = AnyDomain(case, source, comm), float(medium.width.profile(0.5, 0.0))
        self.space = self.field_space = domain.space
        self._patch, self._region, self.node_points = domain.patch, domain.region, domain.node_points
        self._angles = np.radians([region.direction for region in medium.regions])[self._region]

        ends = source.points[source.outline]
        upright = np.abs(ends[:, 1, X] - ends[:, 0, X]) < 1e-9 * np.abs(ends[:, 1, Y] - ends[:, 0, Y])
        self._sections = AnySections(
            comm, self._patch, case.geometry.length, self._width, [*case.points(), *ends[upright, 0, X]]
        )
        self.stations = subdivide(self._sections.edges, 4)
        self.loading = AnyLoading(case, domain, self._sections, self.stations)
        pushed = [
            source.group(load.group, 0)[1] for load in case.loads if load.group and load.kind.group_dimension == 0
        ]
        self.sharp_points = np.vstack([source.inner_corners, *(source.points[nodes.ravel()] for nodes in pushed)])
        self._attach(partial(self._sections.probe, size=self.dofs))
        self.restraint = domain.restraint(self.attached)
        self.restraint.require_stable(case)

        log.info("assembling %d unknowns", self.dofs)
        self._places = self._patch.mapped(self._patch.rule()[0])[0]
        self._moduli = {name: self._at_points(profiles) for name, profiles in self.law.local.items()}
        self._local = self.stiffness = self._matrix(self._moduli)
        self._fibres = (
            Fibres(self.space, self._patch, self.law.terms[0], self._region, self._angles) if self.law.terms else None
        )
        if self._fibres:
            self.stiffness = shell(self._local, FibreShell(self._local, self._fibres))
        self.facts = {
            "operator": "transport" if self._fibres else "assembled",
            "cells": len(source.cells),
            "symmetric": True,
        }
        if case.mesh.degree == 1:
            note = "cells of degree 1 are too stiff in bending (shear locking) unless tiny; use mesh.degree = 2"
            warnings.warn(note, ModelWarning, stacklevel=1)

    def _at_points(self, profiles: Sequence[Profile]) -> Array:
        scaled = self.law.frame.scaled(self._places[..., X], self._places[..., Y])
        return by_region(lambda index, xi, eta: profiles[index](xi, eta), self._region[:, None], *scaled)

    def _coefficients(self, values: Sequence[Array]) -> tuple[dolfinx.fem.Function, ufl.Measure]:
        degree, values = 2 * self._patch.degree, [np.broadcast_to(value, self._places.shape[:2]) for value in values]
        return at_quadrature_points(self.space.mesh, degree, values), ufl.dx(metadata={"quadrature_degree": degree})

    def _matrix(self, moduli: dict[str, Array]) -> PETSc.Mat:
        """A local stiffness in the fibres' axes, with the attachments."""
        turn = [np.cos(self._angles)[:, None], np.sin(self._angles)[:, None]]
        (c_xx, c_yy, lame, mu, cosine, sine), dx = self._coefficients([*(moduli[name] for name in PAIRS), *turn])
        axes = ufl.as_matrix([[cosine, sine], [-sine, cosine]])
        u, v = (
            axes * ufl.sym(ufl.grad(field)) * axes.T
            for field in (ufl.TrialFunction(self.space), ufl.TestFunction(self.space))
        )
        work = (
            (c_xx * u[0, 0] + lame * u[1, 1]) * v[0, 0]
            + (lame * u[0, 0] + c_yy * u[1, 1]) * v[1, 1]
            + 4 * mu * u[0, 1] * v[0, 1]
        )
        return plus(assemble(compile_form(work * dx)), [springs for _, springs in self.attached.springs])

    def _assemble_mass(self) -> PETSc.Mat:
        density, dx = self._coefficients([self._at_points(self.law.density)])
        return assemble(
            compile_form(density[0] * ufl.inner(ufl.TrialFunction(self.space), ufl.TestFunction(self.space)) * dx)
        )

    def solver(self, mass_factor: float = 0.0) -> LinearSolver:
        held, options = self._held(mass_factor), self.case.solver.petsc
        log.info("factorising")
        if self._fibres is None:
            return direct_solver(self._system(mass_factor), held, options, definite=True).tie(self.restraint.tie_rows)
        similar = self._fibres.local_moduli()
        near = self._completed(
            self._matrix({name: moduli + similar.get(name, 0) for name, moduli in self._moduli.items()}), mass_factor
        )
        local = self._completed(self._local.copy(), mass_factor)
        accuracy = 1e-9 if self.case.analysis.type == "static" else 1e-10
        solver = factorised_krylov_solver(
            shell(local, FibreShell(local, self._fibres, held)), near, held, options, accuracy
        )
        return solver.tie(self.restraint.tie_rows)

    def freedoms(self, matrix: PETSc.Mat) -> int:
        """Compression sees only the curve of the mean deflection."""
        return super().freedoms(matrix) if self.case.analysis.type != "buckling" else len(self._sections.edges)

    def applied(self, time: float) -> Array:
        def add_to(nodal: Array) -> None:
            for forces in self.loading.forces(time):
                at = self._patch.pulled_back(forces.cell, np.column_stack([forces.x, forces.y]))
                shapes, nodes = tabulated_shapes(self._patch.element, at)[0], self._patch.dofs[forces.cell].ravel()
                for component, amounts in ((X, forces.fx), (Y, forces.fy)):
                    nodal[:, component] += np.bincount(nodes, (amounts[:, None] * shapes).ravel(), len(nodal))

        return self._owned_part(add_to)

    def _local_stresses(self, u: Array) -> tuple[Array, dict[str, Array]]:
        """The shape functions' gradients, and the local part's stresses, both in the fibres' axes."""
        gradients = self._patch.gradients(self._patch.rule()[0]) @ self._axes.mT[:, None]
        slopes = (u.reshape(-1, 2)[self._patch.dofs] @ self._axes.mT).mT[:, None] @ gradients
        strains = {"xx": slopes[..., X, X], "yy": slopes[..., Y, Y], "xy": slopes[..., X, Y] + slopes[..., Y, X]}
        stresses = {name: np.zeros(self._places.shape[:2]) for name in strains}
        for entry, pairs in PAIRS.items():
            for stress, strain in pairs:
                stresses[stress] += self._moduli[entry] * strains[strain]
        return gradients, stresses

    @cached_property
    def _axes(self) -> Array:
        """For each cell, the directions along and across its fibres, as rows."""
        cosine, sine = np.cos(self._angles), np.sin(self._angles)
        return np.array([[cosine, sine], [-sine, cosine]]).transpose(2, 0, 1)

    def _stress_tensors(self, u: Array) -> tuple[Array, Array]:
        """From the local unknowns: those gradients, and the whole stress in the fibres' axes, (cells, points, 2, 2)."""
        gradients, stresses = self._local_stresses(u)
        for name, stress in (self._fibres.stresses(u) if self._fibres else {}).items():
            stresses[name] += stress
        tensor = np.array([[stresses["xx"], stresses["xy"]], [stresses["xy"], stresses["yy"]]])
        return gradients, tensor.transpose(2, 3, 0, 1)

    @cached_property
    def _areas(self) -> Array:
        points, rule = self._patch.rule()
        return rule * np.abs(determinants(self._patch.mapped(points)[1]))

    def forces_from_strains(self, u: Array) -> Array:
        gradients, stresses = self._stress_tensors(self.function(u).x.array)
        forces = (gradients @ (stresses * self._areas[..., None, None])).sum(axis=1) @ self._axes
        return self._owned_part(lambda nodal: np.add.at(nodal, self._patch.dofs, forces)) + self.attached.forces(u)

    def curves(self, u: Array) -> tuple[PPoly, PPoly]:
        return self._sections.curves(self.function(u).x.array)

    def fields(self, u: Array, time: float = 0.0) -> Fields:
        local, patch, axes = self.function(u).x.array.copy(), self._patch, self._axes[:, None]
        stress = axes.mT @ self._stress_tensors(local)[1] @ axes / self._width
        values = {"sigma_xx": stress[..., X, X], "sigma_yy": stress[..., Y, Y], "sigma_xy": stress[..., X, Y]}
        values["order"] = self._at_points([region.strength.mean for region in self.medium.regions])
        x, y = self._places[..., X], self._places[..., Y]
        values |= out_of_plane_fields(self.case, self.medium, self._region[:, None], x, y, values, None)
        # Each is projected on the polynomials one degree below the displacement's.
        shapes = tabulated_shapes(lagrange_element(patch.corners, patch.degree - 1), patch.rule()[0])[0]
        weighted = shapes.T * self._areas[:, None, :]
        projected = np.linalg.solve(weighted @ shapes, weighted @ np.stack(list(values.values()), axis=-1))
        return AnyFields(
            patch, local.reshape(-1, 2), dict(zip(values, np.moveaxis(projected, -1, 0), strict=True)), self.comm
        )
