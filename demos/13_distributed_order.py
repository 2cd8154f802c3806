"""Several orders at one point: strengths with the same mean order, 0.6, and different spreads."""

import numpy as np
from scipy.integrate import quad
from scipy.special import gamma

import dofem
from study import beam, panels, run

STRENGTHS = {  # each with the mean of a function over its orders
    "one order": ([[0.6, 1]], lambda f: f(0.6)),
    "even from 0.2 to 1": ("step(alpha - 0.2)", lambda f: quad(f, 0.2, 1)[0] / 0.8),
    "0.2 and 1": ([[0.2, 1], [1, 1]], lambda f: (f(0.2) + f(1)) / 2),
}


def stretch_energy(strength):
    """The energy of u_x = x over that of a local bar."""
    changes = {"nonlocality": {"strength": strength, "length_scale": 0.2}, "mesh": {"nx": 8, "ny": 2}}
    result = dofem.solve(
        beam("plane", 1, "cantilever").updated({"material": {"young_modulus": 1, "poisson_ratio": 0}, **changes})
    )
    u = (result.solution.function_space.tabulate_dof_coordinates()[:, :2] * [1, 0]).ravel()
    return u @ result.stiffness[:, :] @ u / result.case.geometry.height


def main(study):
    figure, axes = panels(1, 1, (7, 4.2))
    rows, marks = [], np.linspace(0, 1, 21)
    for index, name in enumerate(study.each(STRENGTHS)):
        strength, mean = STRENGTHS[name]
        case = beam("plane", 1).updated({"nonlocality": {"strength": strength, "law": "relaxed"}})
        plane, timoshenko = dofem.solve(case), dofem.solve(case.updated({"model": "timoshenko"}))
        axes.plot(plane.x, plane.w, color=f"C{index}", label=name)
        axes.plot(marks, timoshenko.deflection(marks), "o", color=f"C{index}", mfc="none")
        reference = mean(lambda alpha: 0.2 ** (alpha - 1) / gamma(3 - alpha))
        rows.append(
            {"strength": name, "w": plane.max_deflection, "computed": stretch_energy(strength), "reference": reference}
        )
    axes.set(xlabel="x [m]", ylabel="w [m]", title="Mean order 0.6. Lines: plane model. Circles: Timoshenko beam.")
    axes.legend()
    study.picture(figure)
    study.table(rows)


if __name__ == "__main__":
    run(main)
