"""Draw one case by its seed, solve it, and check it."""

import tempfile

import dofem
from random_cases import beams, bodies, properties
from random_cases.trial import NotApplicable, Trial

# Each family: how a case is drawn, the properties that need no further solve, and those that do.
BEAMS = (beams.draw, properties.CHEAP_FOR_BEAMS, properties.FOR_BEAMS)
BODIES = [
    (draw, (bodies.reactions_carry_the_weight,), properties.FOR_BODIES)
    for draw in (bodies.draw_plane, bodies.draw_plate, bodies.draw_solid)
]
FAMILIES = (BEAMS, BEAMS, BEAMS, BEAMS, *BODIES)
COSTLY_EACH = 2


def check(seed):
    """The names of the properties that held, or None if the case was refused. Any other failure is raised."""
    draw, cheap, costly = FAMILIES[seed % len(FAMILIES)]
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
