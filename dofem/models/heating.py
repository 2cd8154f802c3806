"""The temperature on a mesh of rectangles, and the strain that it would give a free material.

Sampling a temperature would miss where it jumps within a cell. So it is integrated like any other load, and replaced in
each cell by the polynomial that has the same moments. That does the same work on every strain that the cell can take.
"""

import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.materials.points import by_region
from dofem.models.loading import Loading
from dofem.models.rectangle_sections import RectangleSections
from dofem.numerics.profiles import Profile, X, Y, constant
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


def _at_points(case: Case, profiles: list[Profile], region: Array, x: Array, y: Array) -> Array:
    scaled = x / case.geometry.length, y / case.geometry.height
    return by_region(lambda index, xi, eta: profiles[index](xi, eta), region, *scaled)


def strain_per_degree(case: Case, medium: Medium, region: Array, x: Array, y: Array) -> Array:
    """In each direction of the plane."""
    return _at_points(case, [one.thermal_strain for one in medium.regions], region, x, y)


def out_of_plane_fields(
    case: Case, medium: Medium, region: Array, x: Array, y: Array, stresses: dict[str, Array], free: Array | None
) -> dict[str, Array]:
    """sigma_zz, if any of the material is in plane strain. `free` is the thermal strain in the plane."""
    if not any(one.plane_strain for one in medium.regions):
        return {}
    poisson = _at_points(case, [one.out_of_plane or constant(0.0) for one in medium.regions], region, x, y)
    stress = poisson * (stresses["sigma_xx"] + stresses["sigma_yy"])
    if free is not None:  # E alpha is 2 mu times the free strain in the plane
        held = [one.shear if one.plane_strain else constant(0.0) for one in medium.regions]
        stress = stress - 2 * _at_points(case, held, region, x, y) * free
    return {"sigma_zz": stress}
