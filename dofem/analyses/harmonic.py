"""Harmonic analysis: the steady response at each frequency, and its peaks."""

import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from mpi4py import MPI

import numpy as np

from dofem.analyses.outcome import Outcome
from dofem.analyses.probes import has_default_probes, require_material_at_probes
from dofem.case.analysis import Analysis, FrequencyRange
from dofem.errors import InputError, ModelWarning
from dofem.models.modal_reduction import Response
from dofem.models.model import Model
from dofem.numerics.quadrature import Array
from dofem.results.harmonic import HarmonicResult
from dofem.results.origin import Origin
from dofem.results.state import Shape

NEAR = np.sinh(np.linspace(-4, 4, 41))  # the points that are added at a resonance, in half widths of its peak
SAME_MODE = 0.1  # of a peak's half width: natural frequencies that are closer make one peak
# The parts of the largest displacement that a default probe must record: at the largest motion, and at every resonance.
SEEN_ON_A_SPAN = (0.7, 0.1)  # enough to find each peak at the usual places, which are mid-span and the free ends
SEEN_ON_A_BODY = (0.98, 0.7)  # one with no span has no usual places
DRIFTING = 1e-7  # the square of a frequency over the first natural one, below which that rounding passes 0.3%


def _asked(analysis: Analysis) -> Array:
    given = analysis.frequencies
    if not isinstance(given, FrequencyRange):
        return np.array(given)
    return (np.geomspace if 0 < 20 * given.start < given.stop else np.linspace)(given.start, given.stop, given.count)


def _require_bounded(model: Model, asked: Array, resonances: list[tuple[float, float]]) -> None:
    """An undamped resonance is known to the mesh's accuracy, and a frequency within that of it has no answer."""
    is_a_range = isinstance(model.case.analysis.frequencies, FrequencyRange)
    for natural in (natural for natural, ratio in resonances if not ratio):
        if not natural and not asked.min():
            raise InputError("analysis.frequencies: the body is free to move, and drifts off at 0; start above 0")
        within = is_a_range and asked.min() <= natural <= asked.max()
        if within or np.isclose(asked, natural, rtol=max(1e-5, model.case.traits.tolerance), atol=0).any():
            raise InputError(
                f"analysis.damping: missing, and the response is unbounded at the resonance {natural:.6g}; give "
                "damping = { ratio = 0.01 }, or keep analysis.frequencies away from it"
            )


def _complete_the_default_probes(model: Model, response: Response, asked: Array) -> list[str]:
    """They record the deflection at a few places. Those may be nodes, and a body may move along x or z instead.

    Returns the names of the probes that were added.
    """
    case = model.case
    if not has_default_probes(case):
        return []
    defaults = model.probed(model.at_rest)
    within = [natural for natural, ratio in response.resonances() if ratio and asked.min() < natural < asked.max()]
    reported = np.append(asked, within) if isinstance(case.analysis.frequencies, FrequencyRange) else asked
    loudest = reported[(np.abs(response.amounts(reported)) ** 2 @ response.reduced.mass).argmax()]
    at_the_loudest, at_a_resonance = SEEN_ON_A_SPAN if case.has_span else SEEN_ON_A_BODY
    for frequency, share in ((loudest, at_the_loudest), *((natural, at_a_resonance) for natural in within)):
        model.add_probes_for(response.displacement(model, frequency, None), share)
    return [name for name in model.probed(model.at_rest) if name not in defaults]


def _warn_of_drift(model: Model, response: Response, frequency: float) -> None:
    """A body's strains are differences of its displacements, of which a slow free body's are nearly all rigid."""
    elastic = response.reduced.stiffness > 0
    is_slow = 0 < (2 * np.pi * frequency) ** 2 * response.reduced.mass[elastic].max(initial=0) < DRIFTING
    if is_slow and not elastic.all() and model.case.traits.dimension > 1:
        note = (
            f"at the frequency {frequency:g} this free body moves so much more than it deforms that its stresses are "
            "largely rounding; start analysis.frequencies higher"
        )
        warnings.warn(note, ModelWarning, stacklevel=1)


