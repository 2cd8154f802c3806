"""Static analysis."""

import logging

import numpy as np

from dofem.errors import InputError
from dofem.fem.parallel import dot, multiply
from dofem.fractional.quadrature import Array
from dofem.models.model import Model

log = logging.getLogger("dofem")


def equilibrium(model: Model, load: Array) -> tuple[Array, int]:
    """The displacement under `load`, and the Krylov iterations that it took."""
    comm = model.comm
    for slide in model.restraint.slides:
        if abs(dot(comm, slide, load)) > 1e-9 * dot(comm, np.ones_like(load), np.abs(load)):
            raise InputError(
                "supports: the loads push along x and no support holds u_x, which is a mechanism; clamp or guide an end"
            )
    solver = model.solver()
    log.info("solving")
    prescribed = model.restraint.prescribed
    if model.case.supports.displaces:
        load = load - multiply(model.stiffness, prescribed)
    u = prescribed + solver.solve(load)
    solver.destroy()
    return model.centred(u), solver.iterations
