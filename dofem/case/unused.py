"""Keys that a case gives, and that its model or its analysis has no use for. One case may serve several runs."""

from collections.abc import Iterable

from dofem.case.case import Case

IN_TIME = ("time_step", "end_time", "save_every", "initial_mode", "initial_amplitude")


def unused_keys(case: Case, of_the_model: Iterable[str]) -> list[str]:
    """For the case as the user gave it, before its defaults are filled in. The model lists keys that it never uses."""
    kind = case.analysis.type
    idle = list(of_the_model)
    if kind != "transient":
        idle += [f"analysis.{key}" for key in IN_TIME]
    if not case.analysis.has_probes:
        idle += ["analysis.damping", "analysis.probes"]
    if kind != "harmonic":
        idle.append("analysis.frequencies")
    if kind not in ("modal", "buckling"):
        idle.append("analysis.modes")
    if case.nonlocality.is_isotropic:
        idle.append("nonlocality.law")
    if not case.mesh_file:
        idle.append("mesh.outline")
    if kind == "transient":
        idle += ["mesh.estimate_error"]
    unused = [
        key
        for key in dict.fromkeys(idle)
        if key.partition(".")[2] in getattr(case, key.partition(".")[0]).model_fields_set
    ]
    if case.loads and not case.analysis.takes_loads:
        unused.append("loads")
    if kind in ("static", "buckling"):
        unused += [f"attachments.{index}" for index, one in enumerate(case.attachments) if one.type == "mass"]
    return unused