def _maker_of_a_peak(response: Response, around: Array, at_the_probe: Array) -> float:
    """The natural frequency of the shape whose part of a probe's response curves most, over three frequencies."""
    reduced = response.reduced
    curving = np.abs(np.diff(response.amounts(around), 2, axis=0)[0] * at_the_probe)
    shape = np.argmax(curving * (reduced.mass > 0))
    return float(np.sqrt(reduced.stiffness[shape] / reduced.mass[shape]) / (2 * np.pi))


def _peaks(
    response: Response, asked: Array, probed: Array, at_probes: Callable[[Array], Array], names: list[str]
) -> Iterator[dict[str, Any]]:
    """Of the probes that have a peak near a resonance, the one that moves most reports it.

    `probed` has each shape's value at each probe.
    """
    last = 0.0
    for natural, ratio in response.resonances():
        if not (0 < ratio < 0.5**0.5 and natural > last * (1 + SAME_MODE * ratio) and natural < 1.5 * asked.max()):
            continue
        near = natural * np.exp(ratio * np.linspace(-3, 3, 601))
        amplitudes = np.abs(at_probes(near))
        tops = (amplitudes[1:-1] > amplitudes[:-2]) & (amplitudes[1:-1] >= amplitudes[2:])
        tops &= amplitudes[1:-1] > 1e-6 * amplitudes.max()
        for index, probe in np.argwhere(tops):  # a neighbouring mode's peak is left to that mode
            maker = _maker_of_a_peak(response, near[index : index + 3], probed[:, probe])
            tops[index, probe] = abs(maker / natural - 1) <= SAME_MODE * ratio
        if tops.any():
            index, probe = np.unravel_index((amplitudes[1:-1] * tops).argmax(), tops.shape)
            closer = np.linspace(near[index], near[index + 2], 201)
            values = np.abs(at_probes(closer)[:, probe])
            if asked.min() <= (frequency := float(closer[values.argmax()])) <= asked.max():
                last = natural
                found = {"frequency": frequency, "amplitude": float(values.max()), "probe": names[probe]}
                yield found | {"natural_frequency": natural, "quality_factor": 1 / (2 * ratio)}


def harmonic_analysis(model: Model, world: MPI.Comm, _: Path | None) -> Outcome:
    require_material_at_probes(model)
    if model.case.analysis.probes == () and model.case.has_span:
        raise InputError("analysis.probes: is empty, so nothing would be recorded; give one, or remove the key")
    frequencies = _asked(model.case.analysis)
    response = Response(model, frequencies.max())
    resonances = response.resonances()
    _require_bounded(model, frequencies, resonances)
    added_probes = _complete_the_default_probes(model, response, frequencies)
    base = model.probed(response.reduced.prescribed)
    probed = np.reshape([list(model.probed(shape).values()) for shape in response.reduced.shapes], (-1, len(base)))

    def at_probes(frequencies: Array) -> Array:
        return response.amounts(frequencies) @ probed + list(base.values())

    peaks = list(_peaks(response, frequencies, probed, at_probes, list(base)))
    if isinstance(model.case.analysis.frequencies, FrequencyRange):
        added = np.ravel([peak["frequency"] * np.exp(NEAR / (2 * peak["quality_factor"])) for peak in peaks])
        frequencies = np.union1d(frequencies, added[(added > frequencies[0]) & (added < frequencies[-1])])
    values = at_probes(frequencies)
    end = time.perf_counter()

    loudest = float(frequencies[np.abs(values).max(axis=1).argmax()])
    u = response.displacement(model, loudest, None)
    _warn_of_drift(model, response, loudest)
    model.describe(u)
    summary: dict[str, Any] = {"max_amplitude": float(np.abs(values).max()), "max_amplitude_frequency": loudest}
    for key, (value, place) in model.extremes(u).items():
        summary |= {key: value, f"{key}_at": place}
    if added_probes:
        model.notes += (f"the default probes miss part of the motion, so dofem added {', '.join(added_probes)}",)
    origin = Origin.of(model, world, u)
    result = HarmonicResult(
        origin, Shape.of(origin, u), summary | {"peaks": peaks}, frequencies, dict(zip(base, values.T, strict=True))
    )
    return Outcome(result, response.reduced.iterations, response.reduced.rounding, end)
