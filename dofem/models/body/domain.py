"""A mesh in DOLFINx, with its groups on each rank."""

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.case.case import Case
from dofem.errors import InputError, under
from dofem.fem.any_cells import partitioned_mesh
from dofem.fem.elements import Elements
from dofem.fem.parallel import owned_sums
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities


class Domain:
    """The `space` has `unknowns` values at each node, and lies in the user's coordinates. The arrays are in dofem's
    own.

    Collective.
    """

    def __init__(self, case: Case, source: AnyMesh, comm: MPI.Comm, unknowns: int) -> None:
        self.source = source
        self.comm = comm
        stretch = np.where(np.isclose(case.size, source.size, 2e-6, 0), case.size / source.size, 1)  # for rounding
        mesh = partitioned_mesh(comm, source.points * (stretch if case.mesh_file else 1), source.cells)
        self.space = dolfinx.fem.functionspace(mesh, ("Lagrange", case.mesh.degree, (unknowns,)))
        self.elements = Elements.of(self.space)
        owned = self.space.dofmap.index_map.size_local
        everyone = Elements.of(self.space, with_ghosts=True)
        points = np.zeros((len(self.elements.numbering), source.dimension))
        points[everyone.dofs] = everyone.places(everyone.element.points)
        piece = np.zeros(len(points), dtype=int)
        piece[everyone.dofs] = source.pieces[mesh.topology.original_cell_index, None]
        self.node_points = points[:owned]
        self.piece = piece[:owned]
        self.piece_of_cell = source.pieces[mesh.topology.original_cell_index[: len(self.elements)]]
        mesh.geometry.x[:] += case.geometry.origin
        self._index = np.full(len(source.cells), -1)
        self._index[mesh.topology.original_cell_index[: len(self.elements)]] = np.arange(len(self.elements))
        self.region = np.zeros(len(self.elements), dtype=int)
        for index, name in enumerate(case.groups, 1):
            with under(f"groups.{name}"):
                self.region[self.own(source.groups.entities(name, source.dimension)).cells] = index

    def own(self, entities: Entities) -> Entities:
        """Those of the source's members that are in this rank's cells, by those cells' numbers here."""
        cells = self._index[entities.cells]
        return Entities(entities.dimension, cells[cells >= 0], entities.parts[cells >= 0])

    def dofs_of(self, own: Entities) -> Array:
        """The local nodes on each."""
        element = self.elements.element
        if own.dimension:
            closures = np.array(element.entity_closure_dofs[own.dimension])
        else:
            closures = np.linalg.norm(self.elements.shape.nodes[:, None] - element.points, axis=-1).argmin(axis=1)[
                :, None
            ]
        return self.elements.dofs[own.cells[:, None], closures[own.parts]]

    def nodes_of(self, entities: Entities) -> Array:
        """A mask of the owned nodes that lie on members of the source."""
        if self.elements.degree % 2 and self.source.has_middles(entities):
            raise InputError(
                f"holds a single node in the middle of a side, where cells of degree {self.elements.degree} have none; "
                "use an even mesh.degree, or mesh.refine = 1"
            )
        marks = np.zeros((len(self.elements.numbering), 1))
        marks[self.dofs_of(self.own(entities))] = 1
        return owned_sums(self.space, marks) > 0
