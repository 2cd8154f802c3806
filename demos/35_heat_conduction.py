"""Nonlocal heat conduction, in a weak form of your own.

A square makes heat evenly, and its edges are held at zero. The flux is -k I[grad T], with I acting in all directions.
"""

from mpi4py import MPI

import dolfinx
import dolfinx.fem.petsc
import matplotlib.pyplot as plt
import numpy as np
import ufl
from petsc4py import PETSc

import dofem

mesh = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 32, 32)
space = dolfinx.fem.functionspace(mesh, ("Lagrange", 2))
trial, test = ufl.TrialFunction(space), ufl.TestFunction(space)
edges = dolfinx.fem.locate_dofs_geometrical(space, lambda x: np.isclose(np.abs(x[:2] - 0.5).max(axis=0), 0.5))
cold = dolfinx.fem.dirichletbc(0.0, edges, space)
cooling = dolfinx.fem.Constant(mesh, 0.0) * trial * test * ufl.dx  # any local terms go here
source = dolfinx.fem.petsc.assemble_vector(dolfinx.fem.form(test * ufl.dx))
source.array[edges] = 0

x, y, _ = space.tabulate_dof_coordinates().T
middle = np.flatnonzero(np.isclose(y, 0.5))
middle = middle[np.argsort(x[middle])]
figure, axes = plt.subplots(layout="constrained")
hottest = {}
for order in (1.0, 0.9, 0.8, 0.7):
    nonlocality = dofem.Nonlocality(order=order, direction="all")
    matrix = dofem.assemble_nonlocal(space, cooling, nonlocality, modulus=1.0, bcs=[cold], strain=ufl.grad)
    solver = PETSc.KSP().create(mesh.comm)
    solver.setOperators(matrix, matrix.preconditioner)
    solver.setType("cg")
    solver.getPC().setType("cholesky")
    solver.setTolerances(rtol=1e-9)
    solver.setErrorIfNotConverged(True)
    temperature = dolfinx.fem.Function(space)
    solver.solve(source, temperature.x.petsc_vec)
    hottest[order] = temperature.x.array.max()
    axes.plot(x[middle], temperature.x.array[middle], label=f"order {order}")

axes.plot(0.5, 0.0736714, "k*", label="Fourier's law, by series")
axes.set(xlabel="x, along the middle", ylabel="temperature", title="A nonlocal square conducts less, and runs hotter")
axes.legend()
figure.savefig("heat_conduction.png")
print("Wrote heat_conduction.png")
