"""The plate's kinematics and energies, after Mindlin.

The layer at the height z moves in its plane by u - z theta, so its strain is e - z k. A plate whose layers are
symmetric does not stretch, and has no unknown u.
"""

import dolfinx
from ufl import as_vector, dot, grad, sym

from dofem.fem.elements import Elements
from dofem.fem.weak_forms import Expression, WeakForms, mandel


def _fields(unknowns: Expression) -> tuple[Expression, Expression, Expression | None]:
    """The deflection w, the rotations theta, and the displacement u of the middle surface."""
    w, theta_x, theta_y, *u = unknowns
    return w, as_vector([theta_x, theta_y]), as_vector(u) if u else None


class PlateForms(WeakForms):
    def __init__(self, space: dolfinx.fem.FunctionSpace, elements: Elements, height: float) -> None:
        self._height = dolfinx.fem.Constant(space.mesh, height)
        super().__init__(space, elements)

    def strain(self, unknowns: Expression) -> Expression:
        """(h k, e, gamma). With the height h on the curvature, all three are pure numbers."""
        w, theta, u = _fields(unknowns)
        curvature = mandel(sym(grad(theta)))
        stretching = [] if u is None else mandel(sym(grad(u)))
        shear = grad(w) - theta
        return as_vector([*(self._height * curvature), *stretching, *shear])

    def strain_energy(self, unknowns: Expression, moduli: Expression) -> Expression:
        """2 U = k . D k - 2 e . B k + e . A e + gamma . H gamma, where the `moduli` are

            D / h^2   -B / h   0
            -B / h    A        0
            0         0        H

        The nonlocal operator adds each rate's own A, B and D, from `layers.py`. H is the shear stiffness.
        """
        strain = self.strain(unknowns)
        return dot(strain, moduli * strain) / 2

    def kinetic_energy(self, velocity: Expression, inertia: Expression) -> Expression:
        """The plate has no inertia in its plane. That term only weighs the rigid motions there."""
        w, theta, u = _fields(velocity)
        mass, rotary_inertia, in_plane_mass = inertia
        in_plane = 0 if u is None else in_plane_mass * dot(u, u)
        return (mass * w * w + rotary_inertia * dot(theta, theta) + in_plane) / 2
