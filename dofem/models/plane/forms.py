"""The plane model's kinematics and energies. Its moduli and its inertia include the width."""

from ufl import as_vector, dot

from dofem.fem.weak_forms import Expression, WeakForms


class PlaneForms(WeakForms):
    def strain(self, u: Expression) -> Expression:
        eps_xx = u[0].dx(0)
        eps_yy = u[1].dx(1)
        eps_xy = (u[0].dx(1) + u[1].dx(0)) / 2
        return as_vector([eps_xx, eps_yy, 2**0.5 * eps_xy])

    def strain_energy(self, u: Expression, moduli: Expression) -> Expression:
        """2 U = eps . C eps. The nonlocal operator adds its own part, from `coupling/laws.py`.

        On rectangles in rows, `coupling/layers.py` and `coupling/fft.py` differentiate the shape functions themselves.
        """
        strain = self.strain(u)
        return dot(strain, moduli * strain) / 2

    def kinetic_energy(self, velocity: Expression, inertia: Expression) -> Expression:
        mass_per_area = inertia[0]
        return mass_per_area * dot(velocity, velocity) / 2
