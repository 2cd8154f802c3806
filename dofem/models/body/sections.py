"""The span of a body on any mesh, from its sections across x."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property, reduce
from operator import add
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dofem.attachments.kind import Quantity
from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.fem.elements import shape_values
from dofem.fem.locating import pulled_back
from dofem.fem.outlines import Outlines
from dofem.fem.parallel import total, with_ghosts
from dofem.loads.force import Force
from dofem.loads.kind import Station
from dofem.loads.moment import Moment
from dofem.models.body.domain import Domain
from dofem.models.body.loading import BodyLoading, Section
from dofem.models.body.rules import Points
from dofem.models.body.span import NodalSpan
from dofem.models.forces import NoMaterial
from dofem.models.grid import stations
from dofem.numerics.curves import Curve, piecewise
from dofem.numerics.positions import SAME_IN_A_FILE
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss, lagrange, lobatto, locate, subdivide

INTERVALS = 48  # of the curves along a mesh file's span
DEGREE = 3  # of the polynomial in each of those
POINTED = 1e-5  # of the body's size: a section that is smaller is a tip, which has no rotation of its own
AT_AN_END = 1e-6  # of the length: a jump this near to an end is that end
SHORTEST_INTERVAL = 1e-4  # of the length, beside a jump. A shorter one would give its polynomial a slope of rounding
MOST_JUMPS = 200  # that get an edge, since each interval costs several cuts through the mesh


class Slices(NamedTuple):
    """Points on some sections: each one's section and cell, its place across x, and the area that it stands for."""

    line: Array
    cell: Array
    across: Array
    areas: Array


class Sections(NodalSpan):
    """Curves are polynomials of `degree` between the `edges`. A plane body has the given `width`. Collective."""

    def __init__(self, case: Case, domain: Domain, width: float, edges: Array, degree: int) -> None:
        self.edges = edges
        self._degree = degree
        self._domain = domain
        self._elements = domain.elements
        self._width = width
        along = subdivide(edges, 4) if case.mesh_file else stations(case, edges, degree)
        super().__init__(case, domain, along)

    def loading(self) -> "SpanLoading":
        return SpanLoading(self.case, self._domain, self._width, self)

    @abstractmethod
    def _slices(self, x: Array) -> Slices:
        """A Gauss rule on this rank's part of the section at each x, none of which lies on a mesh line."""

    def cut(self, x: Array, sides: Array | None = None) -> tuple[Array, Section]:
        """Just to the right of each x, or to the left where `sides` is -1 or there is no material on the right.

        Returns the section of each point, and the rule.
        """
        length = self.case.geometry.length
        nudge = 2 * SAME_IN_A_FILE * (np.ones(len(x)) if sides is None else sides)

        def sums(slices: Slices, values: Array | float) -> Array:
            return total(self.comm, np.bincount(slices.line, slices.areas * values, len(x)))

        if sides is None:
            nudge = np.where(sums(self._slices(x + nudge * length), 1) > 0, nudge, -nudge)
        slices = self._slices(x + nudge * length)
        area = sums(slices, 1)
        if (tips := (area > 0) & (area < POINTED * np.prod(self.case.size[1:]))).any():
            slices = self._slices(x + length * np.where(tips, POINTED * np.sign(nudge), nudge))
        area = np.maximum(sums(slices, 1), 1e-300)
        line = slices.line
        y = slices.across[:, 0]
        centroid = sums(slices, y) / area
        inertia = np.maximum(sums(slices, (y - centroid[line]) ** 2), 1e-300)
        places = np.column_stack([x[line], slices.across])
        width = np.array(self._width)
        points = Points(slices.cell, pulled_back(self._elements, slices.cell, places), places, slices.areas)
        return line, Section(points, Station(y, width, width * area[line], centroid[line], width * inertia[line]))

    def _operator(self, quantity: Quantity, x: Array, sides: Array | None = None) -> sparse.csr_array:
        """From this rank's local unknowns to its share of w, or of the rotation that best fits u_x."""
        line, (points, station) = self.cut(x, sides)
        turning = quantity is Quantity.ROTATION
        size = self._elements.dimension
        shares = points.sizes * (Moment() if turning else Force()).intensity(station)
        entries = shares[:, None] * shape_values(self._elements.element, points.at)
        columns = size * self._elements.dofs[points.cell] + (X if turning else Y)
        shape = (len(x), size * len(self._elements.numbering))
        return sparse.csr_array((entries.ravel(), (np.repeat(line, entries.shape[1]), columns.ravel())), shape=shape)

    @cached_property
    def _at_nodes(self) -> list[sparse.csr_array]:
        x = (self.edges[:-1, None] + np.diff(self.edges)[:, None] * lobatto(self._degree)).ravel()
        sides = np.tile(np.append(np.ones(self._degree), -1), len(self.edges) - 1)
        return [self._operator(quantity, x, sides) for quantity in (Quantity.DEFLECTION, Quantity.ROTATION)]

    def curves(self, u: Array) -> tuple[Curve, Curve]:
        local = with_ghosts(self._space, u)
        w, phi = (total(self.comm, operator @ local).reshape(-1, self._degree + 1) for operator in self._at_nodes)
        return piecewise(self.edges, w), piecewise(self.edges, phi)

    def probe(self, quantity: Quantity, x: Array) -> sparse.csr_array:
        nodes = self._degree + 1
        size = self._elements.dimension
        if quantity is Quantity.SLOPE:  # that of the curve
            interval, t = locate(self.edges, x)
            slopes = lagrange(lobatto(self._degree), t, derivative=True) / np.diff(self.edges)[interval, None]
            columns = nodes * interval[:, None] + np.arange(nodes)
            shape = (len(x), self._at_nodes[0].shape[0])
            local = (
                sparse.csr_array((slopes.ravel(), columns.ravel(), nodes * np.arange(len(x) + 1)), shape)
                @ self._at_nodes[0]
            )
        else:
            local = self._operator(quantity, x)
        columns = (size * self._elements.numbering[:, None] + np.arange(size)).ravel()[local.indices]
        own = sparse.csr_array((local.data, columns, local.indptr), shape=(len(x), self._all_unknowns))
        return reduce(add, self.comm.allgather(own))


