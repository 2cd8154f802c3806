"""More BLAS threads only fight with the other ranks, and gain little on one."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> ThreadpoolController:
    """Finding them takes as long as a small solve. NumPy's, SciPy's and PETSc's are all loaded by the first solve."""
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    return _libraries().limit(limits=1)
