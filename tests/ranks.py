"""Run under mpiexec by test_mpi.py: solves each case of a JSON file, and records what should agree."""

import gc
import json
import sys
import warnings
from contextlib import suppress
from pathlib import Path

from mpi4py import MPI

import numpy as np
import ufl
from dolfinx import fem, la, mesh

import dofem
from cases import ROOT, solve

EXPECTED_WARNINGS = ("too large for linear theory", "shear locking", "flips by up to", "leave out the even stress")
EXPECTED_WARNINGS += ("w does not converge under a point", "length_scale was left at its default")


def own_operator():
    """On DOLFINx's own partition, which cuts through the layers, or leaves a rank with no cell."""
    norms = 0
    for counts in ([12, 3], [1, 1]):
        domain = mesh.create_rectangle(MPI.COMM_WORLD, [[0, 0], [1, 0.1]], counts, mesh.CellType.quadrilateral)
        space = fem.functionspace(domain, ("Lagrange", 2))
        form = ufl.TrialFunction(space) * ufl.TestFunction(space) * ufl.dx
        norms += dofem.assemble_nonlocal(space, form, dofem.Nonlocality(order="linear"), modulus=1).norm()
    return norms


def own_shell():
    ghosts = {"ghost_mode": mesh.GhostMode.shared_facet}
    space = fem.functionspace(mesh.create_unit_square(MPI.COMM_WORLD, 6, 6, **ghosts), ("Lagrange", 2))
    form, u = ufl.TrialFunction(space) * ufl.TestFunction(space) * ufl.dx, fem.Function(space)
    u.interpolate(lambda x: np.sin(3 * x[0] + x[1]))
    matrix = dofem.assemble_nonlocal(space, form, dofem.Nonlocality(order="linear", direction=20), modulus=1)
    return (matrix @ u.x.petsc_vec).norm()


def free_communicators():
    gc.collect()
    taken = []
    with suppress(MPI.Exception):
        while True:
            taken.append(MPI.COMM_WORLD.Dup())
    for comm in taken:
        comm.Free()
    return len(taken)


def communicators_lost_in_a_round():
    def free_after_a_round():
        solve(order=0.8, mesh={"file": ROOT / "tests" / "inputs" / "plate_default.msh"}, geometry=None)
        gc.collect()  # so that the next solve finds all that was dropped
        solve(mesh={"nx": 4, "ny": 2})
        return free_communicators()

    return free_after_a_round() - free_after_a_round()


def record(result):
    if hasattr(result, "modes"):
        return record(result.modes[0]) | {
            "values": result.summary.get("frequencies", result.summary.get("buckling_loads"))
        }
    if not hasattr(result, "w"):
        reactions = [list(parts.values()) for parts in result.reactions.values()]
        peaks = [peak["value"] for name, peak in result.peak_stresses.items() if "von_mises" in name]
        return {
            "largest": result.max_displacement,
            "energy": result.strain_energy,
            "reactions": reactions,
            "peaks": peaks,
            "shear": [peak["value"] ** 2 for name, peak in result.peak_stresses.items() if name.startswith("Q")] or 0,
        }
    found = {"w": result.w}
    if hasattr(result, "history"):
        found |= result.history
    if hasattr(result, "M"):
        found |= {"M": result.M, "Q": result.Q, "reactions": [list(r.values()) for r in result.reactions.values()]}
    x, y = np.linspace(0.013, 0.987, 9) * result.x[-1], np.linspace(-0.047, 0.047, 7)
    found |= {name: np.nan_to_num(result.sample(name, x, y)) for name in ("u_x", "sigma_xx", "sigma_xy")}
    return {name: np.asarray(values).tolist() for name, values in found.items()}


if __name__ == "__main__":
    warnings.simplefilter("error", dofem.ModelWarning)
    warnings.filterwarnings("ignore", f".*({'|'.join(EXPECTED_WARNINGS)})", dofem.ModelWarning)
    cases, out = json.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2])
    records = {}
    for name, changes in cases.items():
        result = dofem.solve(dofem.Case(**changes)) if "material" in changes else solve(**changes)
        records[name] = record(result)
        if name in ("matrix-free", "curved"):
            stored = dofem.load_result(result.save(out.parent / "stored"))
            records[f"{name}, stored"] = record(stored) | {"peak": list(stored.peak_stresses["von_mises"].values())}
            records[f"{name}, functions"] = {"norm": la.norm(result.fields["displacement"].x)}
    records["operator"] = {"norm": own_operator(), "shell": own_shell()}
    if MPI.COMM_WORLD.size < 3:
        records["communicators"] = {"lost": communicators_lost_in_a_round()}
    if MPI.COMM_WORLD.rank == 0:
        out.write_text(json.dumps(records))
