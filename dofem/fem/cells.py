"""A function space on rectangles, seen as plain arrays, and its cells sorted into unbroken stretches."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from mpi4py import MPI

import basix
import dolfinx
import numpy as np

from dofem.errors import InputError
from dofem.fem.elements import Elements
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, lagrange, lobatto


class NotInRows(InputError):
    """The cells are not rectangles with sides along x and y."""


@dataclass(frozen=True)
class Bundle:
    """Stretches that share their `edges` along x. `cells` has shape (stretches, cells in each)."""

    edges: Array
    cells: Array


@dataclass(frozen=True)
class Cells:
    """Rectangles from `lower` to `upper`. `nodes[cell, j, i]` is the local node that is j-th in y and i-th in x.

    `numbering` maps local nodes to global ones, and `region` says which material each cell has.
    """

    lower: Array
    upper: Array
    nodes: Array
    numbering: Array
    region: Array

    @classmethod
    def of(cls, space: dolfinx.fem.FunctionSpace) -> "Cells":
        """The cells that this rank owns, whichever way round each one's vertices run."""
        mesh = space.mesh
        element = space.element.basix_element
        if mesh.topology.cell_name() != "quadrilateral" or mesh.geometry.dim != 2 or not _has_lobatto_nodes(element):
            raise NotInRows("the coupling needs DOLFINx's default Lagrange elements, on quadrilaterals in the plane")
        count = mesh.topology.index_map(2).size_local
        vertices = mesh.geometry.dofmaps[0][:count]
        points = mesh.geometry.x[:, :2]
        first, second, third, last = (points[vertices[:, corner]] for corner in range(4))
        diagonal = last - first
        side = np.abs((second - first) / np.where(diagonal == 0, np.nan, diagonal))
        skew = np.abs(second + third - first - last) <= 1e-6 * np.abs(diagonal)
        if not (skew.all() and (np.abs(np.abs(side[:, X] - side[:, Y]) - 1) < 1e-6).all()):
            raise NotInRows("the mesh is not layered: its cells must be rectangles with sides along x and y")

        if (
            vertices.shape[1] > 4
            and (np.abs(points[vertices[:, 4:8]].mean(axis=1) - (first + last) / 2) > 1e-6 * np.abs(diagonal)).any()
        ):
            raise NotInRows("the mesh is not layered: its cells have curved sides")

        p = element.degree
        dofs = space.dofmap.list[:count]
        turn = 4 * (side[:, X] < 0.5) + 2 * (diagonal[:, Y] < 0) + (diagonal[:, X] < 0)
        nodes = np.empty((count, (p + 1) ** 2), dtype=np.int32)
        for code in np.flatnonzero(np.bincount(turn)):
            i, j = np.abs(element.points[..., None] - lobatto(p)).argmin(axis=-1).T[:: -1 if code & 4 else 1]
            order = np.argsort((p - j if code & 2 else j) * (p + 1) + (p - i if code & 1 else i))
            nodes[turn == code] = dofs[turn == code][:, order]
        index = space.dofmap.index_map
        numbering = np.concatenate([np.arange(*index.local_range), index.ghosts]).astype(np.int32)
        lower = np.minimum(first, last)
        upper = np.maximum(first, last)
        return cls(lower, upper, nodes.reshape(count, p + 1, p + 1), numbering, np.zeros(count, dtype=np.int16))

    @classmethod
    def in_rows(cls, elements: Elements, region: Array) -> "Cells":
        """The same for rectangles that all run from their lower left corner along x first."""
        side = elements.degree + 1
        nodes = elements.dofs[:, _line_by_line(elements.element.points)].reshape(-1, side, side)
        lower = elements.geometry[:, 0].copy()
        upper = elements.geometry[:, -1].copy()
        return cls(lower, upper, nodes, elements.numbering.astype(np.int32), region.astype(np.int16))

    @classmethod
    def grid(cls, x: Array, y: Array, degree: int) -> "Cells":
        """The rectangles between the lines `x` and `y`, row by row."""
        row, column = np.indices((len(y) - 1, len(x) - 1), dtype=np.int32).reshape(2, -1)
        within = np.arange(degree + 1, dtype=np.int32)
        per_row = degree * (len(x) - 1) + 1
        nodes = (degree * row[:, None, None] + within[:, None]) * per_row + degree * column[:, None, None] + within
        lower, upper = (np.column_stack([x[column + side], y[row + side]]) for side in (0, 1))
        return cls(lower, upper, nodes, np.arange(nodes.max() + 1, dtype=np.int32), np.zeros(len(row), dtype=np.int16))

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def degree(self) -> int:
        return self.nodes.shape[1] - 1

    @cached_property
    def size(self) -> Array:
        return self.upper - self.lower

    @cached_property
    def node_points(self) -> Array:
        points = np.zeros((len(self.numbering), 2))
        p = self.degree
        for j, i in np.ndindex(p + 1, p + 1):
            t = lobatto(p)[[i, j]]
            points[self.nodes[:, j, i]] = (1 - t) * self.lower + t * self.upper
        return points

    def points(self, t: Array) -> tuple[Array, Array]:
        """x and y at the positions `t` by `t` in each cell, ready to broadcast to (cells, j, i)."""
        x, y = (self.lower[:, axis, None] + self.size[:, axis, None] * t for axis in (X, Y))
        return x[:, None, :], y[:, :, None]

    def slopes(self, values: Array, axis: int, t: Array) -> Array:
        """The derivative along `axis` of nodal values (cells, j, i), at the positions `t` by `t`."""
        in_x, in_y = (lagrange(lobatto(self.degree), t, derivative=axis == a) for a in (X, Y))
        return resample(values, in_y, in_x) / self.size[:, axis, None, None]

    @cached_property
    def bundles(self) -> list[Bundle]:
        """Cells that share a vertical face form a stretch; a gap or a slit ends it."""
        if not len(self):
            return []
        levels = np.unique(self.lower[:, Y])
        levels = levels[np.diff(levels, prepend=-np.inf) > 1e-4 * self.size[:, Y].min()]
        order = np.lexsort((self.lower[:, X], np.searchsorted(levels, self.lower[:, Y], side="right")))
        joined = (self.nodes[order[:-1], :, -1] == self.nodes[order[1:], :, 0]).all(axis=1)
        groups: dict[bytes, tuple[Array, list[Array]]] = {}
        for stretch in np.split(order, np.flatnonzero(~joined) + 1):
            edges = np.append(self.lower[stretch, X], self.upper[stretch[-1], X])
            groups.setdefault(edges.tobytes(), (edges, []))[1].append(stretch)
        return [Bundle(edges, np.array(stretches)) for edges, stretches in groups.values()]

    def stretch_nodes(self, stretch: Array) -> Array:
        """The local nodes of a stretch, with shape (degree + 1, nodes along it)."""
        nodes = self.nodes[stretch].transpose(1, 0, 2)
        return np.hstack([nodes[:, :, :-1].reshape(self.degree + 1, -1), nodes[:, -1, -1:]])

    def transposed(self) -> "Cells":
        """The same cells with x and y exchanged."""
        return replace(self, lower=self.lower[:, ::-1], upper=self.upper[:, ::-1], nodes=self.nodes.swapaxes(1, 2))

    def gathered(self, comm: MPI.Comm) -> "Cells":
        """Every rank's cells in rank order, for couplings that cross ranks. Collective."""
        if comm.size == 1:
            return self
        parts = comm.allgather((self.lower, self.upper, self.numbering[self.nodes], self.region))
        lower, upper, nodes, region = map(np.concatenate, zip(*parts, strict=True))
        return Cells(lower, upper, nodes, np.arange(nodes.max() + 1, dtype=np.int32), region)


