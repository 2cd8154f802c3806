"""The loads on any mesh, as forces at quadrature points."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.errors import InputError
from dofem.fem.elements import shape_values
from dofem.fem.parallel import owned_sums
from dofem.formulas.formula import Formula
from dofem.loads.kind import Station
from dofem.models.body.domain import Domain
from dofem.models.body.rules import Points, Rules, from_moments
from dofem.models.forces import Forces, Loads
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities


class PointForces(NamedTuple):
    """`amounts` (points, unknowns) that work on the unknowns at the `points`."""

    points: Points
    amounts: Array


class Section(NamedTuple):
    """A rule on the section where a point load acts, and what that section is."""

    points: Points
    station: Station


class NodalLoading(Protocol):
    """What a body needs of its loads."""

    def vector(self, time: float) -> Array:
        """Of the owned unknowns."""

    def in_plane_forces(self) -> Iterator[Forces]:
        """At t = 0, for the statics of a span."""


def group_of(load: Load, mesh: AnyMesh) -> Entities:
    """The members of the group that the load names."""
    assert load.group
    entities = mesh.groups.entities(load.group, load.kind.acts_on.dimension(mesh.dimension))
    if load.kind.follows_the_normal and not mesh.is_outer(entities).all():
        raise InputError(f"'{load.group}' lies within the body, where a pressure has no side; use a traction")
    return entities


class BodyLoading(Loads[PointForces]):
    """On a body whose unknowns are its displacement. A plane one has the given `width`. Collective."""

    def __init__(self, case: Case, domain: Domain, width: float, stations: Array | None, heat: bool = False) -> None:
        self._domain = domain
        self._width = width
        # A temperature is wanted with all its moments, and a force with its first.
        self._rules = Rules(domain.elements, stations, max(4, case.mesh.degree + (3 if heat else 1)))
        super().__init__(case, heat)

    def _at_a_point(self, load: Load) -> Section:
        """The place of a load that has a position."""
        raise InputError("a point load on this body needs a group of points; name one under [mesh.select]")

    def _places(self, load: Load) -> list[Any]:
        source = self._domain.source
        if load.group:
            entities = group_of(load, source)
        elif load.at is not None:
            return [self._at_a_point(load)]
        elif face := load.kind.surface:
            entities = source.face(face)
            if not len(entities.cells):
                raise InputError(f"the mesh has no {face} face; name a group of its boundary")
        else:
            entities = source.all_cells
        return [self._domain.own(entities)]

    def _directions(self, load: Load, component: int, points: Points) -> Array:
        """What a unit of the load's value gives to each unknown."""
        if load.kind.follows_the_normal:
            assert points.normals is not None
            return -points.normals
        direction = np.eye(self._domain.space.dofmap.bs)[load.kind.axis_of(component)]
        if points.normals is None or load.kind.is_a_vector or load.at is not None:
            return direction
        # A force per length is per length of the span, whichever way the face slopes, and is shared across its depth.
        return direction * np.abs(points.normals[:, [Y]]) / self.case.box.depth

    def _integrated(
        self, place: Entities | Section, load: Load, component: int, formula: Formula
    ) -> Iterator[PointForces]:
        one = np.array(1.0)
        station = place.station if isinstance(place, Section) else Station(one, one * self._width, one, one, one)
        rules = (
            [place.points]
            if isinstance(place, Section)
            else self._rules.on(place, formula, load.span(self.case.geometry))
        )
        for points in rules:
            amounts = (formula(*points.places.T) * points.sizes * load.kind.intensity(station))[:, None]
            yield PointForces(
                points, amounts if load.kind.heats else amounts * self._directions(load, component, points)
            )

    def _moments(self, forces: Iterator[PointForces], count: int) -> Array:
        """The forces' work on each shape function of each cell: (cells, nodes, count)."""
        elements = self._domain.elements
        moments = np.zeros((*elements.dofs.shape, count))
        for points, amounts in forces:
            shapes = shape_values(elements.element, points.at)
            entries = np.arange(len(amounts))
            for index in np.flatnonzero(amounts.any(axis=0)):
                moments[..., index] += (
                    sparse.csr_array((amounts[:, index], (points.cell, entries)), (len(elements), len(amounts)))
                    @ shapes
                )
        return moments

    def vector(self, time: float) -> Array:
        """Of the owned unknowns."""
        elements = self._domain.elements
        count = self._domain.space.dofmap.bs
        moments = self._moments(self.forces(time), count).reshape(-1, count)
        nodal = [np.bincount(elements.dofs.ravel(), column, len(elements.numbering)) for column in moments.T]
        return owned_sums(self._domain.space, np.transpose(nodal))

    def in_plane_forces(self) -> Iterator[Forces]:
        for points, amounts in self.forces():
            yield Forces(points.cell, points.places[:, X], points.places[:, Y], amounts[:, X], amounts[:, Y])

    @cached_property
    def _from_moments(self) -> Array:
        return from_moments(self._domain.elements, self._rules.extra_degree)

    def temperature(self, time: float) -> Array:
        """At the quadrature points, the polynomial in each cell that has the same moments as the temperature."""
        return (self._from_moments @ self._moments(self.forces(time), 1))[..., 0]
