"""The neutral axis h_c and the shear coefficient chi, which depend on the solution that depends on them."""

import logging
from collections.abc import Callable

import numpy as np

from dofem.case.case import Case
from dofem.errors import SolveError
from dofem.models.beam.thickness import Thickness
from dofem.numerics.positions import interval_left_of, interval_right_of
from dofem.numerics.quadrature import Array, gauss, lagrange

log = logging.getLogger("dofem")

MARGIN = 0.1  # of the span, left out of chi's integrals at the ends and around point moments, where they diverge
RECTANGLE = 5 / 6

type Curvature = Callable[[float, float], Array]  # phi' for a given h_c and chi


def _window(case: Case, edges: Array) -> tuple[Array, Array, Array]:
    """The parts of the cells where the shear energy is matched: each part's cell, start and size."""
    length = case.geometry.length
    singular = np.sort([0, length, *case.points(jumping_the_moment=True)])
    starts = np.maximum(edges[:-1, None], singular[:-1] + MARGIN * length)
    sizes = np.minimum(edges[1:, None], singular[1:] - MARGIN * length) - starts
    return np.nonzero(sizes > 0)[0], starts[sizes > 0], sizes[sizes > 0]


def matched_coefficient(case: Case, section: Thickness, curvature: Array) -> float:
    """The chi whose even shear stress stores the energy of the recovered one."""
    edges = section.line.edges
    nodal = section.shear_stress(curvature)
    cell, start, size = _window(case, edges)
    t, weights = gauss(nodal.shape[1])
    at = ((start - edges[cell])[:, None] + size[:, None] * t) / np.diff(edges)[cell, None]
    tau = (lagrange(t, at) @ nodal[cell]).reshape(-1, nodal.shape[-1])
    tau = tau / (np.abs(tau).max(initial=0) or 1.0)
    dx = np.outer(size, weights).ravel()
    energy = dx @ (tau**2 / section.shear) @ section.area
    return float(dx @ (tau @ section.area) ** 2 / (section.shear @ section.area * energy)) if energy else RECTANGLE


def carries_shear(case: Case, stations: Array, moment: Array, shear: Array) -> bool:
    """Whether there is a shear force to match, judged from the statics."""
    interval, _, size = _window(case, stations)
    inside = interval[size > 0.999 * np.diff(stations)[interval]]
    mean = np.minimum(np.abs(shear[1:]), np.abs(shear[:-1]))[inside]
    return bool(mean.max(initial=0) * case.geometry.length > 1e-6 * np.abs(moment).max())


def neutral_axis(rule: str, section: Thickness, curvature: Array) -> float:
    if section.fixed_offset is not None:
        return section.fixed_offset
    line = section.line
    curvature = curvature / np.abs(curvature).max()
    force, moment = section.moments[:2] @ curvature
    if rule == "constant":
        return float(curvature @ moment / (curvature @ force))
    # The mean of the values just left and right of mid-span, which may be a cell boundary.
    centre = line.edges[-1] / 2
    cells = np.array([interval_left_of(line.edges, centre), interval_right_of(line.edges, centre)])
    t = (centre - line.edges[cells]) / np.diff(line.edges)[cells]
    shapes = lagrange(gauss(line.degree + 1)[0], t)
    values = np.array([force, moment]) / line.mass
    middle = (values.reshape(2, -1, line.degree + 1)[:, cells] * shapes).sum(axis=(1, 2)) / 2
    if abs(middle[0]) < 1e-6 * np.average(np.abs(values[0]), weights=line.mass):
        raise SolveError("the beam does not bend at mid-span, so 'midspan' is undefined; use neutral_axis = 'constant'")
    return float(middle[1] / middle[0])


def _extrapolated(tried: list[float], found: list[float]) -> float:
    """The next h_c: the secant's fixed point where the last two steps show a contraction, else the last one found."""
    if len(tried) < 2 or tried[-1] == tried[-2]:
        return found[-1]
    slope = (found[-1] - found[-2]) / (tried[-1] - tried[-2])
    return found[-1] + (found[-1] - tried[-1]) * slope / (1 - slope) if abs(slope) < 0.8 else found[-1]


def settle(
    case: Case, section: Thickness, curvature_for: Curvature, start: tuple[float, float], matching: bool
) -> list[tuple[float, float]]:
    """The iterates (h_c, chi), from `start` to the fixed point. chi stays as it starts unless `matching`."""
    beam = case.beam
    height = case.geometry.height
    rule = beam.neutral_axis if beam.neutral_axis in ("constant", "midspan") else None
    history = [start]
    if rule is None and not matching:
        return history
    best = np.inf
    found = []
    for iteration in range(1, beam.max_iterations + 1):
        curvature = curvature_for(*history[-1])
        found.append(neutral_axis(str(rule), section, curvature) if rule else start[0])
        offset = _extrapolated([step[0] for step in history], found)
        history.append((offset, matched_coefficient(case, section, curvature) if matching else start[1]))
        change = np.abs(np.subtract(history[-1], history[-2]) / [height, 1]).max()
        log.info("fixed point, step %d: h_c/h = %.6f, chi = %.6f", iteration, offset / height, history[-1][1])
        # On very fine meshes rounding keeps the steps from shrinking further; that too is settled.
        if change <= beam.tolerance or best <= change <= 1e-7:
            if rule == "midspan" and abs(offset) > height / 2:
                raise SolveError(
                    f"'midspan' puts the neutral axis outside the section, at h_c/h = {offset / height:.3g}, because "
                    "the beam hardly bends there; use neutral_axis = 'constant' or 'varying'"
                )
            return history
        best = min(best, change)
    raise SolveError(
        f"h_c and chi did not settle in {beam.max_iterations} iterations (last change {change:.1e}); "
        "raise beam.max_iterations, or use neutral_axis = 'varying' or a number"
    )
