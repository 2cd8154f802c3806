"""What the supports of a plane body hold."""

from collections.abc import Callable

from mpi4py import MPI

import numpy as np

from dofem.case.case import Case
from dofem.case.supports import HOLDS_X, HOLDS_Y, Displacement
from dofem.errors import InputError, under
from dofem.fem.parallel import total
from dofem.formulas.integration import Formula
from dofem.models.attached import Attached
from dofem.models.restraint import Hold, Restraint, end_holds
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array


def plane_restraint(
    case: Case, comm: MPI.Comm, points: Array, nodes_in: Callable[[str], Array], piece: Array, attached: Attached
) -> Restraint:
    """For the owned nodes at `points`, each in its `piece`. `nodes_in` gives a group's as a mask. Collective."""
    x, y = np.repeat(points, 2, axis=0).T
    axial, length = np.arange(len(x)) % 2 == X, case.geometry.length
    holds = end_holds(case.supports, length, x, axial, ~axial)
    prescribed = np.zeros(len(x))
    for name, support in case.supports.groups.items():
        key = f"supports.groups.{name}"
        with under(key):
            on = np.repeat(nodes_in(name), 2)
        if not isinstance(support, Displacement):
            support = Displacement(u_x=0 if support in HOLDS_X else None, u_y=0 if support in HOLDS_Y else None)
        dofs = on & np.where(axial, support.u_x is not None, support.u_y is not None)
        taken, values = np.any([hold.dofs for hold in holds.values()], axis=0), prescribed.copy()
        for value, where in ((support.u_x, dofs & axial), (support.u_y, dofs & ~axial)):
            with under(key):
                values[where] = Formula(str(value or 0), length, case.geometry.height, 0)(x[where], y[where])
        if total(comm, (taken & (np.abs(values - prescribed) > 1e-12 * length)).any()):
            raise InputError(f"{key}: shares nodes with a support that holds them elsewhere; make the two agree")
        prescribed, (count, *moments) = values, total(comm, [on.sum(), x @ on, y @ on])
        if name in holds:  # a group that is named like an end reports with it
            dofs |= holds[name].dofs
        holds[name] = Hold(dofs, (moments[X] / count, moments[Y] / count))

    if case.supports.groups:
        holds = {name: hold for name, hold in holds.items() if total(comm, hold.dofs.any())}
    restraint = Restraint.of(holds, len(x))
    restraint.prescribed = prescribed
    restraint.attach(comm, attached)
    for index in range(comm.allreduce(piece.max(initial=0), MPI.MAX) + 1):
        on = np.repeat(piece == index, 2) * 1.0
        turn = on * np.where(axial, -y, x - length / 2)
        size = max(length, case.geometry.height)
        restraint.add_piece(comm, size * on * axial, [size * on * ~axial, turn], x + 1e-12 * np.abs(y), size)
    return restraint
