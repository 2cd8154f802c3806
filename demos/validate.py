"""Run every demo, then rebuild the tables of docs/validation.md and the manual's pictures from their output."""

import sys

import numpy as np

from all import run_all
from pages import fill, publish, table
from study import PROFILES, SUPPORTS, Study, arguments, select


def percent(value, reference):
    return f"{value / reference - 1:+.1%}"


def closed_forms(read):
    defaults, runs = read("closed_forms", "default_mesh"), read("closed_forms")
    orders = dict.fromkeys(defaults["order"])
    rates = []
    for degree, grading in dict.fromkeys(zip(runs["degree"], runs["grading"], strict=True)):
        errors = select(runs, degree=degree, grading=grading)["error"]
        rates.append([degree, grading, *(f"{e:.1e}" for e in errors), f"{np.log2(errors[-2] / errors[-1]):.2f}"])
    pairs = [[o, *(f"{r['error']:.0e} / {r['tight']:.0e}" for r in select(defaults, order=o))] for o in orders]
    return {
        "closed forms": table(["order", *SUPPORTS], pairs),
        "rates": table(["degree", "grading", *(f"nx = {nx}" for nx in np.unique(runs["nx"])), "last rate"], rates),
    }


def local_limit(read):
    found, approach = read("local_limit"), read("local_limit", "approach")
    fields = [
        [peer, *(f"{d:.0e}" for d in select(found, peer=peer)["difference"])] for peer in dict.fromkeys(found["peer"])
    ]
    gaps = [
        [model, *(f"{e:.2e}" for e in select(approach, model=model)["excess"][1::2])]
        for model in dict.fromkeys(approach["model"])
    ]
    return {
        "local limit": table(["against", *dict.fromkeys(found["field"])], fields),
        "approach": table(["model", *(f"1 - alpha = {gap:.0e}" for gap in approach["gap"][1:6:2])], gaps),
    }


def beam_against_plane(read):
    runs, rows = select(read("beam_against_plane"), problem=2), []
    for profile in PROFILES:
        row = [profile]
        for supports in SUPPORTS:
            found = select(runs, profile=profile, supports=supports)
            row += [f"{found['plane'][0]:.4f}", " / ".join(f"{value:+.1%}" for value in found["difference"])]
        rows.append(row)
    columns = [text for supports in SUPPORTS for text in (f"{supports}: plane [m]", "beam")]
    return {"beam against plane": table(["profile", *columns], rows)}


def published(read):
    runs, kernels = read("offset_and_chi"), ["`riesz-potential`, `midspan`", "`riesz-caputo`, `constant`"]

    def cells(pair, column, reference, digits):
        value = pair[reference][0]
        return [f"{value:.4f}", *(f"{found:.{digits}f} ({percent(found, value)})" for found in pair[column])]

    def block(profiles, column, digits):
        pairs = [select(runs, profile=profile, problem=number) for profile in profiles for number in (1, 2, 3, 4)]
        rows = [[p["profile"][0], p["problem"][0], *cells(p, column, f"published_{column}", digits)] for p in pairs]
        return table(["profile", "problem", "published", *kernels], rows)

    w = read("offset_and_chi", "deflections")
    deflections = [
        [model, *cells(select(w, model=model), "deflection", "published", 4)] for model in ("plane", "timoshenko")
    ]
    known = ("linear", "sine", "uniform-0.5", "uniform-0.8")
    return {
        "offsets": block(known[:2], "offset", 5),
        "chi": block(known, "chi", 4),
        "deflections": table(["model", "published", *kernels], deflections),
        "stand-in offsets": block(["cubic"], "offset", 5),
        "stand-in chi": block([profile for profile in PROFILES if profile not in known], "chi", 4),
    }


def three_laws(read):
    runs, rows = read("three_laws"), []
    for nx in (20, 40, 80, 200):
        found = select(runs, nx=nx)
        rows.append([f"{nx} x {nx // 10}", found["negative"][0], *(f"{w:.4f}" for w in found["w"])])
    return {
        "laws": table(["cells", "negative eigenvalues of `as-published`", "its w [m]", "`stable`", "`relaxed`"], rows)
    }


def plane_references(read):
    runs = read("closed_forms", "plane")
    rows = [
        [*(run[key] for key in ("profile", "supports")), *(f"{run[key]:.0e}" for key in runs.dtype.names[2:])]
        for run in runs
    ]
    return {
        "plane": table(
            ["profile", "supports", "error by default", "its estimate", "error at 1e-6", "its estimate"], rows
        )
    }


def against_references(read):
    def block(demo, *columns):
        rows = [
            [
                *(run[column] for column in columns),
                f"{run['computed']:.7g}",
                f"{run['reference']:.7g}",
                f"{run['computed'] / run['reference'] - 1:+.0e}",
            ]
            for run in read(demo)
        ]
        return table([*columns, "computed", "reference", "difference"], rows)

    steps = [[run["steps"], f"{run['error']:.2e}", f"{run['energy_drift']:.0e}"] for run in read("transient")]
    return {
        "distributed order": block("distributed_order", "strength"),
        "tensor": block("strength_tensor", "tensor", "against"),
        "eringen": block("eringen", "local_fraction", "supports"),
        "frequencies": block("frequencies", "case", "mode"),
        "buckling": block("buckling", "order", "supports"),
        "transient": table(["steps a period", "error / amplitude", "relative energy drift"], steps),
    }


SECTIONS = [closed_forms, local_limit, beam_against_plane, published, three_laws, plane_references, against_references]


def rebuild(out):
    for section in SECTIONS:
        fill("validation.md", section(lambda demo, name=None: Study(out / demo).read(name)))
    for demo in out.iterdir():
        for picture in demo.glob(f"{demo.name}.png"):
            publish(picture)


if __name__ == "__main__":
    options = arguments(__doc__)
    if options.quick:
        sys.exit("The manual is built from the full meshes; for a quick run use demos/all.py --quick")
    run_all(options)
    rebuild(options.out)
