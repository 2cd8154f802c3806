"""What a taper does to a beam's loads, and to the cells that its fields are shown on."""

from dataclasses import replace

from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.case.taper import Tapering
from dofem.fem.fields import Fields
from dofem.fem.row_fields import RowFields
from dofem.formulas.formula import Formula
from dofem.models.forces import Forces
from dofem.models.loading import Loading, Rule
from dofem.models.rectangle_sections import RectangleSections
from dofem.numerics.positions import coincide
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.shapes import QUADRILATERAL


class BeamLoading(Loading):
    """A force per area or per volume grows with the section. The `sections` are the root's."""

    def __init__(self, case: Case, sections: RectangleSections, stations: Array, tapering: Tapering) -> None:
        self._tapering = tapering
        super().__init__(case, sections, stations)

    def _as_forces(self, piece: Rule, load: Load, face: str | None, component: int, formula: Formula) -> Forces:
        forces = super()._as_forces(piece, load, face, component, formula)
        if not (load.kind.is_a_vector or load.kind.follows_the_normal):
            return forces
        sides = ("width",) if face in ("top", "bottom") else ("width", "height")
        return replace(forces, fy=forces.fy * self._tapering(piece.x, *sides))


def following_the_height(fields: RowFields, tapering: Tapering) -> Fields:
    """The rectangles of the root's section, bent to the taper's outline."""
    if "height" not in tapering.formulas:
        return fields
    bent = fields.whole()
    nodes = QUADRILATERAL.second_order @ bent.elements.geometry
    x = nodes[..., X]
    inward = 1e-3 * (nodes[:, -1:, X] - nodes[..., X])
    at_a_step = coincide(x[..., None], tapering.steps, tapering.length).any(axis=-1)
    nodes[..., Y] *= tapering(x + inward * at_a_step, "height")  # a cell keeps to its own side of a step
    return replace(bent, elements=replace(bent.elements, geometry=nodes))
