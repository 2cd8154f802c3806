"""Static analysis."""

import numpy as np

from dofem.errors import InputError
from dofem.fem.parallel import dot
from dofem.fractional.quadrature import Array
from dofem.models.model import Equilibrium, Model


def equilibrium(model: Model, load: Array) -> Equilibrium:
    """The displacement under `load`."""
    comm = model.comm
    for slide in model.restraint.slides:
        if abs(dot(comm, slide, load)) > 1e-9 * dot(comm, np.ones_like(load), np.abs(load)):
            raise InputError(
                "supports: the loads push along x and no support holds u_x, which is a mechanism; clamp or guide an end"
            )
    found = model.equilibrium(load)
    return found._replace(u=model.centred(found.u))
