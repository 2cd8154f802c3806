"""What holds a beam, and what its hinges let go."""

from dataclasses import replace

from mpi4py import MPI

import numpy as np

from dofem.attachments.kind import Quantity
from dofem.case.case import Case
from dofem.models.attached import Attached
from dofem.models.beam.forms import GAMMA, PHI, BeamForms, U, W
from dofem.models.constraints import Constraints, end_holds
from dofem.models.span import Span
from dofem.numerics.quadrature import Array


def constraints_of(
    case: Case, forms: BeamForms, span: Span, attached: Attached, hinges: Array, axes: Array
) -> Constraints:
    """The hinges sit at the heights `axes`, where the two sides stay joined as they turn."""
    x = forms.x
    field = forms.field
    length = case.geometry.length
    at_a_pin = np.isin(field, (W, U) if case.supports.immovable else W)
    constraints = Constraints.of(end_holds(case.supports, length, x, np.isin(field, (PHI, U, GAMMA)), at_a_pin), len(x))
    motions = [length * (field == W), (field == W) * (x - length / 2) + (field == PHI)]
    for at, axis in zip(hinges, axes, strict=True):
        # The mesh is cut there, and ties join all but the rotation again.
        hinge = span.at(Quantity.KINK, at, 0.0)
        joints = [forms.jump(W, hinge.x)]
        if U in forms.dofs:
            joints.append(forms.jump(U, hinge.x) - axis * forms.jump(PHI, hinge.x))
        attached.ties += [("", replace(hinge, rows=rows)) for rows in joints]
        edge = np.abs(forms.edges - at).argmin()
        beyond = np.isin(np.arange(len(x)), np.concatenate([dofs[edge:].ravel() for dofs in forms.dofs.values()]))
        motions.append(beyond * ((field == W) * (x - forms.edges[edge]) + (field == PHI) + axis * (field == U)))
    constraints.attach(MPI.COMM_SELF, attached)
    axial_modes = [length * (field == U)] if U in forms.dofs else []
    constraints.add_piece(MPI.COMM_SELF, axial_modes, motions, x, length, np.where(field == PHI, length, 1))
    return constraints
