"""A mesh in DOLFINx, with its groups on each rank."""

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.case.case import Case
from dofem.errors import InputError, under
from dofem.fem.any_cells import partitioned_mesh
from dofem.fem.cells import Cells
from dofem.fem.curved_cells import CUBIC, cubic_nodes
from dofem.fem.elements import Elements
from dofem.fem.mesh import rows_mesh
from dofem.fem.parallel import owned_sums
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities
from dofem.readers.layout import rows_of

TYPED_SIZE = 2e-6  # a case's size may differ from its mesh file's by this part, and the mesh is then stretched to it


def _shared_out(case: Case, source: AnyMesh, comm: MPI.Comm) -> tuple[dolfinx.mesh.Mesh, Array]:
    """The mesh, and the source's number of each of this rank's cells and ghost cells. Ranks own whole rows of rows."""
    # Rigid motions must be among the solution's polynomials, so the cells' maps may be of no higher order.
    is_cubic = source.cubic is not None and case.mesh.degree >= CUBIC
    points, cells = cubic_nodes(source) if is_cubic else (source.points, source.cells)
    if case.mesh_file:
        points = points * np.where(np.isclose(case.size, source.size, TYPED_SIZE, 0), case.size / source.size, 1)
    if source.is_in_rows:
        return rows_mesh(comm, points, cells, rows_of(source))
    mesh = partitioned_mesh(comm, points, cells)
    return mesh, mesh.topology.original_cell_index


class Domain:
    """The `space` has `unknowns` values at each node, and lies in the user's coordinates. The arrays are in dofem's
    own. If the source is in rows, `rectangles` has this rank's cells as such.

    Collective.
    """

    def __init__(self, case: Case, source: AnyMesh, comm: MPI.Comm, unknowns: int) -> None:
        self.source = source
        self.comm = comm
        mesh, original = _shared_out(case, source, comm)
        self.space = dolfinx.fem.functionspace(mesh, ("Lagrange", case.mesh.degree, (unknowns,)))
        self.elements = Elements.of(self.space)
        self._place_nodes(source.pieces[original])
        mesh.geometry.x[:] += case.geometry.origin

        count = len(self.elements)
        self.piece_of_cell = source.pieces[original[:count]]
        self._index = np.full(len(source.cells), -1)
        self._index[original[:count]] = np.arange(count)
        self.region = np.zeros(count, dtype=int)
        for index, name in enumerate(case.groups, 1):
            with under(f"groups.{name}"):
                self.region[self.own(source.groups.entities(name, source.dimension)).cells] = index
        self.rectangles = Cells.in_rows(self.elements, self.region) if source.is_in_rows else None

    def _place_nodes(self, pieces: Array) -> None:
        """Find where each owned node lies, and in which separate piece. It may belong to ghost cells alone."""
        elements = Elements.of(self.space, with_ghosts=True) if len(pieces) > len(self.elements) else self.elements
        points = np.zeros((len(elements.numbering), elements.dimension))
        points[elements.dofs] = elements.places(elements.element.points)
        piece = np.zeros(len(points), dtype=int)
        piece[elements.dofs] = pieces[:, None]
        owned = self.space.dofmap.index_map.size_local
        self.node_points = points[:owned]
        self.piece = piece[:owned]

    def owns(self, entities: Entities) -> Array:
        """A mask of the source's entities that are in this rank's cells."""
        return self._index[entities.cells] >= 0

    def own(self, entities: Entities) -> Entities:
        """Those of the source's entities that are in this rank's cells, by those cells' numbers here."""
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
        """A mask of the owned nodes that lie on entities of the source."""
        if self.elements.degree % 2 and self.source.has_middles(entities):
            raise InputError(
                f"holds a single node in the middle of a side, where cells of degree {self.elements.degree} have none; "
                "use an even mesh.degree, or mesh.refine = 1"
            )
        marks = np.zeros((len(self.elements.numbering), 1))
        marks[self.dofs_of(self.own(entities))] = 1
        return owned_sums(self.space, marks) > 0

    def largest_at_nodes(self, vectors: Array) -> tuple[float, Array, Array]:
        """Of one vector at each owned node: the largest length, that vector, and its place."""
        if not len(vectors):
            return -1.0, np.zeros(vectors.shape[1]), np.zeros(self.elements.dimension)
        node = np.vecdot(vectors, vectors).argmax()
        return float(np.linalg.norm(vectors[node])), vectors[node], self.node_points[node]
