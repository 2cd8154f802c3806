"""Draw one case by its seed, solve it, and check it."""

import tempfile

import dofem
from random_cases import beams, bodies, plates, properties
from random_cases.trial import NotApplicable, Trial

# Each family: how a case is drawn, the properties that need no further solve, and those that do.
BEAMS = (beams.draw, properties.CHEAP_FOR_BEAMS, properties.FOR_BEAMS)
BODIES = [
    (draw, (bodies.reactions_carry_the_weight,), properties.FOR_BODIES)
    for draw in (bodies.draw_plane, bodies.draw_plate, bodies.draw_solid)
]
FAMILIES = (BEAMS, BEAMS, BEAMS, BEAMS, *BODIES)
OUTLINES = (
    plates.draw_outline,
    (plates.shear_forces_carry_the_pressure, plates.classical_solutions_hold),
    (
        plates.turning_changes_nothing,
        plates.a_half_gives_the_whole,
        plates.a_patch_has_its_whole_load,
        properties.units_change_nothing,
        properties.a_stored_result_is_the_same,
    ),
)
STRIPS = (
    plates.draw_strip,
    (plates.moments_and_shear_forces_follow_statics,),
    (plates.a_strip_agrees_with_the_plane_model, properties.units_change_nothing),
)
PLATE = 5  # the place of the plates among the families, which these take in turn
PLATES = (*[FAMILIES[PLATE]] * 3, *[OUTLINES] * 6, STRIPS)
COSTLY_EACH = 2


def plate_seed(number):
    return PLATE + len(FAMILIES) * number


def family_of(seed):
    number, place = divmod(seed, len(FAMILIES))
    return PLATES[number % len(PLATES)] if place == PLATE else FAMILIES[place]


def check(seed):
    """The names of the properties that held, or None if the case was refused. Any other failure is raised."""
    draw, cheap, costly = family_of(seed)
    with tempfile.TemporaryDirectory() as folder:
        try:
            trial = Trial(draw, seed, folder)
        except dofem.InputError:
            return None
        start = trial.dice.pick(*range(len(costly)))
        held, solves = [], 0
        for one in (*cheap, *costly[start:], *costly[:start]):
            try:
                one(trial)
            except NotApplicable:
                continue
            held.append(one.__name__)
            solves += one in costly
            if solves == COSTLY_EACH:
                break
        return held
