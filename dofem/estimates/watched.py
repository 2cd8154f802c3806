"""Which of a result's numbers the error estimate is for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dofem.files.summary import leading
from dofem.numerics.quadrature import Array, composite
from dofem.results.result import Result
from dofem.results.state import State
from dofem.results.static import StaticResult

MODES_WATCHED = 10
ROUNDING = 1e-9  # a deflection or an energy below this part of its natural size is taken to be zero


class Watched(NamedTuple):
    """`numbers` gives them for the result on any mesh, with the one that is named first. None of them is zero."""

    name: str
    numbers: Callable[[Result], Array]


def _deflections(result: Result) -> Array:
    """The root mean square guards against a mesh whose error in the peak happens to be near zero."""
    assert isinstance(result, State)
    x, dx = (array.ravel() for array in composite(result._shape.w.x, len(result._shape.w.c)))
    return np.abs([result.max_deflection, np.linalg.norm(result.deflection(x) * np.sqrt(dx / dx.sum()))])


def _eigenvalues(result: Result) -> Array:
    values = np.array(result.summary.get("frequencies") or result.summary["buckling_loads"])
    return values[values != 0][:MODES_WATCHED]


def _bending_scale(result: StaticResult, energy: float) -> float:
    """Roughly the deflection that this energy would make, if it all went into bending."""
    geometry, medium = result.case.geometry, result._model.medium
    modulus = medium.regions[0].axial(0.5, 0.0)
    volume = geometry.length * geometry.height * medium.width.profile(0.5, 0.0)
    strain = np.sqrt(energy / (modulus * volume))
    return float(strain * geometry.length**2 / geometry.height)


def watched_in(result: Result) -> Watched | None:
    """None if the result has no number to watch. Collective.

    A pull or an even heating leaves a beam straight. Its deflection is then rounding, which no mesh makes converge.
    """
    name, value = leading(result.summary)
    if not isinstance(result, StaticResult):
        return Watched(name, _eigenvalues) if value else None
    energy, restrained_heat = abs(result.strain_energy), result._model.thermal()[1]
    if abs(result.max_deflection) > ROUNDING * _bending_scale(result, energy + restrained_heat):
        return Watched(name, _deflections)
    if energy > ROUNDING * restrained_heat:
        return Watched("strain energy", lambda other: np.abs([other.summary["strain_energy"]]))
    return None
