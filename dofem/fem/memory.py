"""Refuse a mesh that cannot fit, before anything is allocated."""

from contextlib import suppress
from pathlib import Path

from mpi4py import MPI

import psutil

from dofem.errors import InputError

INDEX_LIMIT = 2**31 - 1


def available() -> float:
    """Bytes that this process may still take, within a container's limit too."""
    limits = [float(psutil.virtual_memory().available)]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(float(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)


def require_memory(comm: MPI.Comm, needed: float, nonzeros: float, remedy: str) -> None:
    """`needed` bytes and `nonzeros` matrix entries are spread over the ranks. Collective."""
    machines = dict(comm.allgather((MPI.Get_processor_name(), available())))
    free = min(machines.values()) * len(machines)
    if needed > free:
        raise InputError(f"mesh: needs about {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB are free; {remedy}")
    if nonzeros / comm.size > INDEX_LIMIT:
        raise InputError(f"mesh: {nonzeros:.3g} matrix entries overflow PETSc's 32-bit indices; {remedy}")
