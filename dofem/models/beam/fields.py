"""A beam's solution spread over its plane.

Stresses are recovered from the layers' strains. Those are singular at ends and point loads, where beam theory says
nothing, so the recovered stresses fade out there. Whatever they then leave of N, M and Q is carried as in a classical
composite beam. So the stresses are bounded, and balance the section's forces everywhere.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dofem.case.taper import Tapering
from dofem.fem.cells import Cells
from dofem.fem.row_fields import RowFields
from dofem.fractional.line import Line
from dofem.materials.points import MaterialPoints
from dofem.materials.tensors import XX
from dofem.models.beam.thickness import Thickness
from dofem.numerics import spacing
from dofem.numerics.curves import Curve
from dofem.numerics.quadrature import Array, composite, gauss, lagrange, locate

ROWS = 24
FADE = np.array([0.5, 1.5])  # the distances, in heights, between which the recovered stresses come in


@dataclass(frozen=True)
class BeamState:
    """u_x = `axial` - y `phi`. `curvature` and `strain`, the slope of `axial`, are at the line's points."""

    w: Curve
    phi: Curve
    axial: Curve
    shear_force: Curve
    curvature: Array
    strain: Array
    carries_axial_force: bool
    has_large_deflection: bool  # so that its `strain` has w'^2 / 2 too
    temperature: Callable[[Array, Array], Array] | None  # on a grid of x by y
    tapering: Tapering  # `curvature` and `strain` have its factors in them


def _with_slopes(line: Line, centred: Array) -> Array:
    """From cell centres to the line's points, with the lesser neighbouring slope, which keeps a jump sharp."""
    points = line.points.reshape(len(centred), -1)
    centres = points.mean(axis=1, keepdims=True)
    slopes = np.pad(np.diff(centred, axis=0) / np.diff(centres, axis=0), ((1, 1), (0, 0)))
    slope = np.median([slopes[:-1], slopes[1:], np.zeros_like(centred)], axis=0)
    return centred[:, None] + (points - centres)[..., None] * slope[:, None]


def _at(line: Line, values: Array, x: Array) -> Array:
    """Values at the Gauss points of the line's cells, (cells, points, ...) or (points, ...), interpolated to `x`."""
    values = values.reshape(len(line.edges) - 1, -1, values.shape[-1])
    cell, t = locate(line.edges, x)
    return np.einsum("xq,xqk->xk", lagrange(gauss(values.shape[1])[0], t), values[cell])


def _trust(x: Array, singular: Array, height: float) -> Array:
    distance = np.abs(x[:, None] - singular).min(axis=1) / height
    t = ((distance - FADE[0]) / np.ptp(FADE)).clip(0, 1)
    return (t**2 * (3 - 2 * t))[:, None]


def _stresses(section: Thickness, state: BeamState, singular: Array, x: Array, y: Array) -> dict[str, Array]:
    line = section.line
    curvature = state.curvature
    tapering = state.tapering
    root = tapering.root(x)[:, None]
    area = tapering(x, "width", "height")[:, None]
    trust = _trust(x, singular, section.geometry.height)
    balancing = section.balancing_strain(curvature)
    strain = state.strain if state.carries_axial_force else balancing
    per_force, per_moment, per_shear = section.classical_stresses(y)

    recovered = section.resultants(strain, curvature)
    actual = section.resultants(state.strain, curvature)
    if not state.carries_axial_force:  # the moment about h_c is all that such a beam balances
        offset = state.strain @ curvature / (curvature @ curvature or 1.0)
        actual = np.column_stack([np.zeros(len(actual)), actual[:, 1] - offset * actual[:, 0]])
    normal, kinematic = (section.normal_stress(one, curvature, y) for one in (strain, state.strain))
    heights = np.append(y, section.y)
    nodal = section.shear_stress(curvature, heights, strain)
    if state.temperature:
        thermal_strain = section.thermal_strain(state.temperature(line.points, heights), heights)
        thermal = section.stress_of(thermal_strain * tapering.root(line.points)[:, None], heights)
        shown = thermal[:, : len(y)]
        whole = thermal[:, len(y) :]
        recovered = actual = actual - whole @ np.transpose([section.area, section.area * section.y])
        normal = kinematic = normal - shown
        nodal = nodal - section.shear_stress_of(whole, heights)
    left_over = _at(line, actual, x) - trust * _at(line, recovered, x)
    sigma = trust * _at(line, normal, x) + left_over @ [per_force, per_moment]
    if state.temperature:
        thermal_strain = section.thermal_strain(state.temperature(x, heights), heights)
        sigma += (1 - trust) * section.classical_self_stress(root * thermal_strain, y)

    tau = (
        root
        * tapering(x, "height")[:, None]
        * trust
        * _at(line, nodal if nodal.shape[1] > 1 else _with_slopes(line, nodal[:, 0]), x)
    )
    tau = tau[:, : len(y)] + np.outer(state.shear_force(x) - tau[:, len(y) :] @ section.area, per_shear)
    return {
        "sigma_xx": sigma * root / area,
        "sigma_yy": np.zeros_like(sigma),
        "sigma_xy": tau / area,
        "sigma_xx_kinematic": _at(line, kinematic, x) * root / area,
    }


def beam_fields(section: Thickness, jumps: tuple[float, ...], singular: Array, state: BeamState) -> RowFields:
    """`singular` are the positions of the ends and point loads."""
    edges = section.line.edges
    height = section.geometry.height
    degree = section.line.degree + 1
    if degree > 2:  # large cells are cut where the fading starts and ends
        cuts = np.unique(singular[:, None] + height * np.append(-FADE, FADE))
        cuts = cuts[np.append(True, np.diff(cuts) > 0.01 * height) & (cuts > 0) & (cuts < edges[-1])]
        edges = np.union1d(edges, cuts[np.abs(cuts[:, None] - edges).min(axis=1, initial=np.inf) > 0.01 * height])
    levels = height * spacing.across(2 * ROWS // degree + len(jumps), 1.0, jumps)
    cells = Cells.grid(edges, levels, degree)
    x, y = replace(cells).node_points.T  # on a copy, so that a kept result does not hold them
    tall = state.tapering(x, "height")
    axial = state.axial(x) * (1 if state.carries_axial_force else tall)  # h_c follows the height
    displacement = np.column_stack([axial - tall * y * state.phi(x), state.w(x)])

    x, y = (composite(lines, degree)[0].ravel() for lines in (edges, levels))
    tables = _stresses(section, state, singular, x, y)
    tables["order"] = np.broadcast_to(section.region.strength.mean(0.5, y / height), (len(x), len(y)))
    tables["eps_xy"] = np.outer(state.w.derivative()(x) - state.phi(x), np.full(len(y), 0.5))
    if state.has_large_deflection:
        stretch = state.axial.derivative()(x) + state.w.derivative()(x) ** 2 / 2
        tables["eps_xx"] = stretch[:, None] - np.outer(state.tapering(x, "height") * state.phi.derivative()(x), y)
    # The taper's factor on the moduli goes with the temperature, since the section has the root's material.
    temperature = state.temperature(x, y) * state.tapering(x, "modulus")[:, None] if state.temperature else 0.0
    points = MaterialPoints(np.array(0), lambda: (np.array(0.5), y / height))
    tables |= points.out_of_plane_stress([section.material], {XX: tables["sigma_xx"]}, temperature)
    shape = (len(edges) - 1, degree, len(levels) - 1, degree)
    by_cell = {
        name: table.reshape(shape).transpose(2, 0, 3, 1).reshape(-1, degree, degree) for name, table in tables.items()
    }
    return RowFields(cells, displacement, by_cell)
