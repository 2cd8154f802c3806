"""The local limit: dofem at order 1 against the same problem in plain DOLFINx, and the approach to order 1."""

import warnings

from mpi4py import MPI

import matplotlib.pyplot as plt
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
case = dofem.example("paper-4").updated(
    {"nonlocality.order": 1, "mesh": {"nx": 225, "ny": 45, "degree": 1, "grading": 1}}
)

# Plain DOLFINx, with nothing from dofem but the numbers.
domain = mesh.create_rectangle(MPI.COMM_SELF, [[0, -0.1], [1, 0.1]], [225, 45], mesh.CellType.quadrilateral)
space = fem.functionspace(domain, ("Lagrange", 1, (2,)))
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
stress = 2 * case.material.shear_modulus * ufl.sym(ufl.grad(u)) + case.material.lame_lambda * ufl.div(u) * ufl.Identity(
    2
)
top = mesh.locate_entities_boundary(domain, 1, lambda x: np.isclose(x[1], 0.1))
ds = ufl.Measure("ds", domain, subdomain_data=mesh.meshtags(domain, 1, top, 1))
ends = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0) | np.isclose(x[0], 1))
plain = LinearProblem(
    ufl.inner(stress, ufl.grad(v)) * ufl.dx,
    case.loads[0].value * v[1] * ds(1),
    bcs=[fem.dirichletbc(np.zeros(2), ends, space)],
    petsc_options={"ksp_type": "preonly", "pc_type": "lu", "ksp_error_if_not_converged": True},
    petsc_options_prefix="plain_",
).solve()
x, y, _ = space.tabulate_dof_coordinates().round(9).T
expected = plain.x.array[1::2][np.lexsort((x, y))].reshape(46, 226)

result = dofem.solve(case)
difference = (result.sample("u_y", np.linspace(0, 1, 226), np.linspace(-0.1, 0.1, 46)) - expected) / expected.max()
print(f"u_y differs from plain DOLFINx by at most {np.abs(difference).max():.0e} of its largest value")

figure, grid = plt.subplot_mosaic("AC;BC", figsize=(12, 4.8), width_ratios=(1.5, 1), layout="constrained")
result.plot(name="u_y", ax=grid["A"])
image = grid["B"].imshow(difference, origin="lower", extent=(0, 1, -0.1, 0.1), aspect="auto")
figure.colorbar(image, label="minus plain DOLFINx, relative", pad=0.02)

gaps, excess = 10.0 ** -np.arange(1, 7), {}
for model in ("plane", "timoshenko", "euler-bernoulli"):
    beam = dofem.example("paper-2").updated({"model": model, "mesh": {"nx": 24, "ny": 4}})
    local, *others = (dofem.solve(beam.updated({"nonlocality.order": 1 - gap})).max_deflection for gap in (0, *gaps))
    excess[model] = np.array(others) / local - 1
    grid["C"].loglog(gaps, excess[model], "o-", label=model)
grid["C"].set(
    xlabel=r"$1 - \alpha$ [-]", ylabel="deflection / local deflection - 1 [-]", title="The approach to order 1"
)
grid["C"].legend()
figure.savefig("local_limit.png")
print("Wrote local_limit.png")
