"""A beam's cross-section: the operators S_p = integral of y^p E' I dy, and the stresses that they imply."""

from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from dofem.case.geometry import Geometry
from dofem.case.medium import Medium
from dofem.errors import SolveError
from dofem.fractional.line import Line
from dofem.materials.tensors import XX
from dofem.models.cross_section import POINTS, CrossSection
from dofem.numerics.quadrature import Array, composite, gauss, lagrange, locate


class Thickness(CrossSection):
    """Integrals over the section, for strains that live on `line`. `moments[p]` is the Galerkin matrix of S_p."""

    def __init__(self, geometry: Geometry, medium: Medium, line: Line) -> None:
        super().__init__(geometry.height, medium)
        self.geometry = geometry
        self.region = medium.regions[0]
        self.material = self.region.material
        self.line = line
        self.shear = self.material.shear(0.5, self.y / geometry.height)

        sums = (self.area * self.y ** np.arange(3)[:, None]) @ self.stiffness_at(self.y)
        self.moments = line.matrices(sums)
        # If S_1 is a multiple of S_0, as for one order or a symmetric profile, every load has the same neutral axis.
        ratio = sums[1].sum() / sums[0].sum()
        alike = (np.abs(sums[1] - ratio * sums[0]) <= 1e-11 * geometry.height * np.abs(sums[0])).all()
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
        return self.material.axial(0.5, eta)[..., None] * weights

    def thermal_strain(self, temperature: Array, y: Array) -> Array:
        """Along x, for a temperature with these heights along its last axis."""
        return temperature * self.material.thermal_strain[XX](0.5, y / self.geometry.height)

    def above(self, y: Array) -> Array:
        """The weights of b E' I and of b y E' I, summed above each height, over b there: (2, heights, terms)."""
        edges = np.union1d(self.panels, y)
        points, dy = composite(edges, 3)
        areas = self.width(points) * dy
        slabs = np.einsum("pnq,nqj->pnj", np.array([areas, areas * points]), self.stiffness_at(points))
        sums = np.cumsum(np.pad(slabs, ((0, 0), (0, 1), (0, 0)))[:, ::-1], axis=1)[:, ::-1]
        return sums[:, np.searchsorted(edges, y)] / self.width(y)[:, None]

    def balancing_strain(self, curvature: Array) -> Array:
        """The axial strain e with S_0 e = S_1 phi', which leaves no axial force at any x."""
        return cho_solve(self._axial, self.moments[1] @ curvature, check_finite=False)

    def normal_stress(self, strain: Array, curvature: Array, y: Array) -> Array:
        """E' I[e - y phi'] at the line's points: (points, heights)."""
        axial, bending = self.line.responses(np.array([strain, curvature])) @ self.stiffness_at(y).T
        return axial - y * bending

    def stress_of(self, strain: Array, y: Array) -> Array:
        """E' I[strain] for a strain of any shape, given as (points, heights)."""
        return self.line.apply(self.stiffness_at(y), strain.T).T

    def resultants(self, strain: Array, curvature: Array) -> Array:
        """The axial force, and the moment about y = 0, of that stress: (points, 2)."""
        return ((self.moments[:2] @ strain - self.moments[1:] @ curvature) / self.line.mass).T

    @cached_property
    def _quotients(self) -> Array:
        """What each term does to a strain of half a sine wave over the span."""
        line = self.line
        wave = np.sin(np.pi * line.points / line.edges[-1])
        return (wave * line.mass) @ line.responses(wave[None])[0] / (wave**2 @ line.mass)

    @cached_property
    def classical_axis(self) -> float:
        """The height of a classical composite beam's neutral axis, with the moduli of `classical_stresses`."""
        return float(np.average(self.y, weights=self.area * (self.stiffness_at(self.y) @ self._quotients)))

    def classical_self_stress(self, free_strain: Array, y: Array) -> Array:
        """sigma_xx in a free classical beam, for a free strain at the heights `y` and then at the section's own."""
        held = -free_strain * (self.stiffness_at(np.append(y, self.y)) @ self._quotients)
        resultants = held[:, len(y) :] @ np.transpose([self.area, self.area * self.y])
        return held[:, : len(y)] - resultants @ self.classical_stresses(y)[:2]

    def classical_stresses(self, y: Array) -> tuple[Array, Array, Array]:
        """sigma_xx for a unit N and for a unit M about y = 0, and tau for a unit Q, in a classical composite beam.

        Each layer has the modulus that it shows to half a sine wave.
        """
        quotients = self._quotients
        stiffness = self.area * (self.stiffness_at(self.y) @ quotients)
        axis = self.classical_axis
        modulus = self.stiffness_at(y) @ quotients
        bending = stiffness @ (self.y - axis) ** 2
        per_moment = modulus * (y - axis) / bending
        force, moment = self.above(y) @ quotients
        return modulus / stiffness.sum() - axis * per_moment, per_moment, (moment - axis * force) / bending

    def shear_stress(self, curvature: Array, y: Array | None = None, strain: Array | None = None) -> Array:
        """tau, from b tau = the integral of b d(sigma_xx)/dx from y to the top: (cells, Gauss points, heights).

        A cell has one point fewer than the line's, and one at least. By default the `strain` leaves no axial force.
        """
        above = self._above if y is None else self.above(y)
        strain = self.balancing_strain(curvature) if strain is None else strain
        axial, bending = self.line.responses(np.array([strain, curvature]))
        return self._slope(axial @ above[0].T - bending @ above[1].T)

    def shear_stress_of(self, stress: Array, y: Array) -> Array:
        """The same for any sigma_xx, given at the points and at the section's own heights."""
        panel, start = locate(self.panels, y)
        t, weights = gauss(POINTS)
        share = (np.repeat(np.arange(len(self.panels) - 1), POINTS) > panel[:, None]) * 1.0
        within = weights @ lagrange(t, start[:, None] + np.outer(1 - start, t)) * (1 - start[:, None]) / weights
        np.put_along_axis(share, POINTS * panel[:, None] + np.arange(POINTS), within, axis=1)
        return self._slope(stress @ (share * self.area).T / self.width(y))

    def _slope(self, values: Array) -> Array:
        line = self.line
        if line.degree == 0:
            return (np.gradient(values, line.points, axis=0) if len(values) > 1 else np.zeros_like(values))[:, None]
        slope = lagrange(gauss(line.degree + 1)[0], gauss(line.degree)[0], derivative=True)
        return slope @ values.reshape(-1, line.degree + 1, values.shape[1]) / np.diff(line.edges)[:, None, None]
