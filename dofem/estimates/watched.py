"""Which of a result's numbers the error estimate is for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dofem.files.summary import leading
from dofem.numerics.quadrature import Array, composite
from dofem.results.harmonic import HarmonicResult
from dofem.results.result import Result
from dofem.results.state import State
from dofem.results.static import StaticResult

MODES_WATCHED = 10
ROUNDING = 1e-9  # an amplitude or an energy below this part of its natural size is taken to be zero
STRAIGHT = 1e-6  # the same for a deflection, whose bending then holds too little of the energy to outweigh rounding
MOSTLY_SPRINGS = 0.01  # of the energy: a beam that holds less itself bends only near its supports and loads


class Watched(NamedTuple):
    """`numbers` gives them for the result on any mesh, with the one that is named first. None of them is zero."""

    name: str
    numbers: Callable[[Result], Array]


def _deflections(result: Result) -> Array:
    """The root mean square guards against a mesh whose error in the peak happens to be near zero."""
    assert isinstance(result, State) and result._shape.curves
    w = result._shape.curves.w
    x, dx = (array.ravel() for array in composite(w.x, len(w.c)))
    return np.abs([result.max_deflection, np.linalg.norm(w(x) * np.sqrt(dx / dx.sum()))])


def _entries(*keys: str) -> Callable[[Result], Array]:
    return lambda result: np.abs([result.summary[key] for key in keys])


def _eigenvalues(result: Result) -> Array:
    values = np.array(result.summary.get("frequencies") or result.summary["buckling_loads"])
    return values[values != 0][:MODES_WATCHED]


def _amplitudes(result: Result) -> Array:
    """The largest, and those at the lowest frequency and the highest, where the mesh matters most."""
    assert isinstance(result, HarmonicResult)
    ends = result.response[[result.frequencies.argmin(), result.frequencies.argmax()]]
    return np.append(result.summary["max_amplitude"], np.linalg.norm(ends, axis=1))


def _bending_scale(result: StaticResult, energy: float) -> float:
    """Roughly the deflection that this energy would make, if it all went into bending."""
    case = result.case
    medium = result._model.medium
    geometry = case.geometry
    modulus = medium.typical_modulus
    volume = geometry.length * geometry.height * medium.width.profile(0.5, 0.0)
    return float(np.sqrt(energy / (modulus * volume)) * geometry.length**2 / geometry.height)


def _own_energy(result: Result) -> float:
    """Without that of the springs and foundations, which may be nearly all. Collective."""
    assert isinstance(result, StaticResult) and result._shape.u is not None
    springs = (term for name, term in result._model.attached.stiffnesses if name)
    return abs(result.strain_energy - sum(term.strain_energy(result._shape.u) for term in springs))


def _whole_curve(first: StaticResult) -> Callable[[Result], Array]:
    """The deflection at each station of the `first` result, as one plus its change over that result's peak.

    On a foundation a beam may bend only in short stretches. Its mean deflection hardly sees those, and its peak
    often agrees between two meshes by chance.
    """

    def numbers(result: Result) -> Array:
        assert isinstance(result, StaticResult)
        change = (result.deflection(first.x) - first.w) / first.max_deflection
        return np.append(_deflections(result), 1 + change)

    return numbers


def watched_in(result: Result) -> Watched | None:
    """None if the result has no number to watch. Collective.

    A pull or an even heating leaves a beam straight. Its deflection is then rounding, which no mesh makes converge.
    """
    name, value = leading(result.summary)
    if isinstance(result, HarmonicResult):
        if (value or 0) < STRAIGHT * result.summary.get("max_displacement", 0):  # the probes record only rounding
            return Watched("largest displacement", _entries("max_displacement"))
        moves = _amplitudes(result) > ROUNDING * (value or 0)
        return Watched(name, lambda other: _amplitudes(other)[moves]) if value else None
    if not isinstance(result, StaticResult):
        return Watched(name, _eigenvalues) if value else None
    energy = abs(result.strain_energy)
    restrained_heat = result._model.thermal()[1]
    is_strained = energy > ROUNDING * restrained_heat

    def guarded(key: str) -> Callable[[Result], Array]:
        """The energy guards against a mesh whose error in the peak happens to be near zero.

        A body that expands freely has hardly any, so the energy that the heat could give counts with it.
        """
        if not is_strained:
            return _entries(key)
        return lambda other: _entries(key, "strain_energy")(other) + np.array([0, restrained_heat])

    own_energy = _own_energy(result)
    if abs(value or 0) > STRAIGHT * _bending_scale(result, own_energy + restrained_heat):
        if name == "largest displacement":
            return Watched(name, guarded("max_displacement"))
        on_a_foundation = any(one.kind.spread for one in result.case.attachments)
        is_mostly_springs = own_energy < MOSTLY_SPRINGS * energy
        if result._shape.curves and own_energy > STRAIGHT * energy and (on_a_foundation or is_mostly_springs):
            return Watched(name, _whole_curve(result))
        return Watched(name, _deflections if result._shape.curves else guarded("max_deflection"))
    return Watched("strain energy", _entries("strain_energy")) if is_strained else None
