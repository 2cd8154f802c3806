"""The tables of docs/validation.md that set dofem against references. Each function gives a header and rows."""

import tempfile
import tomllib
import warnings
from itertools import product

import numpy as np
from scipy.integrate import quad
from scipy.special import gamma

import dofem
import nafems
import scikit_peer
import standard_fem
from mesh_files import shaken, write_cells
from running import ROOT

REFERENCE = tomllib.loads((ROOT / "tests" / "reference.toml").read_text())
PUBLISHED = REFERENCE["published"]
ENDS = {"clamped": ("clamped", "clamped"), "pinned": ("pinned", "pinned"), "cantilever": ("clamped", "free")}
MU, LAME, LOAD, DENSITY = 2.5967e10, 5.0973e10, 1e8, 2700
MODULUS = 4 * MU * (LAME + MU) / (LAME + 2 * MU)
EI = MODULUS * 0.1**3 / 12
SETTINGS = {"riesz-potential": "midspan", "riesz-caputo": "constant"}


def solve(model, order, ends="clamped", changes=None, number=2):
    supports = dict(zip(("left", "right"), ENDS[ends], strict=True))
    case = dofem.example(f"paper-{number}").updated({"model": model, "nonlocality.order": order, "supports": supports})
    return dofem.solve(case.updated(changes or {}))


def against(names, rows):
    """Rows of names, a computed value and its reference."""
    cells = [[*row[:-2], f"{row[-2]:.7g}", f"{row[-1]:.7g}", f"{row[-2] / row[-1] - 1:+.0e}"] for row in rows]
    return [*names, "computed", "reference", "difference"], cells


def closed_forms():
    def error(name, ends, tolerance):
        order, _, kernel = name.partition(", ")
        changes = {"mesh.tolerance": tolerance, "nonlocality.kernel": kernel or "riesz-caputo"}
        w = solve("euler-bernoulli", float(order), ends, changes).max_deflection
        return f"{abs(w * EI / LOAD / REFERENCE['exact'][name][ends] - 1):.0e}"

    rows = [
        [name, *(f"{error(name, ends, None)} / {error(name, ends, 1e-8)}" for ends in ENDS)]
        for name in REFERENCE["exact"]
    ]
    return ["order", *ENDS], rows


def triangles():
    rows, layers = [], (3, 6, 12, 24)
    with tempfile.TemporaryDirectory() as folder:
        files = [write_cells(f"{folder}/{ny}.msh", *shaken(10 * ny, ny)) for ny in layers]
        for profile in ("local", "uniform-0.5", "linear", "sine"):
            order, exact = 1 if profile == "local" else profile, REFERENCE["plane"]["relaxed"][profile]["clamped"]
            runs = [solve("plane", order, changes={"mesh.file": file}).summary for file in files]
            errors = [abs(run["max_deflection"] / exact - 1) for run in runs]
            cells = (f"{error:.1e}, {run['iterations']} it." for error, run in zip(errors, runs, strict=True))
            rows.append([profile, *cells, f"{-np.polyfit(np.log(layers), np.log(errors), 1)[0]:.1f}"])
    return ["profile", *(f"{run['dofs']:,} unknowns" for run in runs), "fitted rate"], rows


def plane():
    rows = []
    for profile, ends in product(("local", "uniform-0.5", "linear", "sine"), ENDS):
        rows.append([profile, ends])
        for tolerance in (None, 1e-6):
            result = solve("plane", 1 if profile == "local" else profile, ends, {"mesh.tolerance": tolerance})
            error = abs(result.max_deflection / REFERENCE["plane"]["relaxed"][profile][ends] - 1)
            rows[-1] += [f"{error:.0e}", f"{result.summary['error_estimate']:.0e}"]
    return ["profile", "supports", "error by default", "its estimate", "error at 1e-6", "its estimate"], rows


