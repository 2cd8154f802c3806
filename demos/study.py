"""What the demos share: the paper's problems, the command line, and where pictures and tables go."""

import argparse
import csv
import tomllib
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from rich.console import Console

import dofem

HERE = Path(__file__).resolve().parent
REFERENCE = tomllib.loads((HERE.parent / "tests" / "reference.toml").read_text())
PUBLISHED = REFERENCE["published"]
SYMMETRIC = ("uniform-0.5", "parabolic", "cosine", "ellipse")
ASYMMETRIC = ("uniform-0.8", "linear", "sine", "cubic")  # the paper lists uniform-0.8 with these
PROFILES = SYMMETRIC + ASYMMETRIC
COLOURS = {profile: f"C{index}" for index, profile in enumerate(PROFILES)}
SUPPORTS = {
    "clamped": {"left": "clamped", "right": "clamped"},
    "pinned": {"left": "pinned", "right": "pinned"},
    "cantilever": {"left": "clamped", "right": "free"},
}

BEAM = dofem.load_case(HERE / "clamped_beam.toml")  # Problem 2, on the default mesh
MU, LAME, LOAD = BEAM.material.shear_modulus, BEAM.material.lame_lambda, BEAM.loads[0].value
MODULUS = 4 * MU * (LAME + MU) / (LAME + 2 * MU)
EI = MODULUS * BEAM.geometry.height**3 / 12


def beam(model, order, supports="clamped"):
    return BEAM.updated({"model": model, "nonlocality.order": order, "supports": SUPPORTS[supports]})


def uniform(nx, ny):
    return {"nx": nx, "ny": ny, "degree": 1, "grading": 1}


@dataclass(frozen=True)
class Study:
    out: Path
    quick: bool = False

    def problem(self, number, order, model="plane", supports="clamped"):
        """One of the paper's Problems 1 to 4 on a converged mesh, or with --quick on a coarser one."""
        changes = {"geometry.height": PUBLISHED["height"][number - 1], "loads.0.value": PUBLISHED["load"][number - 1]}
        mesh = {"tolerance": 1e-3, "estimate_error": False} if self.quick else {}
        return beam(model, order, supports).updated(changes | {"mesh": mesh})

    def paper_mesh(self, number):
        """The paper's own mesh for a problem, or with --quick one five times coarser."""
        step = 5 if self.quick else 1
        return uniform((PUBLISHED["points_x"][number - 1] - 1) // step, (PUBLISHED["points_y"] - 1) // step)

    def each(self, items):
        """Iterate, and show progress."""
        items = list(items)
        for count, item in enumerate(items, 1):
            Console(stderr=True).print(f"{self.out.name} {count}/{len(items)}: {item}", markup=False, highlight=False)
            yield item

    def path(self, name):
        self.out.mkdir(parents=True, exist_ok=True)
        return self.out / name

    def picture(self, figure, name=None):
        figure.savefig(self.path(f"{name or self.out.name}.png"), dpi=100)

    def table(self, rows, name=None):
        with self.path(f"{name or self.out.name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0], lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)

    def read(self, name=None):
        return np.genfromtxt(self.out / f"{name or self.out.name}.csv", delimiter=",", names=True, dtype=None, ndmin=1)


def select(table, **conditions):
    """The rows of a table that have these values."""
    return table[np.all([table[column] == value for column, value in conditions.items()], axis=0)]


def panels(rows, columns, size, **options):
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def field(axes, result, name, unit=1.0, limit=None):
    """A signed field on a colour map centred on zero. By default the limit covers 99% of the area."""
    length, half = result.case.geometry.length, result.case.geometry.height / 2
    values = result.sample(name, length * (np.arange(600) + 0.5) / 600, half * (np.arange(120) - 59.5) / 60) / unit
    limit = limit or np.nanquantile(np.abs(values), 0.99)
    axes.set(xlabel="x [m]", ylabel="y [m]", facecolor="0.6")
    extent = (0, length, -half, half)
    return axes.imshow(values, origin="lower", extent=extent, aspect="auto", cmap="RdBu_r", vmin=-limit, vmax=limit)


def arguments(description):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="coarse meshes and fewer cases")
    parser.add_argument("--out", type=Path, default=Path("results/demos"), help="default: results/demos")
    return parser.parse_args()


def run(main):
    script = main.__globals__
    options = arguments(script["__doc__"])
    study = Study(options.out / Path(script["__file__"]).stem.partition("_")[2], options.quick)
    warnings.simplefilter("ignore", dofem.ModelWarning)  # the paper's loads are beyond linear theory on purpose
    main(study)
    print(f"Wrote {study.out}")
