"""Time dofem against plain local DOLFINx, and rewrite the figures in docs/performance.md.

./run python benchmarks/run.py            every table, in about 15 minutes and 6 GB
./run python benchmarks/run.py --quick    small meshes; prints the tables and leaves the manual alone
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

from matplotlib.figure import Figure

HERE, TOOLS = Path(__file__).resolve().parent, Path(sys.executable).parent
sys.path.insert(0, str(HERE.parent / "tools"))
from ratios import GROUPS, ratios  # noqa: E402

from pages import fill, publish, table  # noqa: E402

CASE = HERE.parent / "demos" / "clamped_beam.toml"
SUPPORTS = ["clamped-clamped", "clamped-pinned", "clamped-guided", "clamped-free", "pinned-pinned", "pinned-guided"]
PEERS = {  # the changes to the case, the local solver, and the largest nx
    "matrix-free": ({"solver.operator": "matrix-free"}, None, 4000),
    "matrix-free, sine": ({"solver.operator": "matrix-free", "nonlocality.order": "sine"}, None, 2000),
    "assembled": ({"solver.operator": "assembled"}, None, 200),
    "Timoshenko beam": ({"model": "timoshenko"}, None, 600),
    "local, MUMPS": ({}, "mumps", 2000),
    "local, GAMG": ({}, "gamg", 2000),
}


def uniform(nx):
    return {"mesh.nx": nx, "mesh.ny": nx // 10, "mesh.degree": 1, "mesh.grading": 1}


def measure(request, ranks=1):
    print(f"measuring {json.dumps(request)[:150]}", file=sys.stderr)
    command = [*([TOOLS / "mpiexec", "-n", str(ranks)] if ranks > 1 else []), sys.executable, HERE / "measure.py"]
    return json.loads(subprocess.run([*command, json.dumps(request)], check=True, stdout=subprocess.PIPE).stdout)


def peers(sizes):
    return {
        name: {nx: measure({"changes": uniform(nx) | changes, "local": local}) for nx in sizes if nx <= largest}
        for name, (changes, local, largest) in PEERS.items()
    }


def iterations(sizes):
    """The most iterations over both profiles and L/h = 5, 10 and 100."""
    rows = []
    for pair in SUPPORTS:
        ends = {"supports": dict(zip(("left", "right"), pair.split("-"), strict=True))}
        variants = [
            ends | {"nonlocality.order": p, "geometry.height": h} for p in ("linear", "sine") for h in (0.2, 0.1, 0.01)
        ]
        counts = [[run["iterations"] for run in measure([uniform(nx) | v for v in variants])] for nx in sizes]
        rows.append([pair, *(f"{min(found)} to {max(found)}" for found in counts)])
    return table(["supports", *(f"{nx} x {nx // 10}" for nx in sizes)], rows)


def others(found, medium, large):
    def cost(run):
        return f"{run['seconds']:.2f} s, {run['megabytes']:.0f} MB"

    fast, names = found["matrix-free"], {nx: f"{nx} x {nx // 10}" for nx in (medium, large)}
    two = measure({"changes": uniform(large)}, ranks=2)
    modal = measure({"changes": uniform(medium) | {"analysis.type": "modal"}})
    rows = [
        [f"{names[large]} on 2 ranks", f"{cost(two)}, {fast[large]['seconds'] / two['seconds']:.2f} times faster"],
        [
            f"{names[medium]}: six modes",
            f"{cost(modal)}, {modal['seconds'] / fast[medium]['seconds']:.1f} static solves",
        ],
    ]
    return table(["what", "measured"], rows)


def accuracy(found, degrees):
    """Errors in deflection against the independent reference, by route and then by mesh."""
    limit = tomllib.loads((HERE.parent / "tests" / "reference.toml").read_text())["plane"]["relaxed"]["linear"][
        "clamped"
    ]
    series = {
        "uniform, bilinear, matrix-free": {f"nx = {nx}": run for nx, run in found["matrix-free"].items()},
        "geometric, assembled": {
            f"degree {p}": measure({"changes": {"mesh.degree": p, "mesh.layers": p}}) for p in degrees
        },
    }
    return {
        name: {size: (run["seconds"], abs(run["w"] / limit - 1)) for size, run in runs.items()}
        for name, runs in series.items()
    }


def draw(found, errors, path):
    figure = Figure(figsize=(13, 4.2), layout="constrained")
    timing, memory, error = figure.subplots(1, 3)
    for name, runs in found.items():
        if "sine" not in name:
            cells, style = [nx * nx // 10 for nx in runs], "s--" if "local" in name else "o-"
            timing.loglog(cells, [run["seconds"] for run in runs.values()], style, label=name)
            memory.loglog(cells, [run["megabytes"] for run in runs.values()], style, label=name)
    for (name, runs), colour in zip(errors.items(), ("C0", "C5"), strict=True):
        error.loglog(*zip(*runs.values(), strict=True), "o-", color=colour, label=name)
    timing.set(xlabel="cells, nx · ny", ylabel="mesh + assembly + solve [s]")
    memory.set(xlabel="cells, nx · ny", ylabel="peak memory [MB]")
    error.set(xlabel="mesh + assembly + solve [s]", ylabel="relative error in deflection [-]")
    for axes in (timing, memory, error):
        axes.grid(alpha=0.3)
        axes.legend(fontsize=9)
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    sizes = [50, 100] if quick else [100, 200, 600, 2000, 4000]
    found = peers(sizes)
    errors = accuracy(found, [3] if quick else [2, 3, 4, 5])

    def entry(run):
        count = f", {run['iterations']} it." if run["iterations"] else ""
        return f"{run['seconds']:.3g} s, {run['megabytes']:.0f} MB{count}"

    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[1]
    blocks = {
        "hardware": f"Measured on {os.cpu_count()} cores of an {processor} processor.",
        "others": others(found, *([50, 100] if quick else [600, 4000])),
        "peers": table(
            ["mesh", *found],
            [
                [f"{nx} x {nx // 10}", *(entry(runs[nx]) if nx in runs else "" for runs in found.values())]
                for nx in sizes
            ],
        ),
        "iterations": iterations([100] if quick else [100, 450, 1200]),
        "errors": table(
            ["mesh", "size", "seconds", "error"],
            [[name, size, f"{t:.3g}", f"{e:.0e}"] for name, runs in errors.items() for size, (t, e) in runs.items()],
        ),
    }
    blocks["ratios"] = ratios(["built"] if quick else GROUPS)
    print(*blocks.values(), sep="\n\n")
    Path("results").mkdir(exist_ok=True)
    draw(found, errors, "results/performance.png")
    if not quick:
        publish("results/performance.png")
        fill("performance.md", blocks)


if __name__ == "__main__":
    main()
