"""The costs that dofem is held to, as ratios of warm times in one run on one core. Rewrites them in the manual.

./run python benchmarks/ratios.py          everything
./run python benchmarks/ratios.py built    some of GROUPS, printed only
"""

import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from multiprocessing import get_context
from pathlib import Path

from mpi4py import MPI

import basix.ufl
import dolfinx
import ufl
from threadpoolctl import threadpool_limits

import dofem

DEMOS = Path(__file__).resolve().parent.parent / "demos"
sys.path.insert(0, str(DEMOS.parent / "tools"))
import standard_fem  # noqa: E402
from mesh_files import shaken, write_cells  # noqa: E402
from pages import fill, table  # noqa: E402

CASE = dofem.load_case(DEMOS / "clamped_beam.toml")
LARGEST = {"nx": 1200, "ny": 120, "degree": 1, "grading": 1}


def fastest(run, repeats=3):
    """The least of the seconds that `run` returns, after one run to warm up."""
    run()
    return min(run() for _ in range(repeats))


def solve(changes, repeats=3):
    """Mesh, assembly and solve, and the error estimate if there is one."""
    return fastest(lambda: sum(dofem.solve(CASE.updated(changes)).summary["seconds"].values()), repeats)


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def plain_dolfinx(nx, ny):
    return fastest(
        lambda: timed(lambda: standard_fem.solve_clamped(standard_fem.rectangle(nx, ny), 1, 2.5967e10, 5.0973e10, 1e8))
    )


def plane_and_beam():
    small, large, plane = plain_dolfinx(450, 45), plain_dolfinx(1200, 120), solve({"mesh": LARGEST})
    yield "default plane solve", solve({"mesh.estimate_error": False}), "local MUMPS, 450 x 45", small, 1
    yield "the same with its estimate", solve({}), "local MUMPS, 450 x 45", small, 2
    yield "relaxed, 1200 x 120", plane, "local MUMPS, 1200 x 120", large, 0.4
    yield "Timoshenko beam, nx = 1200", solve({"mesh": LARGEST, "model": "timoshenko"}), "relaxed, 1200 x 120", plane, 1


def as_built():
    beam = {"model": "timoshenko"}
    plain, spans = solve(beam), [{"type": "support", "at": f"{n}*L/20"} for n in range(1, 20)]
    yield "twenty spans", solve(beam | {"attachments": spans, "geometry.height": 0.005}), "a plain beam", plain, 20
    yield "large deflection, 20 steps", solve(beam | {"analysis.nonlinear": True}), "a plain beam", plain, 20


def theories():
    beam = {"model": "timoshenko"}
    default, horizon = solve(beam), {"kernel": "horizon", "length_scale": 0.2}
    for name, changes in {
        "horizon, one order": {"nonlocality": horizon | {"order": 0.7}},
        "horizon, graded": {"nonlocality": horizon | {"order": "0.75 + 0.3*eta"}},
        "stress-driven, graded": {
            "nonlocality": {"kernel": "stress-driven", "local_fraction": "0.5 + 0.6*eta", "length_scale": 0.1}
        },
        "couple stress, graded": {"material.couple_stress_length": 0.05},
    }.items():
        yield name, solve(beam | changes), "the default beam", default, 3

    truth = CASE.updated(
        beam | {"nonlocality": {"order": 0.8, "length_scale": 0.5}, "analysis": {"type": "modal", "modes": 1}}
    )
    lengths = [1, 2, 3, 5, 8]
    table = {
        "geometry.length": lengths,
        "frequency": [row["frequency_1"] for row in dofem.sweep(truth, {"geometry.length": lengths})],
    }
    start = {"nonlocality.order": 0.7, "nonlocality.length_scale": 0.3}
    seconds = fastest(lambda: timed(lambda: dofem.fit(truth.updated(start), table, list(start))), 2)
    yield "a fit of two unknowns to five specimens", seconds, "the default beam", default, 100


def peak_memory(changes, tiny):
    """The gigabytes that a solve adds to a new process, once a tiny solve has loaded everything."""

    def status(entry):
        return int(Path("/proc/self/status").read_text().split(f"{entry}:")[1].split()[0]) * 1024 / 1e9

    warnings.simplefilter("ignore", dofem.ModelWarning)
    dofem.solve(CASE.updated(tiny))
    before = status("VmRSS")
    dofem.solve(CASE.updated(changes))
    return status("VmHWM") - before


ISOTROPIC = {
    "eringen, l = 0.02": ({"kernel": "eringen", "local_fraction": 0.5, "length_scale": 0.02}, 3),
    "eringen, l = 0.5": ({"kernel": "eringen", "local_fraction": 0.5, "length_scale": 0.5}, 3),
    "eringen, l = 0.001": ({"kernel": "eringen", "local_fraction": 0.5, "length_scale": 0.001}, 3),
    "order 0.8": ({"order": 0.8}, 12),
}


def any_mesh():
    """Quadratic triangles with shaken nodes, at 10,000 and 100,000 unknowns."""
    with tempfile.TemporaryDirectory() as folder:
        grids = {"tiny": shaken(6, 2), "small": shaken(110, 11), "large": shaken(348, 35)}
        cases = {name: {"mesh": {"file": write_cells(f"{folder}/{name}.msh", *grid)}} for name, grid in grids.items()}
        (points, cells), element = grids["large"], basix.ufl.element("Lagrange", "triangle", 1, shape=(2,))

        def local():
            domain = dolfinx.mesh.create_mesh(MPI.COMM_SELF, cells, ufl.Mesh(element), points)
            standard_fem.solve_clamped(domain, 2, 2.5967e10, 5.0973e10, 1e8)

        large, peer = solve(cases["large"]), fastest(lambda: timed(local))
        yield "triangles, 100,000 unknowns", large, "local MUMPS, the same mesh", peer, 25
        yield "the same", large, "a tenth of the cells", solve(cases["small"]), 20
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            less, more = pool.map(peak_memory, [cases["small"], cases["large"]], [cases["tiny"]] * 2)
        yield "the same, in GB of memory", more, "a tenth of the cells", less, 12
        for name, (kernel, target) in ISOTROPIC.items():
            sized = {size: case | {"nonlocality": kernel | {"direction": "all"}} for size, case in cases.items()}
            large = solve(sized["large"], 2)
            yield f"all directions, {name}", large, "local MUMPS, the same mesh", peer, target
        yield "the same", large, "a tenth of the cells", solve(sized["small"]), 20
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            less, more = pool.map(peak_memory, [sized["small"], sized["large"]], [sized["tiny"]] * 2)
        yield "the same, in GB of memory", more, "a tenth of the cells", less, 13


GROUPS = {"plane": plane_and_beam, "built": as_built, "theories": theories, "any": any_mesh}


def main():
    warnings.simplefilter("ignore", dofem.ModelWarning)
    rows = []
    with threadpool_limits(1):
        for name, seconds, peer, peer_seconds, target in chain(*(GROUPS[name]() for name in sys.argv[1:] or GROUPS)):
            rows.append([name, f"{seconds:.3g}", peer, f"{peer_seconds:.3g}", f"{seconds / peer_seconds:.2f}", target])
            print(*rows[-1], sep=" | ", flush=True)
    if not sys.argv[1:]:
        fill("performance.md", {"ratios": table(["what", "seconds", "against", "seconds", "ratio", "target"], rows)})


if __name__ == "__main__":
    main()
