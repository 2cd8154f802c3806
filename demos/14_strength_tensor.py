"""The general law: an order or strength for each entry of the stiffness, along x, along y, or both."""

import dofem
from study import BEAM, LAME, MODULUS, MU, field, panels, run, uniform

SHARE = MODULUS / (LAME + 2 * MU)
ENTRIES = ("xx", "yy", "coupling", "shear")
TENSORS = {
    "shear alone, order 0.7 along x": {"shear": 0.7},
    "all entries, order 0.7 along x": dict.fromkeys(ENTRIES, 0.7),
    "all entries, order 0.7 along x and y": dict.fromkeys(ENTRIES, 0.7) | {"directions": ["x", "y"]},
    "all entries, order 0.5 + 0.5 x/L along x (unsymmetric)": dict.fromkeys(ENTRIES, "0.5 + 0.5*xi"),
}
RESTATED = {"as-published": ("xx alone", "linear"), "stable": ("xx as two orders", [["linear", SHARE], [1, 1 - SHARE]])}


def main(study):
    figure, grid = panels(4, 1, (9, 7.5), sharex=True)
    for axes, name in zip(grid, study.each(TENSORS), strict=True):
        mesh = {"nx": 16, "ny": 4} if study.quick else {}
        result = dofem.solve(BEAM.updated({"nonlocality": {"tensor": TENSORS[name]}, "mesh": mesh}))
        figure.colorbar(field(axes, result, "u_y", limit=result.max_deflection), label="$u_y$ [m]")
        axes.set_title(f"{name}: w = {result.max_deflection:.3f} m")
        axes.label_outer()
    study.picture(figure)

    case, rows = BEAM.updated({"mesh": uniform(20, 4), "nonlocality.allow_indefinite": True}), []
    for law, (name, xx) in RESTATED.items():
        computed = dofem.solve(case.updated({"nonlocality.order": None, "nonlocality.tensor.xx": xx})).max_deflection
        reference = dofem.solve(case.updated({"nonlocality.law": law})).max_deflection
        rows.append({"tensor": name, "against": law, "computed": computed, "reference": reference})
    study.table(rows)


if __name__ == "__main__":
    run(main)
