"""A rank's cells, straight or curved and of any dimension, as plain arrays."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import permutations
from typing import Any

import basix
import dolfinx
import numpy as np

from dofem.numerics.quadrature import Array
from dofem.readers.shapes import CellShape, shape_with


@cache
def lagrange_element(shape: CellShape, degree: int) -> Any:
    return basix.create_element(
        basix.ElementFamily.P,
        basix.CellType[shape.name],
        degree,
        basix.LagrangeVariant.gll_warped,
        discontinuous=degree == 0,
    )


@cache
def _quadrature(shape: CellShape, degree: int) -> tuple[Array, Array]:
    return basix.make_quadrature(basix.CellType[shape.name], degree)


def tabulated_shapes(element: Any, at: Array) -> tuple[Array, Array]:
    """Values (points, nodes) and reference slopes (points, nodes, axes)."""
    table = element.tabulate(1, np.ascontiguousarray(at, dtype=float))[..., 0]
    return table[0], np.moveaxis(table[1:], 0, -1)


def shape_values(element: Any, at: Array) -> Array:
    return element.tabulate(0, np.ascontiguousarray(at, dtype=float))[0, ..., 0]


def adjugates(jacobians: Array) -> Array:
    """The inverses times the determinants. For many small matrices this is far quicker than LAPACK."""
    if jacobians.shape[-1] == 3:
        return np.cross(jacobians.mT[..., [1, 2, 0], :], jacobians.mT[..., [2, 0, 1], :])
    return jacobians[..., ::-1, ::-1].mT * [[1, -1], [-1, 1]] if jacobians.shape[-1] == 2 else np.ones_like(jacobians)


def determinants(jacobians: Array) -> Array:
    if jacobians.shape[-1] == 3:
        return np.vecdot(jacobians[..., 0], np.cross(jacobians[..., 1], jacobians[..., 2]))
    if jacobians.shape[-1] == 1:
        return jacobians[..., 0, 0]
    return jacobians[..., 0, 0] * jacobians[..., 1, 1] - jacobians[..., 0, 1] * jacobians[..., 1, 0]


def inverses(jacobians: Array) -> Array:
    return adjugates(jacobians) / determinants(jacobians)[..., None, None]


@cache
def lattice(shape: CellShape, parts: int) -> tuple[Array, Array]:
    """Reference points, and the small cells between them, with their corners in the order of VTK."""
    dimension = shape.dimension
    size = (parts + 1,) * shape.dimension
    lowest = np.indices((parts,) * dimension).reshape(dimension, -1).T[:, None]
    if shape.is_simplex:  # Kuhn's simplices fill each cube, and those whose coordinates descend fill one large one
        steps = np.eye(dimension, dtype=int)
        paths = [
            np.vstack([0 * steps[0], np.cumsum(steps[list(order)], axis=0)]) for order in permutations(range(dimension))
        ]
        corners = -np.diff(np.concatenate([lowest + path for path in paths]), axis=-1, append=0)
        corners = corners[(corners >= 0).all(axis=(1, 2))]
        backward = np.linalg.det(corners[:, 1:] - corners[:, :1]) < 0
        corners[backward, :2] = corners[backward, 1::-1]
    else:
        corners = lowest + shape.vertices[shape.around].astype(int)
    used, cells = np.unique(np.ravel_multi_index(tuple(np.moveaxis(corners, -1, 0)), size), return_inverse=True)
    return np.transpose(np.unravel_index(used, size)) / parts, cells


@cache
def reference_normals(shape: CellShape) -> Array:
    """Out of each facet, and as long as that is large compared with its own reference cell."""
    corners = shape.vertices[shape.facets]
    first = corners[:, 1] - corners[:, 0]
    normals = first[:, ::-1] * [1, -1] if shape.dimension == 2 else np.cross(first, corners[:, 2] - corners[:, 0])
    return normals * np.sign(np.vecdot(normals, corners.mean(axis=1) - shape.vertices.mean(axis=0)))[:, None]


def outward(jacobians: Array, normals: Array) -> Array:
    """Reference `normals` as they become, with the ratio of the areas as their length. This is Nanson's formula."""
    return np.sign(determinants(jacobians))[..., None] * (normals[..., None, :] @ adjugates(jacobians))[..., 0, :]


