"""dofem at order 1 against plain DOLFINx and scikit-fem, field by field, and the approach to order 1."""

import numpy as np
import skfem
from skfem.helpers import sym_grad
from skfem.models.elasticity import linear_elasticity, linear_stress

import dofem
import standard_fem
from study import LAME, MU, beam, panels, run

UNITS = {"u_x": ("m", 1), "u_y": ("m", 1), "sigma_xx": ("GPa", 1e9), "sigma_yy": ("GPa", 1e9), "sigma_xy": ("GPa", 1e9)}


def with_dolfinx(x, y, load):
    domain = standard_fem.rectangle(len(x) - 1, len(y) - 1, 2 * y[-1])
    solution, stresses, _ = standard_fem.solve_clamped(domain, 1, MU, LAME, load)
    return [*standard_fem.nodal(solution).T, *(standard_fem.at_gauss_points(s, domain, 1) for s in stresses.values())]


def with_scikit_fem(x, y, load):
    mesh, element = skfem.MeshQuad.init_tensor(x, y), skfem.ElementVector(skfem.ElementQuad1())
    basis = skfem.Basis(mesh, element)
    force = skfem.LinearForm(lambda v, _: load * v[1]).assemble(basis.boundary(lambda p: np.isclose(p[1], y[-1])))
    ends = basis.get_dofs(lambda p: np.isclose(p[0], 0) | np.isclose(p[0], 1))
    u = skfem.solve(*skfem.condense(linear_elasticity(LAME, MU).assemble(basis), force, D=ends))
    centres = skfem.Basis(mesh, element, quadrature=(np.full((2, 1), 0.5), np.ones(1)))
    stress = linear_stress(LAME, MU)(sym_grad(centres.interpolate(u)))[..., 0].reshape(4, -1)[[0, 3, 1]]
    by_position = standard_fem.by_position
    return [*by_position(mesh.p.T, u[basis.nodal_dofs].T).T, *by_position(mesh.p[:, mesh.t].mean(axis=1).T, stress.T).T]


def compare_fields(study):
    case = study.problem(4, 1.0).updated({"mesh": study.paper_mesh(4)})
    result = dofem.solve(case)
    x, y = np.linspace(0, 1, case.mesh.nx + 1), np.linspace(-0.1, 0.1, case.mesh.ny + 1)
    peers = {
        "DOLFINx": with_dolfinx(x, y, case.loads[0].value),
        "scikit-fem": with_scikit_fem(x, y, case.loads[0].value),
    }
    figure, grid = panels(5, 3, (13, 8.5), sharex=True, sharey=True)
    rows = []
    for index, name in enumerate(study.each(UNITS)):
        unit, size = UNITS[name]
        ours = result.sample(name, *((x, y) if unit == "m" else ((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2)))
        maps = {f"dofem: {name} [{unit}]": ours / size}
        for peer, fields in peers.items():
            difference = (ours - fields[index].reshape(ours.shape)) / np.abs(ours).max()
            maps[f"minus {peer}, relative [-]"] = difference
            rows.append({"field": name, "peer": peer, "difference": np.abs(difference).max()})
        for axes, (title, values) in zip(grid[index], maps.items(), strict=True):
            limit = np.quantile(np.abs(values), 0.99)
            style = {"origin": "lower", "extent": (0, 1, -0.1, 0.1), "aspect": "auto", "cmap": "RdBu_r"}
            figure.colorbar(axes.imshow(values, vmin=-limit, vmax=limit, **style), format="%.2g")
            axes.set(title=title, xlabel="x [m]", ylabel="y [m]")
            axes.label_outer()
    study.picture(figure)
    study.table(rows)


def approach(study):
    figure, axes = panels(1, 1, (6, 4))
    gaps, rows = 10.0 ** -np.arange(1, 7), []
    for model in study.each(("plane", "timoshenko", "euler-bernoulli")):
        cases = [beam(model, 1 - gap).updated({"mesh": {"nx": 32, "ny": 6}}) for gap in (0, *gaps)]
        local, *others = (dofem.solve(case).max_deflection for case in cases)
        excess = np.array(others) / local - 1
        axes.loglog(gaps, excess, "o-", label=model)
        rows += [{"model": model, "gap": gap, "excess": e} for gap, e in zip(gaps, excess, strict=True)]
    axes.set(
        xlabel=r"$1 - \alpha$ [-]", ylabel="deflection / local deflection - 1 [-]", title="The approach to order 1"
    )
    axes.legend()
    study.picture(figure, "approach")
    study.table(rows, "approach")


def main(study):
    compare_fields(study)
    approach(study)


if __name__ == "__main__":
    run(main)
