"""A rank's triangles or quadrilaterals, straight or curved, as plain arrays."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import basix
import dolfinx
import numpy as np

from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AROUND

SHAPE_NAMES = {3: "triangle", 4: "quadrilateral"}


@cache
def lagrange_element(corners: int, degree: int) -> Any:
    cell = basix.CellType[SHAPE_NAMES[corners]]
    return basix.create_element(
        basix.ElementFamily.P, cell, degree, basix.LagrangeVariant.gll_warped, discontinuous=degree == 0
    )


def tabulated_shapes(element: Any, at: Array) -> tuple[Array, Array]:
    """Values (points, nodes) and reference slopes (points, nodes, 2)."""
    table = element.tabulate(1, np.ascontiguousarray(at, dtype=float))[..., 0]
    return table[0], np.moveaxis(table[1:], 0, -1)


def determinants(jacobians: Array) -> Array:
    return jacobians[..., 0, 0] * jacobians[..., 1, 1] - jacobians[..., 0, 1] * jacobians[..., 1, 0]


def inverses(jacobians: Array) -> Array:
    adjugates = jacobians[..., ::-1, ::-1].mT * [[1, -1], [-1, 1]]
    return adjugates / determinants(jacobians)[..., None, None]


class Chords(NamedTuple):
    """Where vertical lines cross cells: the line's index, the cell, and the lowest and highest y."""

    line: Array
    cell: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Patch:
    """`geometry` (cells, nodes, 2) maps each cell from its reference. `dofs` are its local nodes, for a field of
    `degree`, and `numbering` maps those to global ones.
    """

    geometry: Array
    dofs: Array
    numbering: Array
    degree: int

    @classmethod
    def of(cls, space: dolfinx.fem.FunctionSpace) -> "Patch":
        """The cells that this rank owns."""
        mesh, index = space.mesh, space.dofmap.index_map
        count = mesh.topology.index_map(2).size_local
        numbering = np.concatenate([np.arange(*index.local_range), index.ghosts])
        geometry = mesh.geometry.x[mesh.geometry.dofmaps[0][:count], :2]
        return cls(geometry, space.dofmap.list[:count].copy(), numbering, space.element.basix_element.degree)

    def __len__(self) -> int:
        return len(self.geometry)

    @property
    def corners(self) -> int:
        return 3 if self.geometry.shape[1] in (3, 6) else 4

    @property
    def curved(self) -> bool:
        return self.geometry.shape[1] > 4

    @property
    def element(self) -> Any:
        return lagrange_element(self.corners, self.degree)

    @property
    def map_element(self) -> Any:
        return lagrange_element(self.corners, 1 + self.curved)

    @property
    def reference_corners(self) -> Array:
        return self.map_element.points[: self.corners]

    def rule(self, extra_degree: int = 0) -> tuple[Array, Array]:
        """The quadrature rule of the weak forms."""
        return basix.make_quadrature(self.element.cell_type, 2 * self.degree + extra_degree)

    def mapped(self, at: Array) -> tuple[Array, Array]:
        """The same reference points in every cell: places (cells, points, 2) and Jacobians (cells, points, 2, 2)."""
        values, slopes = tabulated_shapes(self.map_element, at)
        return values @ self.geometry, np.einsum("cna,qnb->cqab", self.geometry, slopes, optimize=True)

    def mapped_each(self, cell: Array, at: Array) -> tuple[Array, Array]:
        """The same for one reference point in each `cell`."""
        values, slopes = tabulated_shapes(self.map_element, at)
        nodes = self.geometry[cell]
        return np.einsum("pn,pna->pa", values, nodes), nodes.mT @ slopes

    def gradients(self, at: Array) -> Array:
        """The shape functions' gradients at the same reference points in every cell: (cells, points, nodes, 2)."""
        return tabulated_shapes(self.element, at)[1] @ inverses(self.mapped(at)[1])

    def pulled_back(self, cell: Array, places: Array) -> Array:
        """The reference points of places in their cells, by Newton's method."""
        at = np.tile(self.reference_corners.mean(axis=0), (len(cell), 1))
        for _ in range(1 if self.geometry.shape[1] == 3 else 12 if len(cell) else 0):
            found, jacobians = self.mapped_each(cell, at)
            step = (inverses(jacobians) @ (places - found)[..., None])[..., 0]
            at = (at + step).clip(-0.5, 1.5)
            if np.abs(step).max(initial=0) < 1e-8:
                break
        return at

    def outside(self, at: Array) -> Array:
        """How far each reference point lies outside the cell."""
        return np.maximum(-at.min(axis=1), (at.sum(axis=1) if self.corners == 3 else at.max(axis=1)) - 1)

    @cached_property
    def outlines(self) -> Array:
        """Each cell as a polygon, (cells, points, 2)."""
        ring = self.reference_corners[AROUND[self.corners]]
        t = np.arange(8)[:, None] / 8 if self.curved else np.zeros((1, 1))
        return self.mapped((ring[:, None] + t * (np.roll(ring, -1, axis=0) - ring)[:, None]).reshape(-1, 2))[0]

    def heights(self, cell: Array, x: Array) -> tuple[Array, Array]:
        """The lowest and highest y of each cell at its x."""
        start = self.outlines[cell]
        run = np.roll(start, -1, axis=1) - start
        with np.errstate(all="ignore"):
            t = (x[:, None] - start[..., X]) / run[..., X]
            y = start[..., Y] + t * run[..., Y]
        crosses = (t >= 0) & (t <= 1)
        return y.min(axis=1, where=crosses, initial=np.inf), y.max(axis=1, where=crosses, initial=-np.inf)

    def chords(self, x: Array) -> Chords:
        """A line along a side belongs to the cell on its right."""
        order, reach = np.argsort(x), self.outlines[..., X]
        first, last = (np.searchsorted(x[order], ends) for ends in (reach.min(axis=1), reach.max(axis=1)))
        cell = np.repeat(np.arange(len(self)), last - first)
        line = order[np.arange(len(cell)) - (np.cumsum(last - first) - last)[cell]]
        return Chords(line, cell, *self.heights(cell, x[line]))

    def lattice(self, parts: int) -> tuple[Array, Array]:
        """Reference points, and the small cells between them, with their corners in order around each."""
        j, i = np.indices((parts + 1, parts + 1))
        number = np.cumsum((kept := (i + j <= parts) | (self.corners == 4)).ravel()).reshape(kept.shape) - 1
        quads = np.stack([number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]], axis=-1)
        level = (i + j)[:-1, :-1]
        triangles = np.vstack([quads[level < parts][:, [0, 1, 3]], quads[level < parts - 1][:, [1, 2, 3]]])
        return np.column_stack([i[kept], j[kept]]) / parts, triangles if self.corners == 3 else quads.reshape(-1, 4)
