"""Refuse a mesh that cannot fit, before anything is allocated."""

import resource
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from mpi4py import MPI

import psutil

from dofem.errors import InputError, SolveError

NO_LIMIT = 2**62  # bytes. The first version of cgroups writes a number beyond this where there is none
INDEX_LIMIT = 2**31 - 1
OUT_OF_MEMORY = 55  # PETSc's error code
NO_MEMORY = "out of memory; use a coarser mesh"
# For each version of cgroups: the files of the limit and the use, and the statistic of cache that can be dropped.
CGROUP_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


@cache
def _cgroups(membership: Path, root: Path) -> list[tuple[Path, str]]:
    """The folder and the version of this process's own cgroup, and of each one above it, where they have a limit."""
    groups = dict.fromkeys(CGROUP_FILES, "/")
    with suppress(OSError):
        for _, controllers, path in (line.split(":", 2) for line in membership.read_text().splitlines()):
            groups |= {name: path for name in controllers.split(",") if name in groups}
    limited = []
    for version, (limit, _, _) in CGROUP_FILES.items():
        own = Path(groups[version].lstrip("/"))
        for folder in (root / version / group for group in (own, *own.parents)):
            with suppress(OSError, ValueError):
                if float((folder / limit).read_text()) < NO_LIMIT:
                    limited.append((folder, version))
    return limited


def _left_in_cgroups(membership: Path, root: Path) -> Iterator[float]:
    for folder, version in _cgroups(membership, root):
        limit, use, droppable = CGROUP_FILES[version]
        with suppress(OSError, ValueError):
            left = float((folder / limit).read_text())
            with suppress(OSError):
                left -= float((folder / use).read_text())
                statistics = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                left += float(statistics.get(droppable, 0))
            yield left


def available(membership: Path = Path("/proc/self/cgroup"), cgroups: Path = Path("/sys/fs/cgroup")) -> float:
    """Bytes that the ranks on this machine may still take between them."""
    return max(0.0, min([float(psutil.virtual_memory().available), *_left_in_cgroups(membership, cgroups)]))


def _left_under_rlimits() -> float:
    """Bytes that this process alone may still take."""
    limits = {kind: resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)}
    if set(limits.values()) == {resource.RLIM_INFINITY}:
        return float("inf")
    used = psutil.Process().memory_info()
    taken = {resource.RLIMIT_AS: used.vms, resource.RLIMIT_DATA: getattr(used, "data", used.rss)}
    left = [limit - taken[kind] for kind, limit in limits.items() if limit != resource.RLIM_INFINITY]
    return max(0.0, min(left))


@contextmanager
def naming_lack_of_memory() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # DOLFINx passes PETSc's errors on as text
        if getattr(error, "ierr", None) == OUT_OF_MEMORY or f"error code is: {OUT_OF_MEMORY}" in str(error):
            raise SolveError(NO_MEMORY) from None
        raise


def require_memory(comm: MPI.Comm, needed: float, nonzeros: float, remedy: str) -> None:
    """`needed` bytes and `nonzeros` matrix entries are spread over the ranks. Collective."""
    machines = dict(comm.allgather((MPI.Get_processor_name(), available())))
    free = min(min(machines.values()) * len(machines), comm.allreduce(_left_under_rlimits(), MPI.MIN) * comm.size)
    if needed > free:
        raise InputError(f"mesh: needs about {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB are free; {remedy}")
    if nonzeros / comm.size > INDEX_LIMIT:
        raise InputError(f"mesh: {nonzeros:.3g} matrix entries overflow PETSc's 32-bit indices; {remedy}")
