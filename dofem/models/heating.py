"""The temperature on a mesh of rectangles, and the strain that it would give a free material.

Sampling a temperature would miss where it jumps within a cell. So it is integrated like any other load, and replaced in
each cell by the polynomial that has the same moments. That does the same work on every strain that the cell can take.
"""

import numpy as np

from dofem.case.case import Case
from dofem.models.loading import Loading
from dofem.models.rectangle_sections import RectangleSections
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss, lagrange


class Temperature:
    """The polynomials are given at `across` by `along` Gauss points in each cell of `sections`. Collective."""

    def __init__(self, case: Case, sections: RectangleSections, across: int, along: int) -> None:
        self._loading = Loading(case, sections, sections.edges, heat=True)
        self._lower = sections.lower
        self._size = sections.upper - sections.lower
        self._across = gauss(across)
        self._along = gauss(along)
        self._varies = any(load.varies_in_time for load in case.loads if load.kind.heats)
        self._known: dict[float, Array] = {}

    def at(self, time: float) -> Array:
        """The values (cells, j, i)."""
        time *= self._varies
        if time not in self._known:
            self._known = {time: self._projected(time)}
        return self._known[time]

    def _projected(self, time: float) -> Array:
        across, weights_across = self._across
        along, weights_along = self._along
        moments = np.zeros((len(self._lower), len(across), len(along)))
        for part in self._loading.forces(time):
            lower = self._lower[part.cell, :, None]
            size = self._size[part.cell, :, None]
            in_x = lagrange(along, (part.x[:, 0] - lower[:, X]) / size[:, X])
            in_y = lagrange(across, (part.y[..., 0] - lower[:, Y]) / size[:, Y])
            np.add.at(moments, part.cell, in_y.mT @ part.fy @ in_x)
        return moments / np.outer(weights_across, weights_along) / self._size.prod(axis=1)[:, None, None]
