"""The plane model's constitutive law, split into a local part for UFL and nonlocal terms for the coupling."""

from dataclasses import dataclass

import numpy as np

from dofem.case.case import Case
from dofem.case.medium import Medium, Region
from dofem.coupling.relaxed import RELAXED_PAIRS, RelaxedTerm
from dofem.coupling.term import Frame, Term
from dofem.numerics.profiles import Profile, X, combined, constant

# The entries of the stiffness C, each with the (stress, strain) pairs that it links.
PAIRS = {
    "xx": (("xx", "xx"),),
    "yy": (("yy", "yy"),),
    "coupling": (("xx", "yy"), ("yy", "xx")),
    "shear": (("xy", "xy"),),
}


@dataclass(frozen=True)
class Law:
    """`local` holds each entry's local modulus by region. All moduli include the beam's width."""

    local: dict[str, tuple[Profile, ...]]
    terms: tuple[Term, ...]
    frame: Frame
    density: tuple[Profile, ...]
    surely_definite: bool = True
    directions: tuple[int, ...] = (X,)


def _entries(region: Region) -> dict[str, Profile]:
    return {"xx": region.normal, "yy": region.normal, "coupling": region.lame, "shear": region.shear}


def law_of(case: Case, medium: Medium) -> Law:
    frame = Frame(case.geometry.length, case.geometry.height)
    regions = medium.regions

    def wide(profiles: list[Profile]) -> tuple[Profile, ...]:
        return tuple(combined(np.multiply, medium.width.profile, profile) for profile in profiles)

    local = {name: wide([_entries(region)[name] for region in regions]) for name in PAIRS}
    density = wide([region.density for region in regions if region.density])
    nothing = (constant(0.0),) * len(regions)
    uncoupled = not any(np.any(region.lame.survey().values) for region in regions)
    if medium.tensor and (tensor := case.nonlocality.tensor):
        terms = tuple(
            Term(PAIRS[name], medium.kernel, local[name], (strength,) * len(regions), frame)
            for name, strength in medium.tensor.items()
        )
        local |= dict.fromkeys(medium.tensor, nothing)
        directions = tuple(sorted({"xy".index(name) for name in tensor.directions}))
        return Law(local, terms, frame, density, uncoupled or tensor.xx == tensor.yy == tensor.coupling, directions)

    strengths = tuple(region.strength for region in regions)
    if all(strength.is_local for strength in strengths):
        return Law(local, (), frame, density)
    if case.nonlocality.law == "relaxed":
        axial = wide([region.axial for region in regions])
        term = RelaxedTerm(RELAXED_PAIRS, medium.kernel, axial, strengths, frame, local["coupling"], local["yy"])
        return Law(local | {"xx": nothing, "coupling": nothing}, (term,), frame, density)
    if case.nonlocality.law == "stable":
        moduli = wide([region.axial for region in regions])
        definite = True
        local["xx"] = wide([combined(lambda lam, c: lam**2 / c, region.lame, region.normal) for region in regions])
    else:
        moduli = local["xx"]
        definite = uncoupled
        local["xx"] = nothing
    return Law(local, (Term(PAIRS["xx"], medium.kernel, moduli, strengths, frame),), frame, density, definite)