def local_limit(nx=225, ny=45):
    result = solve("plane", 1, changes={"mesh": {"nx": nx, "ny": ny, "degree": 1, "grading": 1}}, number=4)
    x, y, load = np.linspace(0, 1, nx + 1), np.linspace(-0.1, 0.1, ny + 1), result.case.loads[0].value
    ours = {name: result.sample(name, x, y) for name in ("u_x", "u_y")}
    ours |= {
        name: result.sample(name, x[1:] - 0.5 / nx, y[1:] - 0.1 / ny) for name in ("sigma_xx", "sigma_yy", "sigma_xy")
    }
    domain = standard_fem.rectangle(nx, ny, 0.2)
    solution, stresses, _ = standard_fem.solve_clamped(domain, 1, MU, LAME, load)
    peers = {
        "DOLFINx": [
            *standard_fem.nodal(solution).T,
            *(standard_fem.at_gauss_points(s, domain, 1) for s in stresses.values()),
        ],
        "scikit-fem": scikit_peer.solve_clamped(x, y, MU, LAME, load),
    }
    rows = [
        [
            peer,
            *(
                f"{np.abs(a.ravel() - b).max() / np.abs(a).max():.0e}"
                for a, b in zip(ours.values(), fields, strict=True)
            ),
        ]
        for peer, fields in peers.items()
    ]
    return ["against", *ours], rows


def beside_published(published, model, profile, number, key, digits):
    cells = [f"{published:.4f}"]
    for kernel, axis in SETTINGS.items():
        value = solve(
            model, profile, "clamped", {"nonlocality.kernel": kernel, "beam.neutral_axis": axis}, number
        ).summary[key]
        cells.append(f"{value:.{digits}f} ({value / published - 1:+.1%})")
    return cells


COLUMNS = ["published", *(f"`{kernel}`, `{axis}`" for kernel, axis in SETTINGS.items())]


def published(table, profiles):
    key, digits = ("neutral_axis_offset", 5) if table == "offset" else ("shear_coefficient", 4)
    rows = [
        [profile, n, *beside_published(PUBLISHED[table][profile][n - 1], "timoshenko", profile, n, key, digits)]
        for profile, n in product(profiles, (1, 2, 3, 4))
    ]
    return ["profile", "problem", *COLUMNS], rows


def deflections():
    values = PUBLISHED["problem_2_linear_deflection"].items()
    return ["model", *COLUMNS], [[m, *beside_published(w, m, "linear", 2, "max_deflection", 4)] for m, w in values]


def distributed_order():
    def exact(alpha):
        return 0.2 ** (alpha - 1) / gamma(3 - alpha)

    rows = []
    for name, strength, reference in (
        ("one order", [[0.6, 1]], exact(0.6)),
        ("even from 0.2 to 1", "step(alpha - 0.2)", quad(exact, 0.2, 1)[0] / 0.8),
        ("0.2 and 1", [[0.2, 1], [1, 1]], (exact(0.2) + exact(1)) / 2),
    ):
        changes = {"nonlocality": {"strength": strength, "length_scale": 0.2}, "mesh": {"nx": 8, "ny": 2}}
        result = solve("plane", 1, "cantilever", changes | {"material": {"young_modulus": 1, "poisson_ratio": 0}})
        u = (result.solution.function_space.tabulate_dof_coordinates()[:, :2] * [1, 0]).ravel()
        rows.append([name, u @ result.stiffness[:, :] @ u / 0.1, reference])
    return against(["strength"], rows)


def tensor():
    share, rows = MODULUS / (LAME + 2 * MU), []
    shared = {"mesh": {"nx": 20, "ny": 4, "degree": 1, "grading": 1}, "nonlocality.allow_indefinite": True}
    for name, xx, law in (
        ("xx alone", "linear", "as-published"),
        ("xx as two orders", [["linear", share], [1, 1 - share]], "stable"),
    ):
        computed = solve("plane", None, changes=shared | {"nonlocality.tensor.xx": xx}).max_deflection
        rows.append(
            [name, law, computed, solve("plane", "linear", changes=shared | {"nonlocality.law": law}).max_deflection]
        )
    return against(["tensor", "against"], rows)


def eringen():
    rows = []
    for fraction, ends in product(REFERENCE["eringen"], ENDS):
        changes = {"nonlocality": {"kernel": "eringen", "local_fraction": float(fraction), "length_scale": 0.05}}
        w = solve("euler-bernoulli", 1, ends, changes).max_deflection
        rows.append([fraction, ends, w * EI / LOAD, REFERENCE["eringen"][fraction][ends]])
    return against(["local_fraction", "supports"], rows)


