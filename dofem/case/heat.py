"""Where a temperature changes sharply through the height of a section. The `scope` is that section's."""

import re
from typing import Any

import numpy as np

from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.case.values import Scope
from dofem.formulas.expressions import parse
from dofem.formulas.formula import Formula
from dofem.formulas.sharpness import sharp_in_expression
from dofem.numerics.profiles import Profile, Sharp, Y, distinct
from dofem.numerics.quadrature import Array

MOST_JUMPS = 20  # that get mesh lines
COLUMNS = 5  # along x, and as many along a plate's y, at which the temperature is tried


def _times(case: Case) -> Array:
    end = case.analysis.end_time or 0.0
    return np.unique([0, end / 3, end])


def jumps_of_heat(case: Case, load: Load, scope: Scope) -> tuple[float, ...]:
    """The eta at which it jumps or kinks, all along its stretch and at all times."""
    columns = np.linspace(*load.span(case.geometry), COLUMNS + 2)[1:-1]
    height = scope.box.height
    text = str(load.value)
    if case.traits.layered_along != "y":  # the search runs along y, so the two coordinates change names
        text = re.sub(r"(?i)\b[yz]\b", lambda name: "y" if name[0] in "zZ" else "z", text)
    found = [
        Formula(text, scope.box, time).features(Y, columns, -height / 2, height / 2).breaks.at / height
        for time in _times(case)
    ]
    etas, counts = np.unique(np.round(np.concatenate(found), 12), return_counts=True)
    level = etas[counts >= len(found) * len(columns)]
    return distinct(list(level)) if len(level) <= MOST_JUMPS else ()


def bands_of_heat(case: Case, load: Load, scope: Scope) -> frozenset[Sharp]:
    """The narrow panels through a plate's thickness, for a mixture of its temperatures at many places and times."""
    expression = parse(str(load.value))
    length, width = case.size
    parts = (np.arange(2 * COLUMNS) + 0.5) / (2 * COLUMNS)
    x, y, times = (grid.ravel() for grid in np.meshgrid(length * parts, width * (parts - 0.5), _times(case)))

    def variables(eta: Array, tried: slice | int) -> dict[str, Any]:
        through = {"eta": eta, "z": eta * scope.box.height, "h": scope.box.height, "t": times[tried]}
        return case.box.variables(x[tried], y[tried]) | through

    def mixture(xi: Array, eta: Array, zeta: Array) -> Array:
        values = expression(**variables(eta[..., None], slice(None))) * (2 + np.cos(np.arange(len(x))))
        return np.nan_to_num(values, posinf=0, neginf=0).sum(axis=-1)

    names = {Y: ("z", "eta")}
    found = sharp_in_expression(Profile(mixture), expression.root, names, lambda xi, eta, zeta: variables(eta, -1))
    return frozenset(one for one in found if one.end > one.start)
