"""The solid's kinematics and energies."""

from ufl import dot, grad, sym

from dofem.fem.weak_forms import Expression, WeakForms, mandel


class SolidForms(WeakForms):
    def strain(self, u: Expression) -> Expression:
        return mandel(sym(grad(u)))

    def strain_energy(self, u: Expression, moduli: Expression) -> Expression:
        """2 U = eps : C : eps. The nonlocal operator adds its own part, from `coupling/laws.py`."""
        strain = self.strain(u)
        stress = moduli * strain
        return dot(strain, stress) / 2

    def kinetic_energy(self, velocity: Expression, inertia: Expression) -> Expression:
        density = inertia[0]
        return density * dot(velocity, velocity) / 2
