"""The clamped local problem in scikit-fem, for comparison. It imports nothing from dofem."""

import numpy as np
import skfem
from skfem.helpers import sym_grad
from skfem.models.elasticity import linear_elasticity, linear_stress

from standard_fem import by_position


def solve_clamped(x, y, mu, lame, load):
    """u_x and u_y at the nodes, and the three stresses at the cells' centres, each row by row."""
    mesh, element = skfem.MeshQuad.init_tensor(x, y), skfem.ElementVector(skfem.ElementQuad1())
    basis = skfem.Basis(mesh, element)
    force = skfem.LinearForm(lambda v, _: load * v[1]).assemble(basis.boundary(lambda p: np.isclose(p[1], y[-1])))
    ends = basis.get_dofs(lambda p: np.isclose(p[0], 0) | np.isclose(p[0], 1))
    u = skfem.solve(*skfem.condense(linear_elasticity(lame, mu).assemble(basis), force, D=ends))
    centres = skfem.Basis(mesh, element, quadrature=(np.full((2, 1), 0.5), np.ones(1)))
    stress = linear_stress(lame, mu)(sym_grad(centres.interpolate(u)))[..., 0].reshape(4, -1)[[0, 3, 1]]
    return [*by_position(mesh.p.T, u[basis.nodal_dofs].T).T, *by_position(mesh.p[:, mesh.t].mean(axis=1).T, stress.T).T]
