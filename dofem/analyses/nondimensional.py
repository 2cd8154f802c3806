"""Results in the units of the usual tables. EI and rho A are the local ones, of the section at x = 0."""

from typing import Any

import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.models.cross_section import CrossSection
from dofem.models.kind import kind_of
from dofem.numerics.quadrature import gauss


def _section(case: Case, medium: Medium) -> tuple[float, float]:
    """The bending stiffness about the centroid, and the mass. A plate's are per width."""
    region = medium.regions[0]
    section = CrossSection(case.geometry.height, medium)
    zeta, shares = gauss(8)  # a solid's material may vary through its width too
    y = section.y[:, None]
    areas = np.outer(section.area if case.traits.has_span else section.dy, shares)
    place = (0.0, y / case.geometry.height, zeta - 0.5)
    stiffness = areas * kind_of(case).bending_modulus(region)(*place)
    bending = np.sum(stiffness * (y - np.sum(stiffness * y) / stiffness.sum()) ** 2)
    mass = np.sum(areas * region.material.density(*place)) if region.material.density else 0.0
    if case.traits.dimension == 1:  # a body has the taper in its material
        bending *= case.tapering(0.0, "width", "modulus", "height", "height", "height").item()
        mass *= case.tapering(0.0, "width", "density", "height").item()
    return float(bending), float(mass)


def _bending_load(case: Case) -> float:
    """q L^4 or P L^3, or a plate's q L^4 or P L^2, for one load that is a plain number. Else 0."""
    length = case.geometry.length
    load = case.loads[0] if len(case.loads) == 1 and not case.displaces else None
    if load is None or not isinstance(load.value, float) or load.group:
        return 0.0
    if case.traits.has_span:
        return load.value * {"distributed": length**4, "force": length**3}.get(load.type, 0.0)
    upward = 1 if load.face == "bottom" else -1
    return load.value * {"pressure": upward * length**4, "force": length**2}.get(load.type, 0.0)


def _values(case: Case, medium: Medium, summary: dict[str, Any]) -> dict[str, Any]:
    length = case.geometry.length
    bending, mass = _section(case, medium)
    if "frequencies" in summary:
        return {
            "frequencies": [2 * np.pi * one * length**2 * (mass / bending) ** 0.5 for one in summary["frequencies"]]
        }
    if "buckling_loads" in summary:
        force = max(map(abs, case.analysis.membrane_force or [1]))
        return {"buckling_loads": [one * force * length**2 / bending for one in summary["buckling_loads"]]}
    load = _bending_load(case) if case.analysis.type == "static" else 0.0
    return {"max_deflection": summary["max_deflection"] * bending / load} if load else {}


def nondimensional(case: Case, medium: Medium, summary: dict[str, Any]) -> dict[str, Any]:
    """The summary's entries. No values apply if a mesh file gives the section, or if groups have their own."""
    has_one_section = not (case.mesh_file and case.traits.has_span) and len(medium.regions) == 1
    values = _values(case, medium, summary) if has_one_section else {}
    return {"nondimensional": values} | ({"nondimensional_length": case.geometry.length} if values else {})
