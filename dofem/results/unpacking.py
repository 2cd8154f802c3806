"""A bound on the memory that another library may take to read a file.

A small compressed file can unpack to gigabytes, and a header can ask for any amount. meshio checks neither.
"""

import resource
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from dofem.errors import InputError

FLOOR = 300_000_000  # bytes that a file of any size may unpack to
PER_BYTE = 60  # more for each of its bytes. Text of short numbers, held as Python's objects, grows by about 40 times


@contextmanager
def unpacking(path: Path) -> Iterator[None]:
    """The bound is on the whole process, so keep the work within it to the reading."""
    allowed = FLOOR + PER_BYTE * path.stat().st_size
    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    bound = psutil.Process().memory_info().vms + allowed
    resource.setrlimit(resource.RLIMIT_AS, (bound if soft == resource.RLIM_INFINITY else min(bound, soft), hard))
    try:
        yield
    except MemoryError:
        raise InputError(
            f"{path}: unpacks to more than the limit of {allowed / 1e6:.0f} MB for a file of its size; "
            "if it is sound, save it without compression"
        ) from None
    finally:
        resource.setrlimit(resource.RLIMIT_AS, (soft, hard))
