"""The shear stiffness that matches a plate's layers, by the method of Rolfes and Rohwer.

Equilibrium gives the transverse shear stress of each layer from the shear forces. The matched stiffness stores the same
energy as those stresses do. For one material it is 5/6 of the integral of the shear modulus.
"""

import numpy as np

from dofem.materials.tensors import XX, XY, YY, mandel_factors
from dofem.models.plate.layers import POINTS, TENSOR, Stack, all_local
from dofem.numerics.quadrature import Array, gauss


def _integrals_from_the_bottom(values: Array, dz: Array) -> Array:
    """Up to each layer. The layers lie along the first axis, and are the Gauss points of panels."""
    t, weights = gauss(POINTS)
    powers = np.arange(POINTS)
    up_to_each = (t[:, None] ** (powers + 1) / (powers + 1)) @ np.linalg.inv(t[:, None] ** powers) / weights
    parts = (values * dz[:, None, None]).reshape(-1, POINTS, *values.shape[1:])
    whole_panels = parts.sum(axis=1, keepdims=True)
    below = np.cumsum(whole_panels, axis=0) - whole_panels
    return (below + np.einsum("ij,pj...->pi...", up_to_each, parts)).reshape(values.shape)


def _stresses_per_moment(stack: Stack) -> Array:
    """In each layer, (sigma_xx, sigma_yy, sigma_xy) for each of (M_xx, M_yy, M_xy), with no membrane force."""
    resultants = np.vstack([-np.eye(TENSOR) / stack.unit, np.zeros((TENSOR, TENSOR))])
    strains = np.linalg.solve(stack.moments(all_local, 2)[0], resultants)
    factors = np.asarray(mandel_factors(2))
    return stack.stiffness @ stack.kinematics(stack.eta, 2) @ strains * factors / factors[:, None]


def matched_shear(stack: Stack) -> Array:
    """From the shear angles to (Q_x, Q_y)."""
    integrals = _integrals_from_the_bottom(_stresses_per_moment(stack), stack.dz)
    per_shear_force = integrals[:, [[XX, XY], [XY, YY]], [[XX, YY], [XX, YY]]]
    compliances = per_shear_force.mT @ np.linalg.solve(stack.shear_moduli, per_shear_force)
    return np.linalg.inv(np.tensordot(stack.dz, compliances, 1))


def shear_stiffness(stack: Stack, coefficient: float | str) -> Array:
    """For a case's `beam.shear_coefficient`."""
    return matched_shear(stack) if isinstance(coefficient, str) else coefficient * stack.shear
