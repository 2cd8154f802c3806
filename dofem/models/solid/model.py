"""A solid that is nonlocal along fibres, by the relaxed law, or in all directions."""

from dofem.coupling.laws import NonlocalPart, RelaxedLaw
from dofem.models.body.continuum import Continuum
from dofem.models.body.loading import BodyLoading
from dofem.models.body.sections import BoxSections
from dofem.models.solid.forms import SolidForms
from dofem.numerics.profiles import Profile, constant


class SolidModel(Continuum):
    @property
    def width(self) -> Profile:
        return constant(1.0)

    def _weak_forms(self) -> SolidForms:
        return SolidForms(self.space, self.elements)

    def _span_and_loading(self) -> None:
        if self.case.has_span:
            self.span = span = BoxSections(self.case, self.domain)
            self.loading = span.loading()
        else:
            self.loading = BodyLoading(self.case, self.domain, 1.0, None)

    def _nonlocal_parts(self) -> list[NonlocalPart]:
        medium = self.medium
        if medium.is_local:
            return []
        stiffness = [material.stiffness for material in medium.materials]
        return [NonlocalPart(RelaxedLaw, medium.kernel, stiffness, medium.fibres(3), medium.strengths)]