@dataclass(frozen=True)
class Elements:
    """`geometry` (cells, nodes, axes) maps each cell from its reference. `dofs` are its local nodes, for a field of
    `degree`, and `numbering` maps those to global ones.
    """

    geometry: Array
    dofs: Array
    numbering: Array
    degree: int

    @classmethod
    def of(cls, space: dolfinx.fem.FunctionSpace, with_ghosts: bool = False) -> "Elements":
        """The cells that this rank owns, and after them its ghost cells if those are asked for."""
        mesh = space.mesh
        index = space.dofmap.index_map
        count = None if with_ghosts else mesh.topology.index_map(mesh.topology.dim).size_local
        numbering = np.concatenate([np.arange(*index.local_range), index.ghosts])
        geometry = mesh.geometry.x[mesh.geometry.dofmaps[0][:count], : mesh.geometry.dim]
        return cls(geometry, space.dofmap.list[:count].copy(), numbering, space.ufl_element().degree)

    def __len__(self) -> int:
        return len(self.geometry)

    @property
    def dimension(self) -> int:
        return self.geometry.shape[2]

    @property
    def shape(self) -> CellShape:
        return shape_with(self.dimension, self.geometry.shape[1])

    @property
    def curved(self) -> bool:
        return self.geometry.shape[1] > self.shape.corners

    @property
    def affine(self) -> bool:
        """Whether each cell has one Jacobian throughout."""
        return self.shape.is_simplex and not self.curved

    @cached_property
    def is_linear(self) -> bool:
        """Whether each cell's map is linear to rounding, as that of a parallelogram is too."""
        if self.affine:
            return True
        reference = self.map_element.points
        spans = self.geometry - self.geometry[:, :1]
        linear = reference @ np.linalg.pinv(reference) @ spans
        return bool((np.abs(spans - linear) <= 1e-12 * np.abs(spans).max(axis=1, keepdims=True)).all())

    @property
    def element(self) -> Any:
        return lagrange_element(self.shape, self.degree)

    @property
    def map_element(self) -> Any:
        return lagrange_element(self.shape, self.shape.orders[self.geometry.shape[1]])

    def rule(self, extra_degree: int = 0) -> tuple[Array, Array]:
        """The quadrature rule of the weak forms."""
        return _quadrature(self.shape, 2 * self.degree + extra_degree)

    def places(self, at: Array) -> Array:
        """The same reference points in every cell: (cells, points, axes)."""
        for_each_axis = np.kron(shape_values(self.map_element, at).T, np.eye(self.dimension))  # so one product does all
        places = self.geometry.reshape(-1, len(for_each_axis)) @ for_each_axis
        return places.reshape(len(self), len(at), self.dimension)

    def thinnest(self) -> Array:
        """The least width of any cell, along each axis."""
        centre = self.shape.vertices.mean(axis=0, keepdims=True)
        slopes = np.abs(inverses(self.jacobians(centre)))  # of each reference coordinate along each axis
        return 1 / slopes.max(axis=(0, 1, 2), initial=1e-300)

    def jacobians(self, at: Array) -> Array:
        """At those points: (cells, points, axes, axes), with one point for all if the cells are affine."""
        slopes = tabulated_shapes(self.map_element, at[:1] if self.affine else at)[1]
        return np.tensordot(self.geometry - self.geometry[:, :1], slopes, (1, 1)).swapaxes(1, 2)

    @cached_property
    def sizes(self) -> Array:
        """The length, area or volume that each point of the `rule` stands for: (cells, points)."""
        points, weights = self.rule()
        return weights * np.abs(determinants(self.jacobians(points)))

    @cached_property
    def extents(self) -> Array:
        """The longest side of each cell's bounding box."""
        return np.ptp(self.geometry, axis=1).max(axis=1)

    def mapped_each(self, cell: Array, at: Array) -> tuple[Array, Array]:
        """The place and the Jacobian of one reference point in each `cell`."""
        values, slopes = tabulated_shapes(self.map_element, at)
        nodes = self.geometry[cell]
        return np.einsum("pn,pna->pa", values, nodes), nodes.mT @ slopes

    def gradients(self, at: Array) -> Array:
        """The shape functions' gradients at the same reference points in every cell: (cells, points, nodes, axes)."""
        return tabulated_shapes(self.element, at)[1] @ inverses(self.jacobians(at))

    def projected(self, values: Array, degree: int) -> Array:
        """The polynomials of `degree` (cells, nodes, fields) that are nearest to values (cells, points, fields)."""
        points, weights = self.rule()
        element = lagrange_element(self.shape, degree)
        shapes = shape_values(element, points)
        weighted = shapes.T * (weights if self.affine else self.sizes[:, None, :])
        return np.linalg.solve(weighted @ shapes, weighted) @ values

    def peak(self, by_cell: Array) -> tuple[float, Array, Array]:
        """The largest length of a field with the nodal values (cells, nodes, components), its value, and its place."""
        if not len(self):
            return -1.0, np.zeros(by_cell.shape[-1]), np.zeros(self.dimension)
        at = lattice(self.shape, 2 * self.degree if len(self) < 2000 else self.degree)[0]
        lengths = np.linalg.norm(shape_values(self.element, at) @ by_cell, axis=-1)
        cells = np.argsort(-lengths.max(axis=1), kind="stable")[:8]
        best = at[lengths[cells].argmax(axis=1)]
        rows = np.arange(len(cells))
        steps = np.indices((5,) * self.dimension).reshape(self.dimension, -1).T / 2 - 1
        for reach in 0.5 / self.degree * 0.4 ** np.arange(8):  # close in on it
            trials = (best[:, None] + reach * steps).clip(0, 1)
            if self.shape.is_simplex:
                trials /= np.maximum(trials.sum(axis=-1, keepdims=True), 1)
            shapes = shape_values(self.element, trials.reshape(-1, self.dimension)).reshape(*trials.shape[:2], -1)
            values = shapes @ by_cell[cells]
            chosen = np.linalg.norm(values, axis=-1).argmax(axis=1)
            best = trials[rows, chosen]
            found = values[rows, chosen]
        index = np.linalg.norm(found, axis=-1).argmax()
        return float(np.linalg.norm(found[index])), found[index], self.mapped_each(cells, best)[0][index]
