"""The strain that a change of temperature would give a free material."""

from dataclasses import replace

import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.coupling.term import by_region
from dofem.errors import under
from dofem.numerics.profiles import Profile, constant
from dofem.numerics.quadrature import Array


def temperature(case: Case, time: float, x: Array, y: Array) -> Array:
    x, y = np.broadcast_arrays(x, y)
    change = np.zeros(x.shape)
    for index, load in enumerate(case.loads):
        if load.kind.heats:
            start, end = load.span(case.geometry)
            inside = (x >= start) & (x <= end)
            with under(f"loads.{index}.value"):
                change[inside] += replace(load.formulas(case.geometry)[0], time=time)(x[inside], y[inside])
    return change


def thermal_strain(case: Case, medium: Medium, time: float, region: Array, x: Array, y: Array) -> Array:
    """In each direction of the plane."""
    scaled = x / case.geometry.length, y / case.geometry.height
    per_degree = by_region(lambda index, xi, eta: medium.regions[index].thermal_strain(xi, eta), region, *scaled)
    return per_degree * temperature(case, time, x, y)


def out_of_plane_fields(
    case: Case, medium: Medium, time: float, region: Array, x: Array, y: Array, stresses: dict[str, Array]
) -> dict[str, Array]:
    """sigma_zz, if any of the material is in plane strain."""
    if not any(one.plane_strain for one in medium.regions):
        return {}

    def at_points(profiles: list[Profile]) -> Array:
        scaled = x / case.geometry.length, y / case.geometry.height
        return by_region(lambda index, xi, eta: profiles[index](xi, eta), region, *scaled)

    poisson = at_points([one.out_of_plane or constant(0.0) for one in medium.regions])
    stress = poisson * (stresses["sigma_xx"] + stresses["sigma_yy"])
    if case.heated:  # E alpha is 2 mu times the free strain in the plane
        held = at_points([one.shear if one.plane_strain else constant(0.0) for one in medium.regions])
        stress = stress - 2 * held * thermal_strain(case, medium, time, region, x, y)
    return {"sigma_zz": stress}