def _has_lobatto_nodes(element: Any) -> bool:
    if element.degree < 1 or element.discontinuous or len(element.points) != (element.degree + 1) ** 2:
        return False
    return bool(np.abs(element.points[..., None] - lobatto(element.degree)).min(axis=-1).max() < 1e-12)


def _line_by_line(points: Array) -> Array:
    """The order in which the points of a reference square run along x, on each line from the bottom up."""
    return np.lexsort(points.round(12).T)


@cache
def _quadrature_order(count: int) -> Array:
    side = math.isqrt(count)
    return _line_by_line(basix.make_quadrature(basix.CellType.quadrilateral, 2 * side - 2)[0]).reshape(side, side)


def on_grids(values: Array) -> Array:
    """From the quadrature points of rectangles `in_rows`, (cells, points, ...), to (cells, j, i, ...)."""
    return values.take(_quadrature_order(values.shape[1]), axis=1)


def off_grids(values: Array) -> Array:
    """The way back."""
    cells, side, _, *others = values.shape
    return values.reshape(cells, side**2, *others).take(np.argsort(_quadrature_order(side**2), axis=None), axis=1)


def resample(values: Array, in_y: Array, in_x: Array) -> Array:
    """Apply one small matrix along j and one along i of `values` (cells, j, i)."""
    table = np.kron(in_y, in_x)
    return (values.reshape(-1, table.shape[1]) @ table.T).reshape(-1, len(in_y), len(in_x))
