"""Gmsh meshes: a three-layer laminate, a notched beam and a beam with windows. The cases are in meshes/."""

import dofem
from study import HERE, field, panels, run

TITLES = {
    "laminate": "Local skins on a core of order 0.5, clamped",
    "notched": "A notched beam of order 0.8, pinned",
    "windows": "Windows, order 0.8, and a support that settles by 1 mm",
}


def main(study):
    figure, grid = panels(3, 1, (10, 6.5), sharex=True)
    rows = []
    for axes, name in zip(grid, study.each(TITLES), strict=True):
        changes = {"mesh.refine": 0 if study.quick else 1}
        result = dofem.solve(dofem.load_case(HERE.parent / "meshes" / f"{name}.toml", changes))
        figure.colorbar(field(axes, result, "sigma_xx", 1e6), label=r"$\sigma_{xx}$ [MPa]", extend="both")
        axes.set_title(TITLES[name])
        axes.label_outer()
        rows.append(
            {"mesh": name, "w": result.max_deflection, **{end: r["force"] for end, r in result.reactions.items()}}
        )
    study.picture(figure)
    study.table(rows)


if __name__ == "__main__":
    run(main)
