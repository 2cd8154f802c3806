"""One case under the plane model, both beam models, and the local limit of each."""

import logging
from typing import Any

from dofem.analyses.run import solve
from dofem.case.base import plain
from dofem.case.case import Case
from dofem.case.models import MODELS
from dofem.errors import InputError, SolveError

log = logging.getLogger("dofem")


def compare(case: Case) -> dict[str, dict[str, Any]]:
    """Summaries by model, and by "<model> local". A model that cannot take the case has only an `error`."""
    summaries = {}
    kept = {key: value for key, value in plain(case.nonlocality).items() if key in ("parameters", "law")}
    kept |= {"direction": "all"} if case.nonlocality.is_isotropic and not case.traits.compared else {}
    local = {
        "material.couple_stress_length": None,
        "groups": {name: {"material": group.material, "height": group.height} for name, group in case.groups.items()},
    }
    others = [name for name, traits in MODELS.items() if traits.compared and case.traits.compared]
    for model in dict.fromkeys([case.model, *others]):
        for name, changes in (
            (model, {}),
            (f"{model} local", local | {"nonlocality": kept}),
        ):
            log.info("solving: %s", name)
            try:
                summaries[name] = solve(case.updated({"model": model, **changes})).summary
            except (InputError, SolveError) as error:
                if name == case.model:
                    raise
                summaries[name] = {"error": str(error)}
    return summaries
