"""Classical solutions of local plates under a unit pressure along +z, for the tests and the random cases.

Each gives w, the moments (points, 2, 2) and the shear forces (points, 2) at some places.
"""

from typing import NamedTuple

import numpy as np
import skfem
from skfem.models.poisson import laplace, unit_load

SLICES = 4000  # through the thickness


class Section(NamedTuple):
    bending: float
    shear: float
    poisson: float

    @classmethod
    def of(cls, material, height):
        """Of layers with one Poisson's ratio, with the shear stiffness of Jourawski's stress."""
        eta = (np.arange(SLICES) + 0.5) / SLICES - 0.5
        modulus, shear = material.confined(0.5, eta), material.shear(0.5, eta)
        arm = height * (eta - np.average(eta, weights=modulus))
        bending = height * np.mean(modulus * arm**2)
        stress = height * (np.cumsum(modulus * arm) - modulus * arm / 2) / SLICES / bending
        return cls(bending, 1 / (height * np.mean(stress**2 / shear)), 1 - 2 * shear[0] / modulus[0])

    def moments(self, second_derivatives):
        """From those of the part of w that bends."""
        trace = np.trace(second_derivatives, axis1=1, axis2=2)[:, None, None]
        return -self.bending * ((1 - self.poisson) * second_derivatives + self.poisson * trace * np.eye(2))


def disc(section, radius, edge, places):
    squares = np.vecdot(places, places)
    factor = (5 + section.poisson) / (1 + section.poisson) if edge == "pinned" else 1
    w = (radius**2 - squares) * ((factor * radius**2 - squares) / (64 * section.bending) + 1 / (4 * section.shear))
    even = (4 * squares - 2 * (1 + factor) * radius**2)[:, None, None] * np.eye(2)
    second_derivatives = (even + 8 * places[:, :, None] * places[:, None]) / (64 * section.bending)
    return w, section.moments(second_derivatives), -places / 2


def clamped_ellipse(section, axes, places):
    """A thin one, for which w is the square of 1 - (x/a)^2 - (y/b)^2. Shear adds about what it does to a disc."""
    a, b = axes**-2.0
    centre = 1 / (8 * section.bending * (3 * a**2 + 2 * a * b + 3 * b**2))
    level = 1 - places**2 @ [a, b]
    slopes = -2 * places * [a, b]
    second_derivatives = (
        2 * centre * (slopes[:, :, None] * slopes[:, None] - 2 * level[:, None, None] * np.diag([a, b]))
    )
    shear = -8 * section.bending * centre * places * [3 * a**2 + a * b, 3 * b**2 + a * b]
    return centre * level**2 + level / (2 * section.shear * (a + b)), section.moments(second_derivatives), shear


def pinned_polygon(section, corners, places, refinements=4):
    """A convex one about the origin, by two Poisson problems: -Laplacian(m) = 1 and -D Laplacian(w) = m."""
    size = np.abs(corners).max()
    count = len(corners)
    fan = [[count, n, (n + 1) % count] for n in range(count)]
    mesh = skfem.MeshTri(np.vstack([corners / size, [0, 0]]).T.copy(), np.transpose(fan).copy()).refined(refinements)
    basis = skfem.Basis(mesh, skfem.ElementTriP4())
    stiffness = laplace.assemble(basis)
    mass = skfem.BilinearForm(lambda u, v, _: u * v).assemble(basis)
    m = skfem.solve(*skfem.condense(stiffness, unit_load.assemble(basis), D=basis.get_dofs()))
    thin = skfem.solve(*skfem.condense(stiffness, mass @ m, D=basis.get_dofs()))

    step = 0.01
    steps = step * np.moveaxis(np.indices((3, 3)) - 1, 0, -1)
    around = basis.probes((places[:, None, None] / size + steps).reshape(-1, 2).T)
    m = size**2 * (around @ m).reshape(-1, 3, 3)
    thin = size**4 / section.bending * (around @ thin).reshape(-1, 3, 3)
    xx, yy = np.diff(thin[:, :, 1], 2)[:, 0], np.diff(thin[:, 1], 2)[:, 0]
    xy = (thin[:, 2, 2] - thin[:, 2, 0] - thin[:, 0, 2] + thin[:, 0, 0]) / 4
    second_derivatives = np.moveaxis([[xx, xy], [xy, yy]], -1, 0) / (step * size) ** 2
    shear = np.column_stack([m[:, 2, 1] - m[:, 0, 1], m[:, 1, 2] - m[:, 1, 0]]) / (2 * step * size)
    return thin[:, 1, 1] + m[:, 1, 1] / section.shear, section.moments(second_derivatives), shear
