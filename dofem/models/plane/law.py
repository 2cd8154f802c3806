"""Which of the plane model's laws a case has."""

from collections.abc import Callable
from functools import partial

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.coupling.laws import ComponentLaw, Law, NonlocalPart, RelaxedLaw, StableLaw
from dofem.materials.elastic import Stiffness, multiplied
from dofem.materials.tensors import XX, XY, YY, Moduli, Pair, Vector
from dofem.numerics.profiles import X

TENSOR_ENTRIES = {"xx": (XX, XX), "yy": (YY, YY), "coupling": (XX, YY), "shear": (XY, XY)}


def _one_entry(pair: Pair, stiffness: Moduli, fibre: Vector) -> Law:
    return ComponentLaw(Moduli({pair: stiffness[pair]}))


def _stable_on_rows(stiffness: Moduli, fibre: Vector) -> Law:
    """Rows can take an unsymmetric matrix, so they keep the paper's form where groups differ along a fibre."""
    return ComponentLaw(Moduli({(XX, XX): stiffness.uniaxial(fibre)}))


def stiffness_with_width(medium: Medium) -> list[Stiffness]:
    return [multiplied(material.stiffness, medium.width.profile) for material in medium.materials]


def nonlocal_parts(case: Case, medium: Medium, in_rows: bool) -> list[NonlocalPart]:
    """Along fibres. A strength tensor has one for each of its entries."""
    if medium.is_local:
        return []
    stiffness = stiffness_with_width(medium)
    fibres = medium.fibres(2)
    if medium.tensor:
        return [
            NonlocalPart(
                partial(_one_entry, TENSOR_ENTRIES[name]), medium.kernel, stiffness, fibres, [one] * len(fibres)
            )
            for name, one in medium.tensor.items()
        ]
    laws: dict[str, Callable[[Moduli, Vector], Law]] = {
        "relaxed": RelaxedLaw,
        "stable": _stable_on_rows if in_rows else StableLaw,
        "as-published": partial(_one_entry, (XX, XX)),
    }
    return [NonlocalPart(laws[case.nonlocality.law], medium.kernel, stiffness, fibres, medium.strengths)]


def nonlocal_axes(case: Case, medium: Medium) -> tuple[int, ...]:
    tensor = case.nonlocality.tensor
    return tuple(sorted({"xy".index(name) for name in tensor.directions})) if medium.tensor and tensor else (X,)


def is_surely_definite(case: Case, medium: Medium) -> bool:
    """An operator that weakens the direct moduli more than the Poisson coupling may give some waves negative energy."""
    tensor = case.nonlocality.tensor
    if medium.tensor and tensor:
        is_safe = tensor.xx == tensor.yy == tensor.coupling
    else:
        is_safe = medium.is_local or case.nonlocality.law != "as-published"
    return is_safe or not any(material.has_poisson_effect for material in medium.materials)
