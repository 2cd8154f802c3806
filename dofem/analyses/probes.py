"""What a case's probes must satisfy on its model."""

import numpy as np

from dofem.attachments.kind import Quantity
from dofem.case.case import Case
from dofem.errors import InputError
from dofem.models.defaults import probes_along_a_span
from dofem.models.model import Model


def has_default_probes(case: Case) -> bool:
    """Those of a span are written out in the case by now, so they are known by their places."""
    return case.analysis.probes == probes_along_a_span(case) if case.has_span else not case.analysis.probes


def require_material_at_probes(model: Model) -> None:
    """A section through a gap has no deflection. A default probe may lie there, since the user did not choose it."""
    case = model.case
    if model.span is None or has_default_probes(case):
        return
    for x in (x for x in case.analysis.probes or () if isinstance(x, float)):
        if not model.span.probe(Quantity.DEFLECTION, np.array([case.geometry.place(x)])).nnz:
            raise InputError(f"analysis.probes: there is no material at x = {x:g}; choose a section of the body")
