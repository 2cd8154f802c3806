"""A case in a line, for the terminal and for pictures."""

from dofem.case.case import Case

MODELS = {"plane": "Plane model", "timoshenko": "Timoshenko beam", "euler-bernoulli": "Euler-Bernoulli beam"}


def headline(case: Case) -> str:
    key = case.nonlocality.source
    value = getattr(case.nonlocality, key)
    if case.model == "plane" and case.nonlocality.tensor:
        law = f"{case.nonlocality.kernel}, strength tensor along {' and '.join(case.nonlocality.tensor.directions)}"
    elif value in (None, 1):
        law = "local"
    else:
        other = "of several orders" if isinstance(value, tuple) else "varying with height"
        shown = f"{value:g}" if isinstance(value, float) else value if isinstance(value, str) else other
        law = f"{case.nonlocality.kernel}, {key.replace('_', ' ')} {shown if len(shown) < 40 else shown[:37] + '...'}"
    if case.model == "plane" and any(group.model_fields_set - {"material"} for group in case.groups.values()):
        law = f"{case.nonlocality.kernel}, order by group"
    held = "supports on groups" if case.supports.groups else f"{case.supports.left}-{case.supports.right}"
    return f"{MODELS[case.model]}, {held}, {law}" + ", large deflection" * case.analysis.nonlinear
