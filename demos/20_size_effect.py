"""The size effect: stiffness against span at a fixed length scale, by a sweep. From the command line:

dofem sweep demos/clamped_beam.toml --set model=euler-bernoulli --set nonlocality.length_scale=1 \\
    --vary geometry.length=1,2,5,10,20 --vary nonlocality.order=0.6,0.8,1
"""

import numpy as np

import dofem
from study import EI, LOAD, beam, panels, run, select

LAWS = {
    "order 0.6": {"order": 0.6},
    "order 0.8": {"order": 0.8},
    "Eringen with local fraction 0.5": {"kernel": "eringen", "local_fraction": 0.5},
}


def main(study):
    spans, rows = np.geomspace(1, 100, 3 if study.quick else 13), []
    for name in study.each(LAWS):
        case = beam("euler-bernoulli", 1).updated({"nonlocality": LAWS[name] | {"length_scale": 1.0}})
        for row in dofem.sweep(case, {"geometry.length": spans}):
            local = LOAD * row["geometry.length"] ** 4 / (384 * EI)
            rows.append({"law": name, "span": row["geometry.length"], "stiffness": local / row["max_deflection"]})
    study.table(rows)

    figure, axes = panels(1, 1, (7, 4.2))
    for name in LAWS:
        axes.semilogx(spans, select(study.read(), law=name)["stiffness"], "o-", label=name)
    axes.axhline(1, color="0.5", linewidth=0.6)
    axes.set(xlabel="span L [m], with l = 1 m", ylabel="stiffness / local stiffness [-]", title="A clamped beam")
    axes.legend()
    study.picture(figure)


if __name__ == "__main__":
    run(main)
