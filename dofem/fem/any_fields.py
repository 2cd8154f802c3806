"""Fields on any triangles or quadrilaterals."""

from dataclasses import dataclass, field, replace
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
from scipy.optimize import linear_sum_assignment

from dofem.fem.any_cells import partitioned_mesh
from dofem.fem.fields import MOVES, STRAIN_NAMES, Fields, Piece, joined_arrays, with_von_mises
from dofem.fem.patch import Patch, inverses, lagrange_element, tabulated_shapes
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array


@dataclass(frozen=True)
class AnyFields(Fields):
    """The `nodal` displacement, and `values` (cells, nodes) of polynomials one degree lower in each cell."""

    patch: Patch
    nodal: Array
    values: dict[str, Array]
    comm: MPI.Comm = field(default_factory=lambda: MPI.COMM_SELF)

    @property
    def _lower(self) -> Any:
        return lagrange_element(self.patch.corners, self.patch.degree - 1)

    def _evaluated(self, name: str, cell: Array, at: Array) -> Array:
        """At one reference point in each cell."""
        if name in self.values:
            return np.vecdot(self.values[name][cell], tabulated_shapes(self._lower, at)[0])
        (values, slopes), nodal = tabulated_shapes(self.patch.element, at), self.nodal[self.patch.dofs[cell]]
        if name in MOVES:
            return np.vecdot(nodal[..., MOVES[name]], values)
        gradients = nodal.mT @ slopes @ inverses(self.patch.mapped_each(cell, at)[1])
        first, second = ("xy".index(letter) for letter in name.removeprefix("eps_"))
        return (gradients[:, first, second] + gradients[:, second, first]) / 2

    def _everywhere(self, at: Array, strains: bool = True) -> dict[str, Array]:
        """At the same reference points in every cell: (cells, points)."""
        values = {name: table @ tabulated_shapes(self._lower, at)[0].T for name, table in self.values.items()}
        if strains:
            gradients = self.nodal[self.patch.dofs].mT[:, None] @ self.patch.gradients(at)
            parts = (gradients[..., X, X], gradients[..., Y, Y], (gradients[..., X, Y] + gradients[..., Y, X]) / 2)
            values |= dict(zip(STRAIN_NAMES, parts, strict=True))
        return with_von_mises(values)

    def _sums(self, name: str, x: Array, y: Array) -> Array:
        sums, order = np.zeros((2, len(y), len(x))), np.argsort(y)
        slack = 1e-9 * np.abs(self.patch.geometry).max(initial=0)
        for nudge in (slack, -slack):  # both sides of a line that runs along a side, or the one that has material
            chords = self.patch.chords(x + nudge)
            reach = slack * 10 + 0.02 * self.patch.curved * (chords.high - chords.low)  # a curve may leave its polygon
            first, last = np.searchsorted(y[order], chords.low - reach), np.searchsorted(y[order], chords.high + reach)
            chord = np.repeat(np.arange(len(first)), (last - first).clip(min=0))
            row = order[first[chord] + np.arange(len(chord)) - np.searchsorted(chord, chord)]
            cell, column = chords.cell[chord], chords.line[chord]
            at = self.patch.pulled_back(cell, np.column_stack([x[column], y[row]]))
            inside = self.patch.outside(at) < (1e-3 if self.patch.curved else 1e-4)
            np.add.at(sums[0], (row[inside], column[inside]), self._evaluated(name, cell[inside], at[inside]))
            np.add.at(sums[1], (row[inside], column[inside]), 1)
        return sums

    def scattered(self) -> tuple[Array, dict[str, Array]]:
        at = self.patch.lattice(max(1, self.patch.degree))[0]
        values = self._everywhere(at, strains=False)
        return self.patch.mapped(at)[0].reshape(-1, 2), {
            name: values[name].ravel() for name in values if name != "order"
        }

    def piece(self) -> Piece:
        patch = self.patch
        at, small = patch.lattice(patch.degree)
        # Each point of the lattice lies at a node, or for degrees above 2 beside one, and takes its number.
        shapes = tabulated_shapes(patch.element, at)[0]
        numbers = patch.dofs[:, linear_sum_assignment(np.linalg.norm(at[:, None] - patch.element.points, axis=-1))[1]]
        used, numbers = np.unique(numbers, return_inverse=True)
        points, displacement = np.zeros((2, len(used), 2))
        points[numbers], displacement[numbers] = patch.mapped(at)[0], shapes @ self.nodal[patch.dofs]
        values = {name: table.ravel() for name, table in self._everywhere(at[small].mean(axis=1)).items()}
        return Piece(points, numbers[:, small].reshape(-1, patch.corners), displacement, values)

    def functions(self, space: dolfinx.fem.FunctionSpace | None) -> dict[str, dolfinx.fem.Function]:
        fields = self
        if space is None:
            points, cells = np.unique(self.patch.geometry.reshape(-1, 2), axis=0, return_inverse=True)
            mesh = partitioned_mesh(MPI.COMM_SELF, points, cells.reshape(len(self.patch), -1))
            space, order = (
                dolfinx.fem.functionspace(mesh, ("Lagrange", self.patch.degree, (2,))),
                mesh.topology.original_cell_index,
            )
            patch = replace(self.patch, geometry=self.patch.geometry[order], dofs=self.patch.dofs[order])
            fields = replace(self, patch=patch, values={name: table[order] for name, table in self.values.items()})
        count, broken = len(self.patch), dolfinx.fem.functionspace(space.mesh, ("DG", self.patch.degree - 1))
        functions = {"displacement": dolfinx.fem.Function(space, name="displacement")}
        functions["displacement"].x.array.reshape(-1, 2)[space.dofmap.list[:count]] = self.nodal[fields.patch.dofs]
        for name, values in fields._everywhere(broken.element.interpolation_points).items():
            functions[name] = dolfinx.fem.Function(broken, name=name)
            functions[name].x.array[broken.dofmap.list[:count]] = values
            functions[name].x.scatter_forward()
        on_ghost_cells = functions["displacement"].x.array.reshape(-1, 2)
        if len(on_ghost_cells) == len(self.nodal) and fields is self:
            on_ghost_cells[:] = self.nodal
        return functions

    def mesh_arrays(self) -> dict[str, Array]:
        patch = self.patch
        return {
            "geometry": patch.geometry,
            "nodes": patch.dofs,
            "numbering": patch.numbering,
            "degree": np.array(patch.degree),
        }

    def field_arrays(self) -> dict[str, Array]:
        return {"displacement": self.nodal, **self.values}

    @classmethod
    def joined(cls, meshes: list[dict[str, Array]], fields: list[dict[str, Array]]) -> "AnyFields":
        """From what each rank stored."""
        nodes, nodal, values = joined_arrays(meshes, fields)
        geometry = np.concatenate([mesh["geometry"] for mesh in meshes])
        return cls(Patch(geometry, nodes, np.arange(len(nodal)), int(meshes[0]["degree"])), nodal, values)
