"""The span of a mesh of rectangles in rows."""

from scipy import sparse

from dofem.attachments.kind import Quantity
from dofem.case.case import Case
from dofem.fem.parallel import with_ghosts
from dofem.models.body.span import NodalSpan
from dofem.models.grid import stations
from dofem.models.plane.rows.domain import Domain
from dofem.models.rectangle_sections import RectangleSections
from dofem.numerics.curves import Curve
from dofem.numerics.quadrature import Array


class RowSpan(NodalSpan):
    def __init__(self, case: Case, domain: Domain, sections: RectangleSections) -> None:
        self._cells = domain.cells
        self._sections = sections
        along = stations(case, sections.edges, case.mesh.degree)
        super().__init__(case, domain.comm, domain.space, domain.cells.node_points[: domain.owned], along)

    def curves(self, u: Array) -> tuple[Curve, Curve]:
        return self._sections.curves(with_ghosts(self._space, u).reshape(-1, 2)[self._cells.nodes])

    def probe(self, quantity: Quantity, x: Array) -> sparse.csr_array:
        return self._sections.probe(quantity, x, self._cells, self._all_unknowns)
