"""Pictures of a plate, seen from above. All are to scale."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from dofem.case.case import Case
from dofem.fem.any_fields import AnyFields
from dofem.numerics.quadrature import Array
from dofem.pictures.bodies import (
    draw_held_outline,
    draw_map,
    finish_setup,
    panels,
)
from dofem.pictures.style import is_drawn, stress_scale
from dofem.pictures.surface import Surface

STILL = 1e-3  # of a mode's largest deflection


def draw(axes: Axes, fields: AnyFields, name: str) -> None:
    draw_map(axes, Surface(fields), "w" if name == "displacement" else name)


def draw_mode(axes: Axes, fields: AnyFields) -> None:
    """With its nodal lines. A held edge is still throughout, and gets none."""
    surface = Surface(fields)
    draw_map(axes, surface, "w")
    w = surface.values("w")
    corners = w[surface.triangles] / np.abs(w).max()
    crossed = surface.triangles[
        (corners.min(axis=1) < 0) & (corners.max(axis=1) > 0) & (np.ptp(corners, axis=1) > STILL)
    ]
    if len(crossed):
        axes.tricontour(
            Triangulation(surface.points[:, 0], surface.points[:, 1], crossed), w, levels=[0], colors="k", linewidths=1
        )


def draw_setup(axes: Axes, fields: AnyFields, marks: Mapping[str, Array]) -> None:
    draw_held_outline(axes, Surface(fields), marks)
    if "load/points" in marks:
        forces = marks["load/forces"][:, 0]
        for sign, marker, label in ((1, ".", "load, toward you"), (-1, "x", "load, away from you")):
            if (shown := sign * forces > 0.05 * np.abs(forces).max()).any():
                axes.plot(*marks["load/points"][shown].T, marker, color="C3", markersize=4, label=label)
    finish_setup(axes)


def static_overview(case: Case, fields: AnyFields, summary: dict[str, Any], marks: Mapping[str, Array]) -> Figure:
    surface = Surface(fields)
    peaks = summary["peak_stresses"]
    face = max(("von_mises_top", "von_mises_bottom"), key=lambda name: peaks[name]["value"])
    stress = stress_scale(surface.values(face), summary)
    scales = dict.fromkeys(("M_xx", "M_yy", "M_xy"), stress * case.geometry.height**2) | {face: stress}
    names = [name for name, scale in scales.items() if is_drawn(surface.values(name), scale)]
    figure, (setup, deflection, *maps) = panels(case, 2 + len(names), case.size[1] / case.size[0])
    draw_setup(setup, fields, marks)
    x, y = summary["max_deflection_at"]
    draw_map(deflection, surface, "w", {"value": summary["max_deflection"], "x": x, "y": y})
    for axes, name in zip(maps, names, strict=True):
        draw_map(axes, surface, name, peaks[name])
    return figure
