"""A case in a line, for the terminal and for pictures."""

from dofem.case.case import Case


def headline(case: Case) -> str:
    key = case.nonlocality.source
    given = getattr(case.nonlocality, key)
    value = case.nonlocality.kernel_class.default if given is None else given
    if case.traits.has_laws and case.nonlocality.tensor:
        law = f"{case.nonlocality.kernel}, strength tensor along {' and '.join(case.nonlocality.tensor.directions)}"
    elif value in (None, 1) or case.nonlocality.length_scale == 0:
        law = "local"
    else:
        other = "of several orders" if isinstance(value, tuple) else "varying with height"
        shown = f"{value:g}" if isinstance(value, float) else value if isinstance(value, str) else other
        law = f"{case.nonlocality.kernel}, {key.replace('_', ' ')} {shown if len(shown) < 40 else shown[:37] + '...'}"
    if case.mesh_file and any(
        group.model_fields_set - {"material", "direction", "height"} for group in case.groups.values()
    ):
        law = f"{case.nonlocality.kernel}, order by group"
    if case.nonlocality.is_isotropic and law != "local" and case.traits.has_span:
        law += ", in all directions"
    if case.taper.given:
        law += ", tapered"
    if case.material.couple_stress_length:
        law = "couple stress" if law == "local" else f"{law}, couple stress"
    sides = case.supports.on_sides(case.traits.sides)
    if case.supports.groups:
        held = "supports on groups"
    elif case.traits.has_span and any(one.is_a_tie for one in case.attachments):
        count = sum(one.is_a_tie for one in case.attachments) + sum(end != "free" for end in sides.values())
        held = f"on {count} supports"
    elif case.traits.has_span:
        held = f"{sides['left']}-{sides['right']}"
    else:
        conditions = [sides[name] for name in ("left", "front", "right", "back")]
        held = f"{conditions[0]} all round" if len(set(conditions)) == 1 else "-".join(conditions)
    return f"{case.traits.title}, {held}, {law}" + (", large deflection" if case.analysis.nonlinear else "")
