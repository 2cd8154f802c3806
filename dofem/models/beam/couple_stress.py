"""The modified couple stress theory of Yang and others, which adds mu A l^2 (w'' + phi')^2 / 8 to the energy."""

from mpi4py import MPI

from dofem.attachments.kind import Quantity
from dofem.models.beam.forms import GAMMA, PHI, BeamForms
from dofem.models.beam.thickness import Thickness
from dofem.models.terms.quadratic import QuadraticTerm
from dofem.numerics.quadrature import Array


def couple_stress(forms: BeamForms, section: Thickness, root: Array) -> QuadraticTerm:
    """With w' = phi + gamma, half of w'' + phi' is phi' + gamma' / 2."""
    line = section.line
    lengths = section.region.couple_length
    assert lengths
    stiffness = section.area @ (section.shear * lengths(0.5, section.y / section.geometry.height) ** 2)
    twist = forms.slopes(PHI, line.degree + 1, root)
    if GAMMA in forms.dofs:
        twist = twist + forms.slopes(GAMMA, line.degree + 1, root) / 2
    return QuadraticTerm(MPI.COMM_SELF, slice(None), Quantity.KINK, line.points, twist, stiffness * line.mass)
