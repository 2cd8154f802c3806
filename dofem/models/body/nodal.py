"""What the plane model does alike on rectangles in rows and on any mesh."""

from collections.abc import Callable

import dolfinx
import numpy as np

from dofem.fem.parallel import dot, largest, multiply
from dofem.models.attached import Attached, Probe
from dofem.models.forces import Forces
from dofem.models.model import Model, Singularities
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array

MARGIN = 0.1  # of the height: how far from a singular point a peak stress is taken


class PlaneBody(Model):
    """The unknowns are u_x and u_y at each node in turn."""

    negligible_in_modes = 1e-6
    node_points: Array  # of the nodes that this rank owns
    sharp_points: Array  # inner corners, and the points that forces act on

    def _owned_part(self, add_to: Callable[[Array], None]) -> Array:
        """The owned entries of a vector that every rank adds to, by its local nodes: (nodes, 2). Collective."""
        vector = dolfinx.la.vector(self.space.dofmap.index_map, 2)
        add_to(vector.array.reshape(-1, 2))
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        return vector.array[: self.node_points.size].copy()

    def _attach(self, probe: Probe) -> None:
        owned = slice(*(2 * node for node in self.space.dofmap.index_map.local_range))
        self.attached = Attached(self.case, self.comm, owned, probe, self.stations)

    def amplitude(self, u: Array) -> float:
        """A mode that hardly deflects is measured by its largest displacement instead."""
        deflection, size = super().amplitude(u), largest(self.comm, u)
        return deflection if abs(deflection) > 1e-3 * size else size

    def rounding_bound(self, u: Array) -> float:
        """Rounding in a stiffness entry acts as a spring to the ground. This is all their energy, over u's own."""
        diagonal = self.stiffness.getDiagonal()
        springs = np.finfo(float).eps * dot(self.comm, np.abs(diagonal.array), u**2)
        diagonal.destroy()
        return springs / (abs(dot(self.comm, u, multiply(self.stiffness, u))) or np.inf)

    def nodal_forces(self, vector: Array, where: Array) -> Forces:
        dofs = np.flatnonzero(where)
        x, y = self.node_points[dofs // 2].T
        return Forces(dofs, x, y, vector[dofs] * (dofs % 2 == X), vector[dofs] * (dofs % 2 == Y))

    def singularities(self) -> Singularities:
        held = self.node_points[self.restraint.held.reshape(-1, 2).any(axis=1)]
        points = np.concatenate([*self.comm.allgather(held), self.sharp_points])
        margin = MARGIN * min(self.case.geometry.length, self.case.geometry.height)
        return Singularities(points, np.array(self.case.points()), margin)
