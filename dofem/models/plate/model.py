"""The plate. Its strain is h k, then e if it stretches, and then the shear grad w - theta."""

from functools import cached_property
from typing import Any

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.case.supports import Displacement
from dofem.coupling.interface import NonlocalOperator
from dofem.materials.tensors import XX, YY, Field, Moduli, components
from dofem.models.body.averaging import helmholtz_on
from dofem.models.body.memory import require_memory_for_body
from dofem.models.body.model import Body
from dofem.models.body.supports import constraints_of
from dofem.models.model import Singularities
from dofem.models.plate.attachments import attached_to, membrane
from dofem.models.plate.corner_layers import warn_of_inner_corners, with_layers
from dofem.models.plate.corners import shallow_inner_corners, singular_corners
from dofem.models.plate.forms import PlateForms
from dofem.models.plate.heating import PlateHeating
from dofem.models.plate.law import PlateLaw
from dofem.models.plate.layers import TENSOR, Stack, all_local, thickness_rule
from dofem.models.plate.loading import PlateLoading
from dofem.models.plate.meshes import points_of
from dofem.models.plate.shear_forces import shear_forces
from dofem.models.plate.shear_stiffness import shear_stiffness
from dofem.models.plate.slanted import hold_slanted_parts
from dofem.models.plate.supports import pinned_corners, supports_of
from dofem.models.terms.quadratic import QuadraticTerm
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh

FACES = {"top": 0.5, "bottom": -0.5}


def _stacks(case: Case, medium: Medium) -> list[Stack]:
    height = case.geometry.height
    rule = thickness_rule(medium)
    return [Stack(region, own, height, *rule) for region, own in zip(medium.regions, case.heights, strict=True)]


def _stretches(case: Case, stacks: list[Stack]) -> bool:
    given = [name for one in case.supports.groups.values() if isinstance(one, Displacement) for name in one.given]
    return case.heated or bool({"u_x", "u_y"} & set(given)) or not all(stack.is_symmetric for stack in stacks)


def _by_component(pattern: str, vectors: Array) -> dict[str, Array]:
    return {pattern.format(name): values for name, values in components(vectors, 2).items()}


