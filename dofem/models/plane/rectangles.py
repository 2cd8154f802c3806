"""The span, the loads and the temperature of a body that is made of rectangles.

They come from the closed forms that the beams use. Those take a width that varies, and a million cells in a second.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from dofem.attachments.kind import Quantity
from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.case.width import Width
from dofem.fem.cells import Cells, off_grids
from dofem.fem.parallel import owned_sums, with_ghosts
from dofem.models.body.domain import Domain
from dofem.models.body.loading import group_of
from dofem.models.body.span import NodalSpan
from dofem.models.forces import Forces
from dofem.models.grid import stations
from dofem.models.heating import Temperature
from dofem.models.loading import Loading
from dofem.models.rectangle_sections import RectangleSections
from dofem.numerics.curves import Curve
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, lagrange, lobatto
from dofem.readers.layout import by_faces


class RectangleSpan(NodalSpan):
    def __init__(self, case: Case, domain: Domain, cells: Cells, width: Width) -> None:
        self.cells = cells
        self.sections = RectangleSections(domain.comm, cells.lower, cells.upper, width)
        super().__init__(case, domain, stations(case, self.sections.edges, cells.degree))

    @property
    def deflection_unknowns(self) -> int:
        return self.cells.degree * (len(self.sections.edges) - 1) - 1

    def curves(self, u: Array) -> tuple[Curve, Curve]:
        return self.sections.curves(with_ghosts(self._space, u).reshape(-1, 2)[self.cells.nodes])

    def probe(self, quantity: Quantity, x: Array) -> sparse.csr_array:
        return self.sections.probe(quantity, x, self.cells, self._all_unknowns)


class RectangleLoading(Loading):
    def __init__(self, case: Case, domain: Domain, span: RectangleSpan) -> None:
        def loaded_by(load: Load) -> tuple[int, Array, Array]:
            return by_faces(domain.own(group_of(load, domain.source)))

        self._space = domain.space
        self._cells = span.cells
        super().__init__(case, span.sections, span.stations, loaded_by)

    def vector(self, time: float) -> Array:
        """Of the owned unknowns."""
        cells = self._cells
        nodes = lobatto(cells.degree)
        nodal = np.zeros((len(cells.numbering), 2))
        for forces in self.forces(time):
            lower = cells.lower[forces.cell, :, None]
            size = cells.size[forces.cell, :, None]
            in_x = lagrange(nodes, (forces.x[:, 0] - lower[:, X]) / size[:, X])
            in_y = lagrange(nodes, (forces.y[..., 0] - lower[:, Y]) / size[:, Y])
            for component, amounts in ((X, forces.fx), (Y, forces.fy)):
                np.add.at(nodal[:, component], cells.nodes[forces.cell], in_y.mT @ amounts @ in_x)
        return owned_sums(self._space, nodal)

    def in_plane_forces(self) -> Iterator[Forces]:
        return self.forces()


class RectangleHeating:
    def __init__(self, case: Case, span: RectangleSpan) -> None:
        points = span.cells.degree + 1
        self._temperature = Temperature(case, span.sections, points, points)

    def temperature(self, time: float) -> Array:
        """At the quadrature points."""
        return off_grids(self._temperature.at(time))
