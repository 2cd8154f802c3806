"""The costs that dofem is held to, as ratios of warm times in one run on one core. run.py puts them in the manual.

./run python benchmarks/ratios.py built plates    some of GROUPS, printed only
"""

import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from multiprocessing import get_context
from pathlib import Path

import meshio
from threadpoolctl import threadpool_limits

import dofem

DEMOS = Path(__file__).resolve().parent.parent / "demos"
sys.path.insert(0, str(DEMOS.parent / "tools"))
import standard_fem  # noqa: E402
from gmsh_files import meshed  # noqa: E402
from mesh_files import shaken, write_cells  # noqa: E402
from pages import table  # noqa: E402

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


def nanobeams():
    beam = {"model": "timoshenko"}
    yield "a tapered beam", solve(beam | {"taper.height": "1 - 0.5*xi"}), "a plain beam", solve(beam), 2
    modal = solve(beam | {"analysis": {"type": "modal", "modes": 20}})
    harmonic = {"type": "harmonic", "frequencies": {"start": 10, "stop": 1e4, "count": 400}, "damping": {"ratio": 0.01}}
    yield "400 frequencies, up to the 12th mode", solve(beam | {"analysis": harmonic}), "20 modes", modal, 3

    def whole(*words):
        return fastest(lambda: timed(lambda: subprocess.run(words, check=True, capture_output=True)), 5)

    command = whole(
        Path(sys.executable).with_name("dofem"),
        "solve",
        DEMOS / "clamped_beam.toml",
        "--set",
        "model=timoshenko",
        "--json",
    )
    yield (
        "a beam's whole command, with --json",
        command,
        "importing DOLFINx",
        whole(sys.executable, "-c", "import mpi4py.MPI, dolfinx"),
        2.2,
    )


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


def measured(changes, tiny):
    """The gigabytes that a solve adds to a new process, once a tiny solve has loaded everything, and its summary."""

    def status(entry):
        return int(Path("/proc/self/status").read_text().split(f"{entry}:")[1].split()[0]) * 1024 / 1e9

    warnings.simplefilter("ignore", dofem.ModelWarning)
    dofem.solve(CASE.updated(tiny))
    before = status("VmRSS")
    summary = dofem.solve(CASE.updated(changes)).summary
    return status("VmHWM") - before, summary


ALL = {"direction": "all"}
ISOTROPIC = {
    "eringen, l = 0.02": ({"kernel": "eringen", "local_fraction": 0.5, "length_scale": 0.02}, 3),
    "eringen, l = 0.5": ({"kernel": "eringen", "local_fraction": 0.5, "length_scale": 0.5}, 3),
    "eringen, l = 0.001": ({"kernel": "eringen", "local_fraction": 0.5, "length_scale": 0.001}, 3),
    "order 0.8": ({"order": 0.8}, 12),
}


def in_a_new_process(*cases, tiny):
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        return [memory for memory, _ in pool.map(measured, cases, [tiny] * len(cases))]


def local_peer(points, cells, solver="mumps"):
    def work():
        standard_fem.solve_clamped(standard_fem.simplices(points, cells), 2, 2.5967e10, 5.0973e10, 1e8, solver)

    return timed(work)


def any_mesh():
    """Quadratic triangles with shaken nodes, at 10,000 and 100,000 unknowns."""
    with tempfile.TemporaryDirectory() as folder:
        grids = {"tiny": shaken(6, 2), "small": shaken(110, 11), "large": shaken(348, 35)}
        cases = {name: {"mesh": {"file": write_cells(f"{folder}/{name}.msh", *grid)}} for name, grid in grids.items()}
        peer = fastest(lambda: local_peer(*grids["large"]))
        laws = {"fibres": ({}, 8)} | {
            f"all directions, {name}": ({"nonlocality": kernel | ALL}, target)
            for name, (kernel, target) in ISOTROPIC.items()
        }
        for name, (changes, target) in laws.items():
            sized = {size: case | changes for size, case in cases.items()}
            large = solve(sized["large"], 2)
            yield f"100,000 unknowns on triangles, {name}", large, "local MUMPS, the same mesh", peer, target
            if "eringen" not in name:
                yield "the same", large, "a tenth of the cells", solve(sized["small"]), 20
                less, more = in_a_new_process(sized["small"], sized["large"], tiny=sized["tiny"])
                yield "the same, in GB of memory", more, "a tenth of the cells", less, 13


