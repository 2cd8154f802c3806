"""The operator in your own UFL problem: a nonlocal strip on an elastic foundation, clamped at x = 0."""

from mpi4py import MPI

import matplotlib.pyplot as plt
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import assemble_vector
from petsc4py import PETSc

import dofem

domain = mesh.create_rectangle(MPI.COMM_SELF, [[0, 0], [1, 0.1]], [40, 4], mesh.CellType.quadrilateral)
space = fem.functionspace(domain, ("Lagrange", 2, (2,)))
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
young, foundation, weight = (fem.Constant(domain, value) for value in (7e10, 1e9, -1e6))  # Poisson ratio 0
# Elasticity without its axial term, young * u[0].dx(0) * v[0].dx(0), which the coupling supplies.
shear = young / 2 * (u[0].dx(1) + u[1].dx(0)) * (v[0].dx(1) + v[1].dx(0))
form = (young * u[1].dx(1) * v[1].dx(1) + shear + foundation * u[1] * v[1]) * ufl.dx
clamp = fem.dirichletbc(np.zeros(2), fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0)), space)
load = assemble_vector(fem.form(weight * v[1] * ufl.dx))
clamp.set(load.array)

x, y, _ = space.tabulate_dof_coordinates().T
axis = sorted(np.flatnonzero(np.isclose(y, 0.05)), key=lambda node: x[node])
figure, axes = plt.subplots(figsize=(6.5, 4), layout="constrained")
curves = {}
for order in (1.0, 0.7, 0.4):
    matrix = dofem.assemble_nonlocal(space, form, dofem.Nonlocality(order=order), modulus=7e10, bcs=[clamp])
    solver, solution = PETSc.KSP().create(domain.comm), fem.Function(space)
    solver.setOperators(matrix)
    solver.pc.setType("lu")
    solver.setErrorIfNotConverged(True)
    solver.solve(load, solution.x.petsc_vec)
    w = curves[order] = solution.x.array[1::2][axis]
    axes.plot(x[axis], 1e3 * w, label=f"order {order}")
axes.set(xlabel="x [m]", ylabel="w [mm]", title="A strip on an elastic foundation")
axes.legend()
figure.savefig("own_ufl_problem.png")
print("Wrote own_ufl_problem.png")
