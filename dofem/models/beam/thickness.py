"""A beam's cross-section: the operators S_p = integral of y^p E' I dy, and the stresses that they imply."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from dofem.case.geometry import Geometry
from dofem.case.medium import Medium
from dofem.errors import SolveError
from dofem.fractional.line import Line
from dofem.numerics.quadrature import Array, composite, gauss, lagrange

PANELS, POINTS = 24, 6


class Thickness:
    """Integrals over the section, for strains that live on `line`. `moments[p]` is the Galerkin matrix of S_p."""

    def __init__(self, geometry: Geometry, medium: Medium, line: Line) -> None:
        self.geometry, self.region, self.line = geometry, medium.regions[0], line
        breaks = [eta for profile in self.region.profiles for eta in (*profile.jumps, *profile.kinks)]
        faces_closer = -np.cos(np.linspace(0, np.pi, PANELS + 1)) / 2
        self._panels = geometry.height * np.union1d(faces_closer, breaks)
        self.y, dy = (array.ravel() for array in composite(self._panels, POINTS))
        self.area = geometry.width * dy
        self.shear = self.region.shear(0.5, self.y / geometry.height)

        sums = (self.area * self.y ** np.arange(3)[:, None]) @ self.stiffness_at(self.y)
        self.moments = line.matrices(sums)
        # If S_1 is a multiple of S_0, as for one order or a symmetric profile, every load has the same neutral axis.
        ratio = sums[1].sum() / sums[0].sum()
        alike = (np.abs(sums[1] - ratio * sums[0]) <= 1e-11 * geometry.height * sums[0]).all()
        self.fixed_offset = (0.0 if abs(ratio) < 1e-12 * geometry.height else float(ratio)) if alike else None
        try:
            self._axial = cho_factor(self.moments[0].T, check_finite=False)
        except np.linalg.LinAlgError:
            raise SolveError("the section's axial stiffness is singular; raise the order") from None
        self._above = self.above(self.y)

    def stiffness_at(self, y: Array) -> Array:
        """The kernel weights of E' I at each height."""
        eta = y / self.geometry.height
        weights = self.region.strength.weights(self.line.weights, 0.5, eta)
        return self.region.axial(0.5, eta)[..., None] * weights

    def above(self, y: Array) -> Array:
        """The weights of E' I and of y E' I, integrated from each height to the top: (2, heights, terms)."""
        edges = np.union1d(self._panels, y)
        points, dy = composite(edges, 3)
        slabs = np.einsum("pnq,nqj->pnj", np.array([dy, dy * points]), self.stiffness_at(points))
        sums = np.cumsum(np.pad(slabs, ((0, 0), (0, 1), (0, 0)))[:, ::-1], axis=1)[:, ::-1]
        return sums[:, np.searchsorted(edges, y)]

    def bending(self, offset: float) -> Array:
        return self.moments[2] - 2 * offset * self.moments[1] + offset**2 * self.moments[0]

    def balancing_strain(self, curvature: Array) -> Array:
        """The axial strain e with S_0 e = S_1 phi', which leaves no axial force at any x."""
        return cho_solve(self._axial, self.moments[1] @ curvature, check_finite=False)

    def normal_stress(self, strain: Array, curvature: Array, y: Array) -> Array:
        """E' I[e - y phi'] at the line's points: (points, heights)."""
        axial, bending = self.line.responses(np.array([strain, curvature])) @ self.stiffness_at(y).T
        return axial - y * bending

    def resultants(self, strain: Array, curvature: Array) -> Array:
        """The axial force, and the moment about y = 0, of that stress: (points, 2)."""
        return ((self.moments[:2] @ strain - self.moments[1:] @ curvature) / self.line.mass).T

    def classical_stresses(self, y: Array) -> tuple[Array, Array, Array]:
        """sigma_xx for a unit N and for a unit M about y = 0, and tau for a unit Q, in a classical composite beam.

        Each layer has the modulus that it shows to a strain of half a sine wave over the span.
        """
        line = self.line
        wave = np.sin(np.pi * line.points / line.edges[-1])
        quotients = (wave * line.mass) @ line.responses(wave[None])[0] / (wave**2 @ line.mass)
        stiffness = self.area * (self.stiffness_at(self.y) @ quotients)
        axis = np.average(self.y, weights=stiffness)
        modulus, bending = self.stiffness_at(y) @ quotients, stiffness @ (self.y - axis) ** 2
        per_moment = modulus * (y - axis) / bending
        force, moment = self.above(y) @ quotients
        return modulus / stiffness.sum() - axis * per_moment, per_moment, (moment - axis * force) / bending

    def shear_stress(self, curvature: Array, y: Array | None = None) -> Array:
        """tau, the integral of d(sigma_xx)/dx from y to the top: (cells, Gauss points, heights).

        A cell has one point fewer than the line's, and one at least.
        """
        above, line = self._above if y is None else self.above(y), self.line
        axial, bending = line.responses(np.array([self.balancing_strain(curvature), curvature]))
        force = axial @ above[0].T - bending @ above[1].T
        if line.degree == 0:
            return (np.gradient(force, line.points, axis=0) if len(force) > 1 else np.zeros_like(force))[:, None]
        slope = lagrange(gauss(line.degree + 1)[0], gauss(line.degree)[0], derivative=True)
        return slope @ force.reshape(-1, line.degree + 1, force.shape[1]) / np.diff(line.edges)[:, None, None]