def plates():
    plate = {"model": "plate", "geometry": {"length": 1, "width": 1, "height": 0.05}, "supports": {"edge": "clamped"}}
    plate |= {"material.state": None, "loads": [{"type": "pressure", "value": 1e4}], "nonlocality": {"order": 0.7}}
    yield "the default plate, order 0.7", solve(plate), "the default plane solve", solve({}), 15
    large = plate | {"mesh": {"nx": 45, "ny": 45, "grading": 1}}
    peer, eringen = solve(large | {"nonlocality": {}}, 1), ISOTROPIC["eringen, l = 0.02"][0]
    for name, kernel, target in (("eringen", eringen, 3), ("order 0.8", {"order": 0.8}, 12)):
        yield (
            f"a plate of 100,000 unknowns, {name}",
            solve(large | {"nonlocality": kernel}, 1),
            "the local plate",
            peer,
            target,
        )
    (memory,) = in_a_new_process(large | {"nonlocality": {"order": 0.8}}, tiny=plate | {"mesh": {"nx": 2}})
    yield "the same, in GB of memory", memory, "1 GB", 1, 2


def solids():
    """Gmsh's tetrahedra in a bar of 1 x 0.2 x 0.2. Each is solved once, after a tiny one has loaded everything."""
    script = 'SetFactory("OpenCASCADE"); Box(1) = {0, -0.1, -0.1, 1, 0.2, 0.2}; Mesh.MeshSizeMax = %g;'
    kernels = {
        "fibres": {"order": 0.8},
        "eringen": ISOTROPIC["eringen, l = 0.02"][0] | ALL,
        "order 0.8": {"order": 0.8} | ALL,
    }
    with tempfile.TemporaryDirectory() as folder:
        files = {size: meshed(script % size, f"{folder}/{size}.msh", 3) for size in (0.2, 0.0202, 0.0116)}
        grids = {
            size: (grid.points, grid.cells_dict["tetra"]) for size, file in files.items() if (grid := meshio.read(file))
        }
        for size, solver, targets in ((0.0202, "mumps", (4, 2, 6)), (0.0116, "gamg", (10, 10))):
            local_peer(*grids[0.2], solver)
            peer = local_peer(*grids[size], solver)
            for (name, kernel), target in zip(kernels.items(), targets, strict=False):
                case = {"model": "solid", "geometry": None, "material.state": None, "nonlocality": kernel}
                with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                    tiny, large = (case | {"mesh": {"file": files[one]}} for one in (0.2, size))
                    memory, summary = pool.submit(measured, large, tiny).result()
                what = f"{round(summary['dofs'], -3):,} unknowns on tetrahedra, {name}"
                yield what, summary["seconds"]["solve"], f"local {solver.upper()}, the same mesh", peer, target
                if solver == "gamg":
                    yield "the same, in GB of memory", memory, "1 GB", 1, 10


GROUPS = {
    "plane": plane_and_beam,
    "built": as_built,
    "nanobeams": nanobeams,
    "theories": theories,
    "any": any_mesh,
    "plates": plates,
    "solids": solids,
}


def ratios(groups):
    warnings.simplefilter("ignore", dofem.ModelWarning)
    rows = []
    with threadpool_limits(1):
        for name, seconds, peer, peer_seconds, target in chain(*(GROUPS[name]() for name in groups)):
            rows.append([name, f"{seconds:.3g}", peer, f"{peer_seconds:.3g}", f"{seconds / peer_seconds:.2f}", target])
            print(*rows[-1], sep=" | ", flush=True)
    return table(["what", "seconds", "against", "seconds", "ratio", "target"], rows)


if __name__ == "__main__":
    ratios(sys.argv[1:] or GROUPS)
