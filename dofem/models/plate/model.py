"""The plate. Its strain is h k, then e if it stretches, and then the shear grad w - theta."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.case.supports import Displacement
from dofem.coupling.all_directions import HelmholtzOperator, as_moduli, tensor_parities
from dofem.coupling.helmholtz import Helmholtz
from dofem.fem.parallel import largest
from dofem.materials.tensors import ENTRIES, Moduli, as_tensors, entry_names, mandel, projectors, unit_tensor
from dofem.models.body.model import Body
from dofem.models.body.supports import constraints_of
from dofem.models.model import Singularities
from dofem.models.plate.attachments import attached_to, membrane
from dofem.models.plate.layers import Stack, Weights, thickness_rule
from dofem.models.plate.loading import PlateLoading, temperature
from dofem.models.plate.outlines import points_of
from dofem.models.plate.supports import slanted_springs, supports_of
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.solvers.shell import shell

FACES = {"top": 0.5, "bottom": -0.5}
THIN = 10  # a cell's least width over its height, beyond which the shear strain is too faint to give the shear force


def _stacks(case: Case, medium: Medium) -> list[Stack]:
    height = case.geometry.height
    rule = thickness_rule(medium.regions, medium.heat_jumps)
    heights = [height, *(group.height or height for group in case.groups.values())]
    return [Stack(region, own, height, *rule) for region, own in zip(medium.regions, heights, strict=True)]


def _stretches(case: Case, stacks: list[Stack]) -> bool:
    given = [name for one in case.supports.groups.values() if isinstance(one, Displacement) for name in one.given]
    return case.heated or bool({"u_x", "u_y"} & set(given)) or not all(stack.is_symmetric for stack in stacks)


def _all_local(orders: Array) -> Array:
    return np.ones((*orders.shape, 1))


class PlateModel(Body):
    axial_inertia = False
    probed_unknowns = 1

    def __init__(self, case: Case, medium: Medium, comm: MPI.Comm, mesh: AnyMesh) -> None:
        self._stacks = _stacks(case, medium)
        self._parts = 2 if _stretches(case, self._stacks) else 1
        self.all_have_mass = self._parts == 1
        self._last_locked: dict[float, tuple[Array, float]] = {}
        super().__init__(case, medium, comm, mesh, case.traits.unknowns[: 1 + 2 * self._parts])

    def _by_cell(self, of_stack: Callable[[Stack], Any]) -> Array:
        """Values that broadcast to (cells, points, ...), and are kept small where all regions agree."""
        values = np.array([of_stack(stack) for stack in self._stacks])
        return values[0] if (values == values[0]).all() else values[self.domain.region, None]

    @cached_property
    def _heights(self) -> Array:
        return np.array([stack.height for stack in self._stacks])[self.domain.region]

    def _hold_and_load(self) -> None:
        case = self.case
        domain = self.domain
        self.supports = supports_of(case, domain.source)
        self.loading = PlateLoading(case, domain, self._heights)
        self.attached = attached_to(case, domain)
        self.constraints = constraints_of(
            case, self.comm, self.supports, self.node_points, self.unknowns, lambda one: domain.nodes_of(one.entities)
        )
        self.constraints.remedy = "hold more of its edge, or add point supports or a foundation"
        stretching = max(stack.moments(_all_local, 2)[-1, 0, 1, 1] for stack in self._stacks)
        bending = stretching * max(stack.height for stack in self._stacks) ** 2 / 12
        stiffness = np.array([0, bending, bending, stretching, stretching])[: len(self.unknowns)]
        for support in self.supports:
            self.attached.springs += [(support.name, one) for one in slanted_springs(domain, support, stiffness)]
        self._note_rigid_motions(domain.piece)

    def rigid_motions(self, pivot: tuple[float, ...]) -> dict[str, Array]:
        x, y = (self.node_points - pivot[:2]).T
        one = np.ones_like(x)
        zero = np.zeros_like(x)
        motions = {
            "force": (one, zero, zero, zero, zero),
            "moment_x": (y, zero, one, zero, zero),
            "moment_y": (-x, -one, zero, zero, zero),
        }
        if self._parts == 2:
            motions |= {"force_x": (zero, zero, zero, one, zero), "force_y": (zero, zero, zero, zero, one)}
            motions["moment_z"] = (zero, zero, zero, -y, x)
        return {name: np.column_stack(motion[: len(self.unknowns)]).ravel() for name, motion in motions.items()}

    def _free_motions(self, size: float) -> tuple[list[Array], list[Array]]:
        """Those in the plane have no inertia, and so are slides."""
        motions = self.rigid_motions((self.case.geometry.length / 2, 0.0))
        scaled = [motion * (size if "force" in name else 1) for name, motion in motions.items()]
        return scaled[3:], scaled[:3]

    def _strain(self) -> Callable[[Any], Any]:
        height = dolfinx.fem.Constant(self.space.mesh, self.case.geometry.height)
        parts = self._parts

        def strain(field: Any) -> Any:
            theta = ufl.as_vector([field[1], field[2]])
            entries = mandel(height * ufl.sym(ufl.grad(theta)))
            if parts == 2:
                entries += mandel(ufl.sym(ufl.grad(ufl.as_vector([field[3], field[4]]))))
            return ufl.as_vector([*entries, *(ufl.grad(field[0]) - theta)])

        return strain

    @cached_property
    def _terms(self) -> Helmholtz | None:
        return None if self.medium.is_local else self.helmholtz()

    def _law(self, shares: Callable[[Stack, Weights], Array], entries: int) -> tuple[Moduli, HelmholtzOperator | None]:
        """The local part and the rest, for moduli by term as a stack gives them."""
        weights = self._terms.terms.weights if self._terms else _all_local
        blocks = self._by_cell(lambda stack: shares(stack, weights))
        if self._terms is None:
            return as_moduli(blocks[..., -1, :, :, :], projectors(2), entries), None
        coupling = HelmholtzOperator(self._terms, blocks, projectors(2), tensor_parities(2) * blocks.shape[-1], entries)
        return coupling.local, coupling

    def _moduli(self) -> tuple[Moduli, HelmholtzOperator | None]:
        entries = self.strains.entries
        local, coupling = self._law(lambda stack, weights: stack.moments(weights, self._parts), entries)
        shear = float(self.case.beam.shear_coefficient) * self._by_cell(lambda stack: stack.shear)
        return local + Moduli([shear], [np.diag(np.arange(entries) >= entries - 2) * 1.0]), coupling

    def _inertia(self) -> Moduli:
        patterns = [
            np.diag(np.array(row[: len(self.unknowns)], dtype=float)) for row in ([1, 0, 0, 0, 0], [0, 1, 1, 0, 0])
        ]
        return Moduli(list(np.moveaxis(self._by_cell(lambda stack: stack.inertia), -1, 0)), patterns)

    def geometric(self) -> PETSc.Mat:
        assert self.case.analysis.membrane_force
        tension = membrane(self.case, self.domain, self.case.analysis.membrane_force)
        return shell(self.stiffness, replace(tension, weights=-tension.weights))

    def freedoms(self, matrix: PETSc.Mat) -> int:
        if self.case.analysis.type != "buckling":
            return super().freedoms(matrix)
        return (
            int(self.comm.allreduce(np.sum(~self.constraints.held[:: len(self.unknowns)]))) // 2
        )  # shear buckles half

    def _layer_stress(self, eta: float, strain: Array) -> Array:
        """In the layer at `eta`, for a strain (cells, points, 3) of that layer."""
        local, coupling = self._law(
            lambda stack, weights: stack.moduli(np.array([eta]), weights)[0, ..., None, None], 3
        )
        return local(strain) + coupling(strain) if coupling else local(strain)

    def _levers_at(self, eta: float) -> Array:
        return self._by_cell(lambda stack: stack.levers(np.array([eta]), self._parts)[0])

    def _swelling(self, eta: float, time: float) -> Array:
        """The free strain of a layer, along any direction of its plane: (cells, points)."""
        places = self.elements.places(self.elements.rule()[0])
        expansion = self._by_cell(lambda stack: stack.region.thermal_strain(0.5, eta))
        return expansion * temperature(self.case, places, self._heights, eta, time)

    def _swellings(self, time: float) -> tuple[Array, Array]:
        """The part of it that is linear in z, as the plate's strain has it, and each layer's remainder."""
        rule = self._stacks[0]
        swellings = np.stack([self._swelling(eta, time) for eta in rule.eta], axis=-1)
        levers = self._by_cell(lambda stack: stack.levers(rule.eta, 2))
        fitting = self._by_cell(lambda stack: stack.linear_fit)
        linear = (fitting @ swellings[..., None])[..., 0]
        remainders = swellings - (levers @ linear[..., None])[..., 0]
        return linear, remainders * (largest(self.comm, remainders) > 1e-10 * largest(self.comm, swellings))

    def _as_strain(self, parts: Array) -> Array:
        """From tensors (cells, points, parts, 3)."""
        return np.pad(parts.reshape(*parts.shape[:2], -1), ((0, 0), (0, 0), (0, 2)))

    def _free_strain(self, time: float) -> Array:
        return self._as_strain(self._swellings(time)[0][..., None] * unit_tensor(2))

    def _locked_in(self, time: float) -> Iterator[tuple[Array, Array, Array]]:
        """For each layer that cannot swell as it would: its levers, its remainder, and the stress of that times dz."""
        rule = self._stacks[0]
        remainders = np.moveaxis(self._swellings(time)[1], -1, 0)
        for eta, d_eta, remainder in zip(rule.eta, rule.d_eta, remainders, strict=True):
            if largest(self.comm, remainder):
                strain = remainder[..., None] * unit_tensor(2)
                yield (
                    self._levers_at(eta),
                    strain,
                    self._layer_stress(eta, strain) * d_eta * self._heights[:, None, None],
                )

    def _locked_stress(self, time: float) -> tuple[Array, float]:
        """The moments of those stresses, and their energy. Each layer takes a solve, so the last are kept."""
        if time not in self._last_locked:
            self._last_locked = {time: self._summed_locked_stress(time)}
        return self._last_locked[time]

    def _summed_locked_stress(self, time: float) -> tuple[Array, float]:
        moments = np.zeros((*self.elements.sizes.shape, 2, 3))
        energy = 0.0
        for levers, strain, stress in self._locked_in(time):
            moments += levers[..., None] * stress[..., None, :]
            energy += self.integral(np.vecdot(strain, stress)) / 2
        return self._as_strain(moments), energy

    def _thermal(self, time: float) -> tuple[Array, float]:
        forces, energy = super()._thermal(time)
        stress, own = self._locked_stress(time)
        return forces + self.strains.forces(stress), energy + own + self.integral(
            np.vecdot(stress, self._free_strain(time))
        )

    def _shear_forces(self, from_strain: Array, moments: Array) -> Array:
        """In a thin cell they come from equilibrium, as the divergence of the `moments` (cells, points, 2, 2)."""
        elements = self.elements
        nodal = elements.projected(moments.reshape(*moments.shape[:2], 4), elements.degree).reshape(
            len(elements), -1, 2, 2
        )
        balancing = np.einsum("cpnb,cnab->cpa", elements.gradients(elements.rule()[0]), nodal, optimize=True)
        widths = elements.sizes.sum(axis=1) / np.linalg.norm(np.ptp(elements.geometry, axis=1), axis=1)
        return np.where((widths > THIN * self._heights)[:, None, None], balancing, from_strain)

    def _values(self, u: Array, time: float) -> dict[str, Array]:
        heated = self.case.heated
        strain = self.strains(u)
        stress = self.stress(self.elastic_strain(u, time)) - (self._locked_stress(time)[0] if heated else 0)
        moments = -self.case.geometry.height * as_tensors(stress[..., :3], 2)
        tensors = {"M_{}": moments} | ({"N_{}": as_tensors(stress[..., 3:6], 2)} if self._parts == 2 else {})
        parts = strain[..., :-2].reshape(*strain.shape[:2], self._parts, 3)
        for face, eta in FACES.items():
            layer = (self._levers_at(eta)[..., None] * parts).sum(axis=-2)
            layer -= self._swelling(eta, time)[..., None] * unit_tensor(2) if heated else 0
            tensors[f"sigma_{{}}_{face}"] = as_tensors(self._layer_stress(eta, layer), 2)
        entries = list(zip(entry_names(2), ENTRIES[2], strict=True))
        values = {
            form.format(name): one[..., row, column] for form, one in tensors.items() for name, (row, column) in entries
        }
        shear = self._shear_forces(stress[..., -2:], moments)
        return values | {"Q_x": shear[..., 0], "Q_y": shear[..., 1], "order": self._by_cell(lambda one: one.mean_order)}

    def extremes(self, u: Array, quickly: bool = False) -> dict[str, tuple[float, Any]]:
        (w,), place = self.largest(u, ("w",), quickly)
        return {"max_deflection": (float(w), place)} | super().extremes(u, quickly)

    def amplitude(self, u: Array) -> float:
        """Of equal peaks, as in a symmetric mode, the one that is leftmost and then lowest gives the sign."""
        w = u[:: len(self.unknowns)]
        size = abs(self.largest(u, ("w",), quickly=False)[0][0])
        near = np.abs(w) >= 0.999 * largest(self.comm, w)
        peaks = np.vstack(self.comm.allgather(np.column_stack([self.node_points[near], w[near]])))
        return float(np.copysign(size, min(peaks.tolist())[-1]))

    def singularities(self, carrying: set[str]) -> Singularities:
        found = super().singularities(carrying)
        return found._replace(points=np.vstack([found.points, *points_of(self.case)]))
