"""One measurement in a process of its own, so that the peak memory is its own. Prints one JSON object."""

import gc
import json
import resource
import sys
import time
import warnings
from pathlib import Path

from mpi4py import MPI

from threadpoolctl import threadpool_limits

import dofem

DEMOS = Path(__file__).resolve().parent.parent / "demos"
sys.path.insert(0, str(DEMOS.parent / "tools"))


def nonlocal_solve(changes):
    summary = dofem.solve(
        dofem.load_case(DEMOS / "clamped_beam.toml", changes | {"mesh.estimate_error": False})
    ).summary
    return {
        "seconds": summary["seconds"]["solve"],
        "iterations": summary["iterations"],
        "w": summary.get("max_deflection"),
    }


def local_solve(changes, solver):
    import standard_fem

    start = time.perf_counter()
    with threadpool_limits(1):
        domain = standard_fem.rectangle(changes["mesh.nx"], changes["mesh.ny"])
        iterations = standard_fem.solve_clamped(domain, 1, 2.5967e10, 5.0973e10, 1e8, solver)[2]
    return {"seconds": time.perf_counter() - start, "iterations": iterations if solver == "gamg" else 0}


def measure(changes, local=None):
    """The fastest of up to three warm runs, and the peak memory after the first, summed over the ranks."""
    run = nonlocal_solve if local is None else lambda changes: local_solve(changes, local)
    run(changes | {"mesh.nx": 20, "mesh.ny": 4} if "mesh.nx" in changes else changes)
    runs = [run(changes)]
    megabytes = MPI.COMM_WORLD.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6)
    while len(runs) < 3 and sum(result["seconds"] for result in runs) < 10:
        gc.collect()
        runs.append(run(changes))
    return min(runs, key=lambda result: result["seconds"]) | {"megabytes": megabytes}


if __name__ == "__main__":
    warnings.simplefilter("ignore", dofem.ModelWarning)
    request = json.loads(sys.argv[1])
    # A list asks for iteration counts, which need neither warmth nor a process each.
    found = list(map(nonlocal_solve, request)) if isinstance(request, list) else measure(**request)
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(found))