def frequencies():
    modal, found = {"analysis": {"type": "modal", "modes": 4}}, {}
    for order, ends in product(REFERENCE["eigen"], ENDS):
        omega = 2 * np.pi * solve("euler-bernoulli", float(order), ends, modal).frequencies
        found[f"order {order} {ends}"] = (
            omega * np.sqrt(DENSITY * 0.1 / EI),
            REFERENCE["eigen"][order][ends]["frequencies"],
        )
    deep = {
        "geometry": {"length": 10, "height": 2, "width": 2},
        "material": {"young_modulus": 200e9, "poisson_ratio": 0.3, "density": 8000, "state": "plane-stress"},
        "beam.shear_coefficient": 10 * 1.3 / (12 + 11 * 0.3),
    }
    found["NAFEMS FV5"] = (
        solve("timoshenko", 1, "pinned", modal | deep).frequencies,
        REFERENCE["nafems_fv5"]["frequencies"],
    )
    found["plane model"] = (
        solve("plane", "linear", changes=modal).frequencies,
        REFERENCE["plane"]["relaxed"]["frequencies_clamped_linear"],
    )
    rows = [[name, n, *pair] for name, pairs in found.items() for n, pair in enumerate(zip(*pairs, strict=False), 1)]
    return against(["case", "mode"], rows)


def buckling():
    euler, rows = {"clamped": 4 * np.pi**2, "pinned": np.pi**2, "cantilever": np.pi**2 / 4}, []
    for order, ends in product((*REFERENCE["eigen"], "1"), ENDS):
        load = solve(
            "euler-bernoulli", float(order), ends, {"analysis": {"type": "buckling", "modes": 1}}
        ).buckling_loads[0]
        rows.append(
            [order, ends, load / EI, euler[ends] if order == "1" else REFERENCE["eigen"][order][ends]["buckling"]]
        )
    return against(["order", "supports"], rows)


def transient():
    frequency, rows = solve("timoshenko", "linear", changes={"analysis.type": "modal"}).frequencies[0], []
    for steps in (25, 50, 100, 200):
        analysis = {"type": "transient", "time_step": 1 / frequency / steps, "end_time": 1 / frequency}
        released = {"loads": [], "analysis": analysis | {"initial_mode": 1, "initial_amplitude": 1e-3}}
        history = solve("timoshenko", "linear", changes=released).history
        error = np.abs(history["w_at_0.5"] / 1e-3 - np.cos(2 * np.pi * frequency * history["t"])).max()
        energy = history["kinetic_energy"] + history["strain_energy"]
        rows.append([steps, f"{error:.2e}", f"{np.ptp(energy) / energy[0]:.0e}"])
    return ["steps a period", "error / amplitude", "relative energy drift"], rows


def _nonlocality(name):
    """From a name in the reference values, such as "0.8", "linear" or "eringen 0.5 0.02"."""
    kernel, *numbers = name.split()
    if kernel == "eringen":
        return {"kernel": kernel, "local_fraction": float(numbers[0]), "length_scale": float(numbers[1])}
    return {"order": 1 if name == "local" else name, "length_scale": 1}


def all_directions():
    rows = []
    for name, values in REFERENCE["isotropic"].items():
        for ends, expected in values.items():
            changes = {"nonlocality": _nonlocality(name) | {"direction": "all"}}
            rows.append([name, ends, solve("plane", 1, ends, changes).max_deflection, expected])
    return against(["order or kernel", "supports"], rows)


