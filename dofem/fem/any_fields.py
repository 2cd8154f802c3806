"""Fields on cells of any shape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
import scipy

from dofem.fem.any_cells import partitioned_mesh
from dofem.fem.elements import Elements, inverses, lagrange_element, lattice, shape_values, tabulated_shapes
from dofem.fem.fields import Fields, Piece, has_a_peak, joined_arrays, with_von_mises
from dofem.fem.locating import locate
from dofem.fem.parallel import largest
from dofem.materials.tensors import ENTRIES
from dofem.numerics.quadrature import Array

SMOOTH = 20_000  # small cells: a mesh of few large ones is cut into about so many, for peaks and for ParaView
HALVINGS = 10  # which find a rim to a thousandth of a small cell


@dataclass(frozen=True)
class AnyFields(Fields):
    """The `nodal` unknowns, and `values` (cells, nodes) of polynomials one degree lower in each cell."""

    elements: Elements
    nodal: Array
    values: dict[str, Array]
    comm: MPI.Comm = field(default_factory=lambda: MPI.COMM_SELF)
    components: tuple[str, ...] = ("u_x", "u_y")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Results that earlier versions pickled hold their elements as `patch`."""
        for name, value in state.items():
            vars(self)["elements" if name == "patch" else name] = value

    @classmethod
    def projected(
        cls, elements: Elements, nodal: Array, values: dict[str, Array], comm: MPI.Comm, unknowns: tuple[str, ...]
    ) -> "AnyFields":
        """From values that broadcast to the quadrature points, the nearest polynomials one degree below the nodes'."""
        stacked = np.stack([np.broadcast_to(one, elements.sizes.shape) for one in values.values()], axis=-1)
        lower = np.moveaxis(elements.projected(stacked, elements.degree - 1), -1, 0)
        return cls(elements, nodal, dict(zip(values, lower, strict=True)), comm, unknowns)

    @property
    def dimension(self) -> int:
        return self.elements.dimension

    @property
    def _lower(self) -> Any:
        return lagrange_element(self.elements.shape, self.elements.degree - 1)

    def moved(self, offset: Sequence[float]) -> "AnyFields":
        return replace(
            self, elements=replace(self.elements, geometry=self.elements.geometry + offset[: self.dimension])
        )

    def whole(self) -> "AnyFields":
        if self.comm.size == 1:
            return self
        return self.joined(
            self.comm.allgather(self.mesh_arrays()), self.comm.allgather(self.field_arrays()), self.components
        )

    def largest_displacement(self) -> float:
        return largest(
            self.comm, np.array(max(0.0, self.elements.peak(self.displacement(self.nodal)[self.elements.dofs])[0]))
        )

    def _strains(self, gradients: Array) -> dict[str, Array]:
        entries = (
            (gradients[..., row, column] + gradients[..., column, row]) / 2 for row, column in ENTRIES[self.dimension]
        )
        return dict(zip(self.strain_names, entries, strict=True))

    def evaluated(self, name: str, cell: Array, at: Array) -> Array:
        """At one reference point in each cell."""
        if name in self.values:
            return np.vecdot(self.values[name][cell], shape_values(self._lower, at))
        nodal = self.nodal[self.elements.dofs[cell]]
        if name in self.components:
            return np.vecdot(nodal[..., self.components.index(name)], shape_values(self.elements.element, at))
        slopes = tabulated_shapes(self.elements.element, at)[1]
        return self._strains(nodal.mT @ slopes @ inverses(self.elements.mapped_each(cell, at)[1]))[name]

    def everywhere(self, at: Array, strains: bool = True) -> dict[str, Array]:
        """At the same reference points in every cell: (cells, points)."""
        shapes = shape_values(self._lower, at).T
        values = {name: table @ shapes for name, table in self.values.items()}
        if strains and self.strain_names:
            slopes = np.tensordot(
                self.nodal[self.elements.dofs], tabulated_shapes(self.elements.element, at)[1], (1, 1)
            )
            values = self._strains(slopes.swapaxes(1, 2) @ inverses(self.elements.jacobians(at))) | values
        return with_von_mises(values)

    def _sums(self, names: list[str], *lines: Array) -> Array:
        indices, cell, at = locate(self.elements, *lines)
        shape = tuple(len(line) for line in reversed(lines))
        point = np.ravel_multi_index(tuple(indices[::-1]), shape)
        values = [*(self.evaluated(name, cell, at) for name in names), np.ones(len(cell))]
        return np.array([np.bincount(point, one, np.prod(shape)).reshape(shape) for one in values])

    @property
    def _parts(self) -> int:
        """Into how many a cell is cut along each axis. Large cells of high degree need more than their nodes."""
        degree = self.elements.degree
        cells = self.comm.allreduce(len(self.elements))
        return degree if degree <= 2 else int(np.clip((SMOOTH / cells) ** (1 / self.dimension), degree, 3 * degree))

    def scattered(self) -> tuple[Array, dict[str, Array]]:
        at = lattice(self.elements.shape, self._parts)[0]
        values = self.everywhere(at, strains=False)
        kept = {name: table.ravel() for name, table in values.items() if has_a_peak(name) or "von_mises" in name}
        return self.elements.places(at).reshape(-1, self.dimension), kept

    def on_the_rim(self, is_inside: Callable[[Array], Array]) -> tuple[Array, dict[str, Array]]:
        """As `scattered`, for where a region ends between two neighbours of those points. `is_inside` takes places."""
        elements = self.elements
        at, small = lattice(elements.shape, self._parts)
        inside = is_inside(elements.places(at).reshape(-1, self.dimension)).reshape(len(elements), len(at))
        neighbours = np.unique([pair for corners in small for pair in permutations(corners, 2)], axis=0)
        cell, pair = np.nonzero(inside[:, neighbours[:, 0]] & ~inside[:, neighbours[:, 1]])
        inner = at[neighbours[pair, 0]]
        outer = at[neighbours[pair, 1]]
        for _ in range(HALVINGS):
            middle = (inner + outer) / 2
            stays = is_inside(elements.mapped_each(cell, middle)[0])[:, None]
            inner = np.where(stays, middle, inner)
            outer = np.where(stays, outer, middle)
        values = with_von_mises({name: self.evaluated(name, cell, inner) for name in self.values})
        return elements.mapped_each(cell, inner)[0], values

    def _point_numbers(self, at: Array) -> Array:
        """For the points of a lattice in each cell, numbers that neighbours share."""
        elements = self.elements
        if (
            len(at) == elements.element.dim
        ):  # each lies at a node, or for degrees above 2 beside one, and takes its number
            numbers = elements.dofs[
                :,
                scipy.optimize.linear_sum_assignment(np.linalg.norm(at[:, None] - elements.element.points, axis=-1))[1],
            ]
            return np.unique(numbers, return_inverse=True)[1]
        # Else a point is known by its cell's corners, and by its share in each.
        shares = np.round(1e6 * shape_values(lagrange_element(elements.shape, 1), at)).astype(np.int64)
        names = np.sort(
            np.where(
                shares > 0, 2_000_000 * elements.dofs[:, None, : elements.shape.corners].astype(np.int64) + shares, 0
            )
        )
        return np.unique(names.reshape(-1, names.shape[-1]), axis=0, return_inverse=True)[1].reshape(names.shape[:2])

    def piece(self) -> Piece:
        elements = self.elements
        at, small = lattice(elements.shape, self._parts)
        numbers = self._point_numbers(at)
        count = len(self.components)
        table = np.zeros((numbers.max(initial=-1) + 1, self.dimension + count))
        table[numbers] = np.concatenate(
            [elements.places(at), shape_values(elements.element, at) @ self.nodal[elements.dofs]], axis=-1
        )
        points, unknowns = np.hsplit(table, [self.dimension])
        nodal = {"displacement": self.displacement(unknowns)}
        if not self.strain_names:
            nodal |= dict(zip(self.components, unknowns.T, strict=True))
        values = {name: one.ravel() for name, one in self.everywhere(at[small].mean(axis=1)).items()}
        return Piece(points, numbers[:, small].reshape(-1, small.shape[1]), nodal, values)

    def _on_a_new_mesh(self) -> tuple["AnyFields", dolfinx.mesh.Mesh]:
        """These fields, with their cells in the order of that mesh."""
        points, cells = np.unique(self.elements.geometry.reshape(-1, self.dimension), axis=0, return_inverse=True)
        mesh = partitioned_mesh(MPI.COMM_SELF, points, cells.reshape(len(self.elements), -1))
        order = mesh.topology.original_cell_index
        elements = replace(self.elements, geometry=self.elements.geometry[order], dofs=self.elements.dofs[order])
        return replace(
            self, elements=elements, values={name: table[order] for name, table in self.values.items()}
        ), mesh

    def functions(self, space: dolfinx.fem.FunctionSpace | None) -> dict[str, dolfinx.fem.Function]:
        fields, mesh = self._on_a_new_mesh() if space is None else (self, space.mesh)
        degree = self.elements.degree
        functions = {}

        def add(name: str, on: dolfinx.fem.FunctionSpace, by_cell: Array) -> None:
            functions[name] = dolfinx.fem.Function(on, name=name)
            size = on.dofmap.bs
            functions[name].x.array.reshape(-1, size)[on.dofmap.list[: len(by_cell)].ravel()] = by_cell.reshape(
                -1, size
            )
            functions[name].x.scatter_forward()

        unknowns = self.nodal[fields.elements.dofs]
        displacement = self.displacement(unknowns)
        if space is None or not self.strain_names:
            space = dolfinx.fem.functionspace(mesh, ("Lagrange", degree, displacement.shape[-1:]))
        add("displacement", space, displacement)
        if not self.strain_names:
            scalars = dolfinx.fem.functionspace(mesh, ("Lagrange", degree))
            for index, name in enumerate(self.components):
                add(name, scalars, unknowns[..., index])
        broken = dolfinx.fem.functionspace(mesh, ("DG", degree - 1))
        for name, values in fields.everywhere(broken.element.interpolation_points).items():
            add(name, broken, values)
        return functions

    def mesh_arrays(self) -> dict[str, Array]:
        elements = self.elements
        return {
            "geometry": elements.geometry,
            "nodes": elements.dofs,
            "numbering": elements.numbering,
            "degree": np.array(elements.degree),
        }

    def field_arrays(self) -> dict[str, Array]:
        return {"displacement": self.nodal, **self.values}

    @classmethod
    def joined(
        cls, meshes: list[dict[str, Array]], fields: list[dict[str, Array]], unknowns: tuple[str, ...]
    ) -> "AnyFields":
        """From what each rank stored. A node has the first few of the model's `unknowns`."""
        nodes, nodal, values = joined_arrays(meshes, fields)
        geometry = np.concatenate([mesh["geometry"] for mesh in meshes])
        elements = Elements(geometry, nodes, np.arange(len(nodal)), int(meshes[0]["degree"]))
        if elements.element.dim != nodes.shape[1]:
            raise ValueError("the cells do not have the nodes of their degree")
        return cls(elements, nodal, values, components=unknowns[: nodal.shape[1]])
