"""The error that a varying material leaves in its cells and rules. Two meshes can share it by chance."""

from collections.abc import Callable

import numpy as np

from dofem.numerics.profiles import Profile
from dofem.numerics.quadrature import Array, composite, gauss, legendre_values, subdivide

FINER = 16  # panels to each cell, in the rule that stands for the exact integral
POINTS = 6  # in each


def error_of_a_bar(modulus: Callable[[Array], Array], edges: Array, degree: int) -> float:
    """The relative error in the stretch of a bar with these cells. The `modulus` may give several, on further axes."""
    t, weights = gauss(degree + 1)
    strains = legendre_values(t, degree - 1)
    moduli = modulus(composite(edges, degree + 1)[0])
    stiffness = np.einsum("...p,p,pi,pj->...ij", moduli, weights, strains, strains)
    stretches = np.diff(edges) * np.linalg.inv(stiffness)[..., 0, 0] * strains[0, 0] ** 2
    x, dx = (array.reshape(len(edges) - 1, -1) for array in composite(subdivide(edges, FINER), POINTS))
    exact = np.sum(dx / modulus(x), axis=-1)
    return float((np.abs(stretches - exact).sum(axis=-1) / exact.sum(axis=-1)).max())


def error_of_a_section(modulus: Profile, panels: Array, points: int) -> float:
    """The relative error in a section's bending stiffness, if each of these panels of eta has that many points."""
    found = []
    for eta, weights in (composite(panels, points), composite(subdivide(panels, 3), points)):
        stiffness = weights * modulus(0.5, eta)
        found.append(np.sum(stiffness * (eta - np.average(eta, weights=stiffness)) ** 2))
    return float(abs(found[0] / found[1] - 1))
