"""The loads on a plate. All of them act along z."""

from typing import Any

import numpy as np

from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.loads.kind import Part, Station
from dofem.models.body.domain import Domain
from dofem.models.body.loading import BodyLoading, Section
from dofem.models.body.points import located
from dofem.models.body.rules import Points
from dofem.numerics.quadrature import Array


def _is_on_a_face(load: Load) -> bool:
    """A traction on a group acts on the plate's edge, and any other on its top or its bottom."""
    return load.kind.follows_the_normal or load.face is not None


class PlateLoading(BodyLoading):
    """`heights` are those of this rank's cells."""

    def __init__(self, case: Case, domain: Domain, heights: Array) -> None:
        self._heights = heights
        super().__init__(case, domain, 1.0, None)

    def _places(self, load: Load) -> list[Any]:
        source = self._domain.source
        geometry = self.case.geometry
        if load.at is not None:
            points = located(self._domain, load.point(geometry), geometry.origin)
            return [Section(points, Station(*np.ones((5, 1))))]
        if load.group:
            part = Part.CELLS if _is_on_a_face(load) else load.kind.acts_on
            return [self._domain.own(source.groups.entities(load.group, part.dimension(2)))]
        return [self._domain.own(source.all_cells)]

    def _directions(self, load: Load, component: int, points: Points) -> Array:
        along_w = np.eye(self._domain.space.dofmap.bs)[0]
        if load.kind.follows_the_normal:
            return along_w if load.face == "bottom" else -along_w
        at_a_point = load.kind.acts_on is Part.POINTS
        return along_w if at_a_point or _is_on_a_face(load) else along_w * self._heights[points.cell, None]
