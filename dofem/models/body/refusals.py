"""The keys that no body takes."""

from dofem.case.case import Case
from dofem.errors import InputError


def refuse_what_only_beams_take(case: Case, model: str) -> None:
    """`model` names the body's model, as a sentence would."""
    if case.material.couple_stress_length or any(
        "couple_stress_length" in one.material for one in case.groups.values()
    ):
        raise InputError(f"material.couple_stress_length: {model} has no couple stresses; use a beam model")
    for key in case.taper.given:
        if key in ("height", "width") or not case.traits.has_span:
            raise InputError(f"taper.{key}: {model} takes its shape from its mesh; use a mesh.file, or a beam model")
    if case.supports.immovable and case.traits.has_span:
        raise InputError(
            f"supports.immovable: in {model}, one point of an end cannot carry a force; use a beam model, or clamp it"
        )
    if case.analysis.nonlinear:
        raise InputError(f"analysis.nonlinear: {model} is linear; use model = 'timoshenko' or 'euler-bernoulli'")
    for index, one in enumerate(case.attachments):
        if one.cuts_the_beam:
            raise InputError(
                f"attachments.{index}: {model} has no section that could turn freely, so it takes no hinge; "
                "use a beam model, or cut a notch in a mesh file"
            )


def refuse_a_smooth_outline(case: Case, model: str) -> None:
    if case.mesh.outline == "smooth":
        raise InputError(f"mesh.outline: {model} takes its sides as the file has them; use a mesh of second order")


def refuse(*faults: tuple[object, str]) -> None:
    """Raise the message of the first fault that holds."""
    for holds, message in faults:
        if holds:
            raise InputError(message)
