"""The span of a model whose unknowns are the displacement at its nodes."""

import numpy as np

from dofem.case.case import Case
from dofem.fem.parallel import owned_range
from dofem.models.body.domain import Domain
from dofem.models.forces import Forces
from dofem.models.span import Span
from dofem.numerics.positions import SAME_IN_A_FILE
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh


def first_gap(mesh: AnyMesh) -> tuple[float, float] | None:
    """A stretch of x that no cell reaches into."""
    x = mesh.points[mesh.cells, X]
    starts = np.sort(x.min(axis=1))[1:]
    ends = np.sort(x.max(axis=1))[:-1]
    gaps = np.flatnonzero(starts - ends > SAME_IN_A_FILE * mesh.size[X])
    return (float(ends[gaps[0]]), float(starts[gaps[0]])) if len(gaps) else None


class NodalSpan(Span):
    def __init__(self, case: Case, domain: Domain, stations: Array) -> None:
        super().__init__(case, domain.comm, owned_range(domain.space), stations)
        self._space = domain.space
        self._node_points = domain.node_points

    @property
    def _all_unknowns(self) -> int:
        return self._space.dofmap.index_map.size_global * self._space.dofmap.bs

    def nodal_forces(self, vector: Array, where: Array) -> Forces:
        dofs = np.flatnonzero(where)
        node, axis = np.divmod(dofs, self._space.dofmap.bs)
        x, y = self._node_points[node, :2].T
        return Forces(dofs, x, y, vector[dofs] * (axis == X), vector[dofs] * (axis == Y))