class PlaneSections(Sections):
    """Those of a plane mesh of any cells."""

    def __init__(self, case: Case, domain: Domain, width: float) -> None:
        mesh = domain.source
        if case.mesh_file is None:
            super().__init__(case, domain, width, np.unique(mesh.points[:, X]), case.mesh.degree)
            return
        start, end = mesh.points[mesh.corners_of(mesh.boundary)].swapaxes(0, 1)
        upright = np.abs(end[:, X] - start[:, X]) < 1e-9 * np.abs(end[:, Y] - start[:, Y])
        edges = _edges_for_any_mesh(case.geometry.length, [*case.points(), *start[upright, X]])
        super().__init__(case, domain, width, edges, DEGREE)

    @property
    def deflection_unknowns(self) -> int:
        return len(self.edges)

    @cached_property
    def _outlines(self) -> Outlines:
        return Outlines(self._elements)

    def _slices(self, x: Array) -> Slices:
        chords = self._outlines.chords(x)
        t, weights = gauss(self._elements.degree + 1)
        heights = (chords.high - chords.low)[:, None]
        y = (chords.low[:, None] + heights * t).reshape(-1, 1)
        dy = (heights * weights).ravel()
        return Slices(np.repeat(chords.line, len(t)), np.repeat(chords.cell, len(t)), y, dy)


class BoxSections(Sections):
    """Those of a mesh of boxes."""

    def __init__(self, case: Case, domain: Domain) -> None:
        super().__init__(case, domain, 1.0, np.unique(domain.source.points[:, X]), case.mesh.degree)

    def _slices(self, x: Array) -> Slices:
        low = self._elements.geometry.min(axis=1)
        high = self._elements.geometry.max(axis=1)
        line, cell = np.nonzero((low[:, X] < x[:, None]) & (x[:, None] < high[:, X]))
        t, weights = gauss(self._elements.degree + 1)
        square = np.stack(np.meshgrid(t, t), axis=-1).reshape(-1, 2)
        sides = (high - low)[cell, 1:]
        across = low[cell, None, 1:] + sides[:, None] * square
        areas = np.outer(sides.prod(axis=1), np.outer(weights, weights))
        return Slices(np.repeat(line, len(square)), np.repeat(cell, len(square)), across.reshape(-1, 2), areas.ravel())


class SpanLoading(BodyLoading):
    """A point load acts on a section."""

    def __init__(self, case: Case, domain: Domain, width: float, span: Sections) -> None:
        self._span = span
        super().__init__(case, domain, width, span.stations)

    def _at_a_point(self, load: Load) -> Section:
        x = np.array([load.position(self.case.geometry)])
        line, section = self._span.cut(x)
        if not self._domain.comm.allreduce(len(line)):
            raise NoMaterial(f"there is no material at x = {x[0] + self.case.geometry.origin[X]:g}; move the load")
        return section


def _edges_for_any_mesh(length: float, jumps: Iterable[float]) -> Array:
    """Closer toward the ends, with one at each x where the section or its load changes at once."""
    inner = (1 - np.cos(np.linspace(0, np.pi, INTERVALS + 1)[1:-1])) / 2
    places = np.sort(np.divide(list(jumps), length))
    is_distinct = np.diff(places, prepend=0) > SAME_IN_A_FILE
    is_inside = (places > AT_AN_END) & (places < 1 - AT_AN_END)
    places = places[is_distinct & is_inside][:MOST_JUMPS]
    clear = np.abs(inner[:, None] - places).min(axis=1, initial=np.inf) > SHORTEST_INTERVAL
    return length * np.union1d([0, *inner[clear], 1], places)
