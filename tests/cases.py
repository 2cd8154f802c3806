"""The paper's Problem 2, the reference values, and shorthands that the tests share."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

import dofem
import standard_fem

ROOT = Path(__file__).parent.parent
DEMO = ROOT / "demos" / "clamped_beam.toml"
INPUTS = ROOT / "tests" / "inputs"
REFERENCE = tomllib.loads((ROOT / "tests" / "reference.toml").read_text())
MU, LAME, LOAD, HEIGHT = 2.5967e10, 5.0973e10, 1e8, 0.1
MODULUS = 4 * MU * (LAME + MU) / (LAME + 2 * MU)
EI = MODULUS * HEIGHT**3 / 12
MODELS = ("plane", "timoshenko", "euler-bernoulli")
ENDS = {"clamped": ("clamped", "clamped"), "pinned": ("pinned", "pinned"), "cantilever": ("clamped", "free")}
KINDS = ("clamped", "pinned", "guided", "free")
STABLE = [(a, b) for a in KINDS for b in KINDS if "clamped" in (a, b) or ("pinned" in (a, b) and "free" not in (a, b))]
UNIFORM = {"degree": 1, "grading": 1}


def may_warn(*phrases):
    """A mark for a test that is allowed the warnings with these phrases. Any other fails it."""
    return pytest.mark.filterwarnings(*(f"ignore:.*{phrase}:dofem.ModelWarning" for phrase in phrases))


DEFAULT_LENGTH_SCALE = may_warn("length_scale was left at its default")  # on a mesh file, or beside a mirror


def problem(model="plane", order="linear", ends="clamped", **changes):
    """Problem 2 under the default law, with changes; a double underscore stands for the dot in a key."""
    left, right = ENDS.get(ends, ends)
    base = {
        "model": model,
        "nonlocality.order": order,
        "nonlocality.law": None,
        "supports": {"left": left, "right": right},
    }
    return dofem.load_case(DEMO, base).updated({key.replace("__", "."): value for key, value in changes.items()})


def solve(*args, **changes):
    return dofem.solve(problem(*args, **changes))


def relaxed(*args, **changes):
    return solve(*args, **changes, nonlocality__law="relaxed")


def unit_beam(ends, *attachments, order=0.5, model="euler-bernoulli", **changes):
    """EI = rho A = L = q = 1."""
    height = changes.pop("height", 0.01)
    unit = {
        "geometry": {"length": 1, "height": height},
        "material": {
            "young_modulus": 12 / height**3,
            "poisson_ratio": 0,
            "density": 1 / height,
            "thermal_expansion": 1e-5,
        },
        "loads__0__value": 1.0,
    }
    return relaxed(model, order, ends, **unit | {"attachments": list(attachments)} | changes)


def solve_input(name, **changes):
    return dofem.solve(dofem.load_case(INPUTS / f"{name}.toml", {k.replace("__", "."): v for k, v in changes.items()}))


def assert_equals_plain_dolfinx(result, domain, lame=LAME):
    """Every field of a clamped local plane result, to 1e-9."""
    degree, fields = result.case.mesh.degree, result.fields
    solution, stresses, _ = standard_fem.solve_clamped(domain, degree, MU, lame, LOAD)
    pairs = [(standard_fem.nodal(fields["displacement"]), standard_fem.nodal(solution))]
    for name, stress in stresses.items():
        found = standard_fem.at_gauss_points(fields[name], fields[name].function_space.mesh, degree)
        pairs.append((found, standard_fem.at_gauss_points(stress, domain, degree)))
    for found, expected in pairs:
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 * np.abs(expected).max())


def unit_case(left, right, **tables):
    """A slender Euler-Bernoulli beam with L = EI = rho A = q = 1."""
    case = {
        "model": "euler-bernoulli",
        "geometry": {"length": 1, "height": 0.01},
        "material": {"young_modulus": 1.2e7, "poisson_ratio": 0.3, "density": 100, "state": "plane-stress"},
        "supports": {"left": left, "right": right},
        "loads": [{"type": "distributed", "value": 1}],
    }
    return dofem.Case(**case | tables)


def saved_without_a_revision(result, folder):
    """As results were stored before they recorded the revision of their stiffness."""
    result.save(folder)
    path = folder / "fields_data" / "arrays_0.npz"
    with np.load(path) as arrays:
        kept = {name: arrays[name] for name in arrays if name not in ("witness/revision", "witness/checksum")}
    np.savez(path, **kept)
    return folder
