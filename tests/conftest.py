import functools
import gc
import importlib.metadata
import os

import pytest
from hypothesis import settings

ALLOCATOR = ("hugetlb=1", "mmap_threshold=33554432", "trim_threshold=1000000000", "top_pad=16777216")

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # else each command that a test starts would compile dofem again
gc.set_threshold(20_000)
# The workers and the commands that they start inherit these two. The first keeps freed arrays in the process and in
# large pages, since faults on fresh pages took a tenth of the time. With the second, a rank that waits frees its core.
os.environ.setdefault("GLIBC_TUNABLES", ":".join(f"glibc.malloc.{one}" for one in ALLOCATOR))
os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1")
# setuptools would search every installed package seven times for each weak form that is compiled.
importlib.metadata.entry_points = functools.cache(importlib.metadata.entry_points)


def relative_approx(expected, rel=None, abs=None, approx=pytest.approx, **options):
    """pytest's own passes any error below 1e-12, and nanobeams have deflections of that size."""
    if abs is None:
        return approx(expected, rel=1e-6 if rel is None else rel, abs=0, **options)
    return approx(expected, rel=rel, abs=abs, **options)


pytest.approx = relative_approx

settings.register_profile("quick", max_examples=8, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

# These run whole programs, several ranks, or large cases throughout. Elsewhere, long tests are marked `slow`.
SLOW_FILES = {"test_demos", "test_manual", "test_mpi", "test_random_cases", "test_fit", "test_cli", "test_crossings"}
SLOW_FILES |= {"test_relaxed", "test_results", "test_any_mesh"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.stem not in SLOW_FILES and not item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.quick)
