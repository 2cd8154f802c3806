"""The plane model's geometric stiffness: a unit compression working on the slope of the section's mean deflection.

The pointwise form, stress times (du_y/dx)^2, will not do. The operator I softens short oblique waves without bound, so
they would buckle inside the material, at loads that fall toward zero as the mesh is refined.
"""

import dolfinx
import numpy as np
from petsc4py import PETSc
from scipy import sparse

from dofem.fem.cells import Cells
from dofem.fem.parallel import total
from dofem.models.sections import Sections
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, composite, gauss, lagrange, lobatto


class Compression:
    """A PETSc shell context for the integral of w' dw' along the span."""

    def __init__(self, space: dolfinx.fem.FunctionSpace, cells: Cells, sections: Sections) -> None:
        self._comm, self._vector = sections.comm, dolfinx.la.vector(space.dofmap.index_map, 2)
        self._owned = 2 * space.dofmap.index_map.size_local
        p, cell, interval = cells.degree, sections.cell, sections.interval
        (x, dx), (t, dy) = composite(sections.edges, p), gauss(p + 1)
        width, share = cells.size[cell, X, None], cells.size[cell, Y] / sections.area[interval]
        slopes = lagrange(lobatto(p), (x[interval] - cells.lower[cell, X, None]) / width, derivative=True)
        mean = dy @ lagrange(lobatto(p), t)
        entries = np.einsum("sq,s,j,sqi->sqji", np.sqrt(dx[interval]) / width, share, mean, slopes)
        points = (p * interval[:, None] + np.arange(p))[..., None, None]
        rows, columns = (a.ravel() for a in np.broadcast_arrays(points, 2 * cells.nodes[cell, None] + Y))
        self._root = sparse.csr_array((entries.ravel(), (rows, columns)), shape=(x.size, len(self._vector.array)))

    def _collect(self, values: Array, out: PETSc.Vec) -> None:
        self._vector.array[:] = values
        self._vector.scatter_reverse(dolfinx.la.InsertMode.add)
        out.array[:] = self._vector.array[: self._owned]

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._vector.array[: self._owned] = x.array_r
        self._vector.scatter_forward()
        self._collect(total(self._comm, self._root @ self._vector.array) @ self._root, y)

    def getDiagonal(self, _: PETSc.Mat, diagonal: PETSc.Vec) -> None:
        """Exact but for the nodes between two ranks, which is enough for scaling."""
        self._collect(self._root.power(2).sum(axis=0), diagonal)
