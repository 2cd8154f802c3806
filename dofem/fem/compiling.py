"""Compile weak forms, and clear up after a compilation that was cut short.

FFCx claims a form by creating its .c file in the cache, and marks it done with a .c.cached file. If it is stopped in
between, every later run waits for that form, and then fails.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mpi4py import MPI

import dolfinx
import ufl

from dofem.errors import InputError
from dofem.numerics.quadrature import Array


def _claim_of(error: BaseException) -> Path | None:
    """The .c file that FFCx was building, or waiting for, when `error` was raised."""
    if found := re.search(r"remove (.*\.c)\)", str(error)):
        return Path(found[1])
    trace = error.__traceback__
    while trace:
        names = trace.tb_frame.f_locals
        if trace.tb_frame.f_code.co_name == "_compile_objects" and {"cache_dir", "module_name"} <= names.keys():
            return Path(names["cache_dir"], f"{names['module_name']}.c")
        trace = trace.tb_next
    return None


def compile_form(form: ufl.Form) -> dolfinx.fem.Form:
    """Collective."""
    return _compiled(lambda: dolfinx.fem.form(form))


def compile_expression(expression: Any, points: Array, comm: MPI.Comm) -> dolfinx.fem.Expression:
    """For the same reference `points` in every cell. Collective."""
    return _compiled(lambda: dolfinx.fem.Expression(expression, points, comm))


def _compiled[T](build: Callable[[], T], second_try: bool = False) -> T:
    try:
        return build()
    except BaseException as error:
        claim = _claim_of(error)
        if claim and not claim.with_suffix(".c.cached").exists():
            claim.unlink(missing_ok=True)
        text = f"{type(error).__name__} {error}"
        if not isinstance(error, Exception) or not re.search("Verification|Compile|JIT|just-in-time", text):
            raise
        if not second_try:  # every rank fails, but only the first knows why
            return _compiled(build, second_try=True)
        raise InputError(
            f"DOLFINx could not compile a form ({str(error).splitlines()[0][:200]}); "
            "it needs gcc, libc6-dev and python3-dev, and a writable ~/.cache/fenics"
        ) from error
