"""The reactions of a model in equilibrium, and M and Q from them by statics."""

from collections import defaultdict
from itertools import chain

from mpi4py import MPI

import numpy as np

from dofem.attachments.kind import Quantity
from dofem.fem.parallel import total
from dofem.models.attached import Springs
from dofem.models.forces import Forces, statics
from dofem.models.model import Model
from dofem.numerics.curves import slope_from_the_left
from dofem.numerics.positions import interval_left_of
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array


def _resultants(comm: MPI.Comm, parts: list[Forces], pivot: tuple[float, float]) -> dict[str, float]:
    sums = np.zeros(3)
    for forces in parts:
        moments = (forces.x - pivot[X]) * forces.fy - (forces.y - pivot[Y]) * forces.fx + forces.couple
        sums += [forces.fy.sum(), moments.sum(), forces.fx.sum()]
    return dict(zip(("force", "moment", "axial_force"), total(comm, sums).tolist(), strict=True))


def balance(
    model: Model, u: Array, unbalanced: Array, springs: list[tuple[str, Springs]]
) -> tuple[dict[str, dict[str, float]], Array, Array]:
    """The reactions by name, M and Q. `unbalanced` are the internal forces less the loads. Collective."""
    comm, restraint, x = model.comm, model.restraint, model.stations
    exerted, pivots = defaultdict[str, list[Forces]](list), {name: hold.pivot for name, hold in restraint.holds.items()}
    tie_forces = restraint.tie_forces(comm, unbalanced)
    for (_, tie), force in zip(restraint.ties, tie_forces, strict=True):
        unbalanced = unbalanced - force * tie.own_rows.toarray()[0]
    for name, hold in restraint.holds.items():
        exerted[name].append(model.nodal_forces(unbalanced, hold.dofs))
    amounts = [*tie_forces[:, None], *(-term.weights * term.values(u) for _, term in springs)]
    for (name, term), amount in zip([*restraint.ties, *springs], amounts, strict=True):
        exerted[name].append(term.as_forces(amount))
        if name and term.quantity is not Quantity.KINK:
            pivots[name] = (float(np.mean(term.span)) if term.coefficient else float(term.x[0]), 0.0)

    moment, shear = statics(comm, x, chain(model.loading.forces(), *exerted.values()))
    # An axial force or a foundation's shear layer carries part of the transverse force, so that M' = Q still.
    for _, term in springs:
        if term.quantity is Quantity.SLOPE:
            middles = ((x[:-1] + x[1:]) / 2)[interval_left_of(x, x)]
            within = (middles > term.span[0]) & (middles < term.span[1])
            shear = shear - term.coefficient * within * slope_from_the_left(model.curves(u)[0], x)
    return {name: _resultants(comm, exerted[name], pivot) for name, pivot in pivots.items()}, moment, shear
