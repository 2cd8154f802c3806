"""One random case, its result, and the means to solve its relatives."""

import warnings

import numpy as np

import dofem
from random_cases.drawing import Dice


class NotApplicable(Exception):
    """A property says nothing of this case."""


def require(condition):
    if not condition:
        raise NotApplicable


def solved(case):
    with warnings.catch_warnings(action="ignore", category=dofem.ModelWarning):
        return dofem.solve(case)


def assert_close(found, expected, tolerance, what, floor=0.0):
    """To a part of the largest expected value, or of `floor`."""
    error = np.abs(np.subtract(found, expected)).max() / (max(np.abs(expected).max(), floor) or 1.0)
    assert error <= tolerance, f"{what}: off by {error:.1e}, where {tolerance:.1e} is allowed"


class Trial:
    """`draw` makes the case from the dice. Raises InputError if dofem refuses it."""

    def __init__(self, draw, seed, folder):
        self._draw, self.dice = draw, Dice(seed, folder)
        self.drawn = draw(self.dice)
        self.case, self.known = dofem.Case(**self.drawn.case), self.drawn.known
        self.result = solved(self.case)
        self.kind, self.summary = self.case.analysis.name, self.result.summary

    def redrawn(self, changes=None, **options):
        """The result of the same case in other units, mirrored or turned, and those units."""
        drawn = self._draw(Dice(self.dice.seed, self.dice.folder, **options))
        return solved(dofem.Case(**drawn.case).updated(changes or {})), drawn.units

    def changed(self, changes):
        """The result of a changed case, if dofem takes that."""
        try:
            return solved(self.case.updated(changes))
        except dofem.InputError:
            raise NotApplicable from None