def plates():
    material = {"young_modulus": 12 * 0.91 / 0.05**3, "poisson_ratio": 0.3, "density": 20}  # D and rho h are 1
    plate = dofem.example("plate").updated({"material": material, "loads.0.value": -1})
    analyses = {"deflection": {}, "frequency": {"type": "modal", "modes": 1}}
    analyses["buckling"] = {"type": "buckling", "modes": 1, "membrane_force": [-1, 0, 0]}
    rows = []
    for edge in ("pinned", "clamped"):
        for name, values in REFERENCE["plate"][edge].items():
            case = plate.updated({"supports.edge": edge, "nonlocality": _nonlocality(name)})
            for what, expected in values.items():
                (found,) = dofem.solve(case.updated({"analysis": analyses[what]})).summary["nondimensional"].values()
                rows.append(
                    [f"{edge} square", name, what, np.ravel(found)[0] / np.pi ** (2 * (what == "buckling")), expected]
                )
            if name in REFERENCE["plate"]["disc"]:
                disc = dofem.solve(case.updated({"geometry": {"diameter": 2, "height": 0.05}}))
                rows.append(
                    [f"{edge} disc", name, "deflection", disc.max_deflection, REFERENCE["plate"]["disc"][name][edge]]
                )
    return against(["plate", "order or kernel", "value"], rows)


def free_vibration():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, expected in REFERENCE["nafems_vibration"].items():
            found = nafems.frequencies(name, len(expected), folder)
            listed = (", ".join(f"{one:.4g}" for one in each) for each in (found, expected))
            rows.append([name, *listed, f"{max(found / expected - 1, key=abs):+.2%}"])
    return ["case", "computed [Hz]", "NAFEMS [Hz]", "largest difference"], rows


def pinned_outlines():
    inputs = ROOT / "tests" / "inputs" / "plates"
    rows = []
    for title, name, expected, scale in (
        ("Morley's rhombus", "plate_skew_no_warning", REFERENCE["pinned"]["morley_30_degrees"], -1e-4 * 10.92),
        ("12-gon", "pinned_12gon", REFERENCE["pinned"]["regular_12_gon"], 1),
        ("16-gon", "pinned_16gon", REFERENCE["pinned"]["regular_16_gon"], 1),
    ):
        cases = (dofem.load_case(inputs / f"{name}.toml", {"mesh.tolerance": one}) for one in (None, 1e-3))
        with warnings.catch_warnings(action="ignore", category=dofem.ModelWarning):
            rows.append([title, *(f"{dofem.solve(case).max_deflection / scale:.4g}" for case in cases), expected])
    return ["plate", "on the even mesh", "with `tolerance = 1e-3`", "reference"], rows


def solids():
    rows = []
    for name, expected in REFERENCE["solid"].items():
        kind, _, kernel = name.partition(", ")
        nonlocality = _nonlocality(kernel or kind) | {"direction": "all" if kind == "all" else 0}
        changes = {"geometry.width": 0.1, "loads.0.value": 1e7, "nonlocality": nonlocality}
        rows.append([name, solve("solid", 1, changes=changes).max_deflection, expected])
    return against(["nonlocality"], rows)


def tapered():
    beam = {"model": "timoshenko", "mesh": None, "geometry": {"length": 1, "height": 0.2}, "taper.height": "1 - 0.7*xi"}
    beam |= {"supports": {"left": "clamped", "right": "free"}, "loads": [{"type": "force", "at": 1, "value": -6e4}]}
    rows = []
    for order in (1, 0.8, 0.6):
        plane = dofem.example("tapered").updated({"nonlocality.order": order, "mesh.refine": 1})
        ours, theirs = (dofem.solve(case).max_deflection for case in (plane.updated(beam), plane))
        rows.append([order, f"{ours:.4g}", f"{theirs:.4g}", f"{ours / theirs - 1:+.1%}"])
    return ["order", "beam [m]", "plane model [m]", "difference"], rows


TABLES = {
    "all directions": all_directions,
    "plates": plates,
    "pinned outlines": pinned_outlines,
    "free vibration": free_vibration,
    "solids": solids,
    "tapered": tapered,
    "closed forms": closed_forms,
    "plane": plane,
    "triangles": triangles,
    "local limit": local_limit,
    "offsets": lambda: published("offset", ("linear", "sine")),
    "chi": lambda: published("chi", ("linear", "sine", "uniform-0.5", "uniform-0.8")),
    "deflections": deflections,
    "stand-in offsets": lambda: published("offset", ("cubic",)),
    "stand-in chi": lambda: published("chi", ("parabolic", "cosine", "ellipse", "cubic")),
    "distributed order": distributed_order,
    "tensor": tensor,
    "eringen": eringen,
    "frequencies": frequencies,
    "buckling": buckling,
    "transient": transient,
}