class PlateModel(Body):
    axial_inertia = False
    axial_motions = ("force_x", "force_y", "moment_z")  # those in its plane
    unit_inertia = (1.0, 0.0, 1.0)
    probed_unknowns = 1

    def __init__(self, case: Case, medium: Medium, comm: MPI.Comm, mesh: AnyMesh) -> None:
        """The `mesh` is as it was made or read, with its curves."""
        self.supports = supports_of(case, mesh)
        corners = singular_corners(mesh, self.supports)
        self._singular_corners = mesh.points[corners.points]
        slow = corners.slow(min(case.heights))
        self.slowest_rate = 2 * slow.exponents.min(initial=0.5)
        warn_of_inner_corners(mesh, shallow_inner_corners(mesh, self.supports, min(case.heights)))
        mesh, graded = with_layers(case, mesh, slow)

        self._stacks = _stacks(case, medium)
        self._shear = [shear_stiffness(stack, case.beam.shear_coefficient) for stack in self._stacks]
        self._parts = 2 if _stretches(case, self._stacks) else 1  # of the strain in its plane: bending, and stretching
        self.all_have_mass = self._parts == 1
        unknowns = case.traits.unknowns[: 1 + 2 * self._parts]
        require_memory_for_body(case, medium, mesh, len(unknowns), comm)
        super().__init__(case, medium, comm, mesh, unknowns)
        self.facts |= self._shear_coefficients() | ({"graded_corners": graded} if graded else {})

    def _shear_coefficients(self) -> dict[str, Any]:
        """That of the first region that has any cells, and those of the groups."""
        each = [float(one[0, 0] / stack.shear[0, 0]) for one, stack in zip(self._shear, self._stacks, strict=True)]
        first = self.comm.allreduce(self.domain.region.min(initial=len(each)), MPI.MIN)
        of_groups = dict(zip(self.case.groups, each[1:], strict=True))
        return {"shear_coefficient": each[first]} | ({"shear_coefficients_of_groups": of_groups} if of_groups else {})

    @cached_property
    def _heights(self) -> Array:
        return np.array([stack.height for stack in self._stacks])[self.domain.region]

    def _typical_bending_stiffness(self) -> float:
        moments = [stack.moments(all_local, 2)[0, TENSOR:, TENSOR:] for stack in self._stacks]
        stretching = max(one[XX, XX] + one[XX, YY] for one in moments)
        return stretching * max(stack.height for stack in self._stacks) ** 2 / 12

    def _hold_and_load(self) -> None:
        case = self.case
        domain = self.domain
        self.supports = [one._replace(entities=domain.source.groups.heirs_of(one.entities)) for one in self.supports]
        self.loading = PlateLoading(case, domain, self._heights)
        self.attached = attached_to(case, domain, self._typical_bending_stiffness())
        self.constraints = constraints_of(case, domain, self.supports, self.unknowns)
        self.constraints.remedy = "hold more of its edge, or add point supports or a foundation"
        hold_slanted_parts(self.constraints, domain, self.supports, self.unknowns)

    def rigid_motions(self, pivot: tuple[float, ...]) -> dict[str, Array]:
        x, y = (self.domain.node_points - pivot[:2]).T
        one = np.ones_like(x)
        zero = np.zeros_like(x)
        motions = {
            "force": (one, zero, zero, zero, zero),
            "moment_x": (y, zero, one, zero, zero),
            "moment_y": (-x, -one, zero, zero, zero),
        }
        if self._parts == 2:
            motions["force_x"] = (zero, zero, zero, one, zero)
            motions["force_y"] = (zero, zero, zero, zero, one)
            motions["moment_z"] = (zero, zero, zero, -y, x)
        return {name: np.column_stack(motion[: len(self.unknowns)]).ravel() for name, motion in motions.items()}

    def _weak_forms(self) -> PlateForms:
        return PlateForms(self.space, self.elements, self.case.geometry.height)

    @cached_property
    def _layers(self) -> PlateLaw:
        helmholtz = None if self.medium.is_local else helmholtz_on(self.case, self.medium, self.domain, self.supports)
        return PlateLaw(self._stacks, self.points, self._parts, helmholtz)

    def _law(self) -> tuple[Moduli, NonlocalOperator]:
        local, operator = self._layers.in_plane()
        return local + self._layers.transverse_shear(self._shear), operator

    def _inertia(self) -> list[Field]:
        mass, rotary = np.moveaxis(self._layers.by_region(lambda stack: stack.inertia), -1, 0)
        in_plane = 0.0  # so that every mode bends
        return [mass, rotary, in_plane]

    def prestress(self, state: Array | float) -> QuadraticTerm:
        """A plate's state is (N_xx, N_yy, N_xy): once, or at each quadrature point."""
        assert np.shape(state)[-1:] == (3,)
        return membrane(self.case, self.domain, np.asarray(state))

    def freedoms(self, matrix: PETSc.Mat) -> int:
        """A membrane shear buckles half of the deflection's waves, and stiffens the others."""
        if self.case.analysis.type != "buckling":
            return super().freedoms(matrix)
        return int(self.comm.allreduce(np.sum(~self.constraints.held[:: len(self.unknowns)]))) // 2

    @cached_property
    def _heating(self) -> PlateHeating:
        return PlateHeating(self.case, self.domain, self._layers, self._heights)

    def _thermal_strain(self, time: float) -> Array:
        return self._heating.strain(time)

    def _thermal(self, time: float) -> tuple[Array, float]:
        forces, energy = super()._thermal(time)
        locked, own_energy = self._heating.locked_stress(time)
        mutual_energy = self.integral(np.vecdot(locked, self._thermal_strain(time)))
        return forces + self.forms.forces(locked), energy + own_energy + mutual_energy

    def _face_stress(self, strain: Array, eta: float, time: float) -> Array:
        in_layer = np.vecdot(self._layers.kinematics(eta), strain[..., None, :-2])
        if self.case.heated:
            in_layer -= self._heating.layer_strain(eta, time)
        return self._layers.layer_stress(eta, in_layer)

    def _values(self, u: Array, time: float) -> dict[str, Array]:
        resultants = self.stress(u, time)
        if self.case.heated:
            resultants -= self._heating.locked_stress(time)[0]
        moments = _by_component("M_{}", -self.case.geometry.height * resultants[..., :TENSOR])
        values = moments | (_by_component("N_{}", resultants[..., TENSOR:]) if self._parts == 2 else {})
        strain = self.forms.strains(u)
        for face, eta in FACES.items():
            values |= _by_component(f"sigma_{{}}_{face}", self._face_stress(strain, eta, time))
        pinned = pinned_corners(self.domain.source, self.supports)
        shear = shear_forces(self.comm, self.elements, self._heights, resultants[..., -2:], moments, pinned)
        order = self._layers.by_region(lambda stack: stack.mean_order)
        return values | {"Q_x": shear[..., 0], "Q_y": shear[..., 1], "order": order}

    def extremes(self, u: Array, quickly: bool = False) -> dict[str, tuple[float, Any]]:
        (w,), place = self.largest(u, ("w",), quickly)
        return {"max_deflection": (float(w), place)} | super().extremes(u, quickly)

    def amplitude(self, u: Array) -> float:
        (w,), _ = self.largest(u, ("w",), quickly=False)
        return self.sign_of_peak(u[:: len(self.unknowns), None]) * abs(w)

    def _singular_ridges(self) -> Array:
        return self._singular_corners[:, None]

    def singularities(self, carrying: set[str]) -> Singularities:
        found = super().singularities(carrying)
        return found._replace(points=np.vstack([found.points, *points_of(self.case)]))
