"""What can be seen of a body, as small triangles with the fields at their corners."""

from functools import cached_property
from pathlib import Path

import numpy as np

from dofem.fem.any_fields import AnyFields
from dofem.fem.elements import lagrange_element, lattice, shape_values
from dofem.fem.fields import with_von_mises
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities
from dofem.readers.shapes import INTERVAL, CellShape, facet_shape

TRIANGLES = 20_000  # about so many, if the cells are few


def _triangles(shape: CellShape, parts: int) -> tuple[Array, Array]:
    at, small = lattice(shape, parts)
    return at, small if shape.is_simplex else small[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)


class Surface:
    """The cells of a plane body, or the boundary of a solid. No two cells share a point, so a field may jump."""

    def __init__(self, fields: AnyFields) -> None:
        self.fields = fields
        elements = fields.elements
        corners = np.zeros((len(fields.nodal), elements.dimension))
        corners[elements.dofs[:, : elements.shape.corners]] = elements.geometry[:, : elements.shape.corners]
        self.mesh = AnyMesh(Path(), corners, elements.dofs[:, : elements.shape.corners].astype(int))
        cells = np.arange(len(elements))
        entities = Entities(2, cells, 0 * cells) if elements.dimension == 2 else self.mesh.boundary
        self._parts = int(np.clip((TRIANGLES / len(entities.cells)) ** 0.5, 1, 4 * elements.degree))
        shape = elements.shape if elements.dimension == 2 else facet_shape(elements.shape)
        at, triangles = _triangles(shape, self._parts)
        self._cell, self._at = self._on(entities, shape, at)
        self.points = elements.mapped_each(self._cell, self._at)[0]
        self.triangles = (len(at) * np.arange(len(entities.cells))[:, None, None] + triangles).reshape(-1, 3)

    def _on(self, entities: Entities, shape: CellShape, at: Array) -> tuple[Array, Array]:
        """The cells and reference points, of the points `at` on each member."""
        cell_shape = self.fields.elements.shape
        corners = cell_shape.vertices[cell_shape.parts(entities.dimension)[entities.parts]]
        return np.repeat(entities.cells, len(at)), (shape_values(lagrange_element(shape, 1), at) @ corners).reshape(
            -1, cell_shape.dimension
        )

    @cached_property
    def windings(self) -> Array:
        """For each triangle on a solid, 1 if its corners go counter-clockwise as seen from outside, and else -1."""
        corners = self.points[self.triangles]
        centres = self.fields.elements.geometry.mean(axis=1)
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        return np.sign(np.vecdot(normals, corners.mean(axis=1) - centres[self._cell[self.triangles[:, 0]]]))

    def _displacement(self, cell: Array, at: Array) -> Array:
        return self.fields.displacement(
            np.column_stack([self.fields.evaluated(name, cell, at) for name in self.fields.components])
        )

    @cached_property
    def displacement(self) -> Array:
        return self._displacement(self._cell, self._at)

    def values(self, name: str) -> Array:
        """A field, or the length of the `displacement`, at the points."""
        if name == "displacement":
            return np.linalg.norm(self.displacement, axis=1)
        self.fields.require_names([name])
        if not name.startswith("von_mises"):
            return self.fields.evaluated(name, self._cell, self._at)
        stresses = {one: self.values(one) for one in self.fields.values if one.startswith("sigma_")}
        return with_von_mises(stresses)[name]

    def outline(self, magnified: float = 0.0) -> Array:
        """A plane body's boundary, as lines (count, points, 2) that are moved by a multiple of the displacement."""
        cell, at = self._on(self.mesh.boundary, INTERVAL, np.linspace(0, 1, 9)[:, None])
        points = self.fields.elements.mapped_each(cell, at)[0]
        return (points + magnified * self._displacement(cell, at)[:, :2] if magnified else points).reshape(-1, 9, 2)

    def magnification(self) -> float:
        """That which makes the largest displacement a tenth of the body's size."""
        return 0.1 * np.ptp(self.points, axis=0).max() / (self.values("displacement").max() or np.inf)
