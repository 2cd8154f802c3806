"""What all models do alike whose unknowns are a few values at each node of a mesh."""

from collections.abc import Callable
from typing import Any

from mpi4py import MPI

import numpy as np

from dofem.fem.fields import MOVES
from dofem.fem.parallel import dot, largest, multiply
from dofem.loads.kind import Part
from dofem.models.body.marks import load_marks, support_marks
from dofem.models.body.singular import points_on, singular_points
from dofem.models.body.supports import Support, constraints_of
from dofem.models.model import Model, Singularities
from dofem.numerics.profiles import X, Y, Z
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh

MARGIN = 0.1  # of the body's least size: how far from a singular point a peak stress is taken
SLENDER = 3.0  # the length over the height, from which a body may be a beam


class NodalModel(Model):
    """The `unknowns` come in turn at each node. Unless a model says otherwise, they are the displacement."""

    negligible_in_modes = 1e-6
    unknowns: tuple[str, ...]
    node_points: Array  # of the nodes that this rank owns
    outline: AnyMesh  # a mesh of the body, with its groups. It may be coarser than the one that is solved on
    supports: list[Support]  # on that mesh

    def _constrain(self, nodes_of: Callable[[Support], Array], piece: Array) -> None:
        """`piece` says which separate piece of the body each owned node is in."""
        self.constraints = constraints_of(
            self.case, self.comm, self.supports, self.node_points, self.unknowns, nodes_of
        )
        self._note_rigid_motions(piece)

    def _note_rigid_motions(self, piece: Array) -> None:
        self.constraints.attach(self.comm, self.attached)
        size = max(self.case.size)
        count = len(self.unknowns)
        preference = np.repeat(self.node_points[:, X] + 1e-12 * np.abs(self.node_points[:, Y]), count)
        for index in range(self.comm.allreduce(piece.max(initial=0), MPI.MAX) + 1):
            on = np.repeat(piece == index, count)
            axial_modes, others = ([on * motion for motion in motions] for motions in self._free_motions(size))
            self.constraints.add_piece(self.comm, axial_modes, others, preference, size, self._levers)
        self.constraints.require_stable(self.case, may_float=True)

    def _free_motions(self, size: float) -> tuple[list[Array], list[Array]]:
        """The slides and the other rigid motions, each of which moves the body by about its `size`."""
        motions = self.rigid_motions((self.case.geometry.length / 2, 0.0, 0.0))
        scaled = {name: motion * (size if "force" in name else 1) for name, motion in motions.items()}
        return [scaled.pop("axial_force")], list(scaled.values())

    @property
    def _levers(self) -> Array:
        """For each unknown, what makes a length of it."""
        return np.tile([1.0 if name in MOVES else max(self.case.size) for name in self.unknowns], len(self.node_points))

    def rigid_motions(self, pivot: tuple[float, ...]) -> dict[str, Array]:
        dimension = self.node_points.shape[1]
        arms = np.pad(self.node_points - pivot[:dimension], ((0, 0), (0, 3 - dimension)))
        along = np.eye(3)[:, None] + 0 * arms
        about = np.cross(np.eye(3)[:, None], arms)
        motions = {"force": along[Y], "moment": about[Z], "axial_force": along[X]}
        if dimension == 3:
            motions |= {"force_z": along[Z], "moment_x": about[X], "moment_y": about[Y]}
        return {name: motion[:, :dimension].ravel() for name, motion in motions.items()}

    def _displacements(self, nodal: Array) -> Array:
        """Those of the unknowns that are lengths, from values (..., unknowns)."""
        return nodal[..., [name in MOVES for name in self.unknowns]]

    def size(self, u: Array) -> float:
        return largest(self.comm, self._displacements(u.reshape(-1, len(self.unknowns))))

    def _largest(self, u: Array, names: tuple[str, ...], quickly: bool) -> tuple[float, Array, Array]:
        """On this rank, the largest length of the vector of these unknowns, that vector, and its place."""
        values = u.reshape(-1, len(self.unknowns))[:, [self.unknowns.index(name) for name in names]]
        if not len(values):
            return -1.0, np.zeros(len(names)), np.zeros(self.node_points.shape[1])
        node = np.vecdot(values, values).argmax()
        return float(np.linalg.norm(values[node])), values[node], self.node_points[node]

    def largest(self, u: Array, names: tuple[str, ...], quickly: bool) -> tuple[Array, list[float]]:
        """The same over all ranks: the vector, and its place in the user's coordinates."""
        _, vector, place = max(self.comm.allgather(self._largest(u, names, quickly)), key=lambda found: found[0])
        return vector, (place + self.case.geometry.origin[: len(place)]).tolist()

    def extremes(self, u: Array, quickly: bool = False) -> dict[str, tuple[float, Any]]:
        vector, place = self.largest(u, tuple(name for name in self.unknowns if name in MOVES), quickly)
        return super().extremes(u, quickly) | {"max_displacement": (float(np.linalg.norm(vector)), place)}

    def describe(self, u: Array) -> None:
        """A mesh file's body is used as a beam if it is slender or loaded as one, and mostly deflects."""
        case = self.case
        if self.span is None:
            return
        like_a_beam = (
            case.geometry.length >= SLENDER * case.geometry.height or case.attachments or case.analysis.axial_force
        )
        like_a_beam = like_a_beam or any(load.type == "distributed" or load.at is not None for load in case.loads)
        deflects = abs(super().amplitude(u)) > 0.5 * self.size(u) or not case.analysis.takes_loads
        held = self.constraints.holds_anything(self.comm) or not case.analysis.takes_loads
        self.facts["used_as_beam"] = bool(not case.mesh_file or (like_a_beam and deflects and held))

    def amplitude(self, u: Array) -> float:
        """A mode that hardly deflects is measured by its largest displacement instead."""
        deflection = super().amplitude(u) if self.span else 0.0
        size = self.size(u)
        return deflection if abs(deflection) > 1e-3 * size else size

    def rounding_bound(self, u: Array) -> float:
        """Rounding in a stiffness entry acts as a spring to the ground. This is all their energy, over u's own."""
        diagonal = self.stiffness.getDiagonal()
        springs = np.finfo(float).eps * dot(self.comm, np.abs(diagonal.array), u**2)
        diagonal.destroy()
        return springs / (abs(dot(self.comm, u, multiply(self.stiffness, u))) or np.inf)

    def singularities(self, carrying: set[str]) -> Singularities:
        case = self.case
        margin = MARGIN * min(self.case.size)
        points = [singular_points(self.outline, self.supports, self.unknowns, carrying, margin / 4)]
        for load in case.loads:
            if load.group and load.kind.acts_on is Part.POINTS:
                points.append(points_on(self.outline, self.outline.groups.entities(load.group, 0), margin))
        return Singularities(np.vstack(points), np.array(case.points()), margin)

    def marks(self) -> dict[str, Array]:
        origin = np.array(self.case.geometry.origin[: self.outline.dimension])
        marks = support_marks(self.outline, self.supports, origin)
        if self.case.analysis.takes_loads:
            end = self.case.analysis.end_time if any(load.varies_in_time for load in self.case.loads) else None
            forces = self.applied((end or 0) / 3).reshape(-1, len(self.unknowns))
            marks |= load_marks(self.comm, self.node_points + origin, self._displacements(forces), max(self.case.size))
        return marks
