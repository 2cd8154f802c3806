"""Pictures of a plane body that is not used as a beam. All are to scale."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dofem.case.case import Case
from dofem.fem.any_fields import AnyFields
from dofem.numerics.quadrature import Array
from dofem.pictures.bodies import (
    draw_arrows,
    draw_held_outline,
    draw_map,
    finish_setup,
    panels,
    to_scale,
)
from dofem.pictures.style import is_drawn, stress_scale
from dofem.pictures.surface import Surface

CONCENTRATED = 0.15  # of the body's size: a peak that is narrower gets a close view


def _draw_deformed(axes: Axes, surface: Surface) -> None:
    factor = surface.magnification()
    draw_map(axes, surface, "displacement", magnified=factor)
    to_scale(axes, surface.outline(), "0.5", "dashed")
    axes.set_title(f"deformed shape, displacement x {factor:.3g}", fontsize=11)


def draw(axes: Axes, fields: AnyFields, name: str) -> None:
    if name == "displacement":
        _draw_deformed(axes, Surface(fields))
    else:
        draw_map(axes, Surface(fields), name)


def draw_mode(axes: Axes, fields: AnyFields) -> None:
    draw(axes, fields, "displacement")


def draw_setup(axes: Axes, fields: AnyFields, marks: Mapping[str, Array]) -> None:
    surface = Surface(fields)
    draw_held_outline(axes, surface, marks)
    if "load/points" in marks:
        draw_arrows(axes, marks["load/points"], marks["load/forces"], np.ptp(surface.points, axis=0).max())
    finish_setup(axes)


def _reach(surface: Surface, peak: Mapping[str, float]) -> float:
    """How far from its peak the stress stays near that."""
    high = surface.points[surface.values("von_mises") > 0.6 * peak["value"]]
    return float(np.linalg.norm(high - [peak["x"], peak["y"]], axis=1).max(initial=0))


def static_overview(case: Case, fields: AnyFields, summary: dict[str, Any], marks: Mapping[str, Array]) -> Figure:
    surface = Surface(fields)
    peaks = summary["peak_stresses"]
    scale = stress_scale(surface.values("von_mises"), summary)
    names = [
        name for name in ("von_mises", "sigma_xx", "sigma_yy", "sigma_xy") if is_drawn(surface.values(name), scale)
    ]
    reach = _reach(surface, peaks["von_mises"])
    close = bool(names) and 0 < reach < CONCENTRATED * max(case.size)
    graded = is_drawn(surface.values("order"), 1)
    figure, (setup, deformed, *maps) = panels(case, 2 + len(names) + graded, case.size[1] / case.size[0])
    draw_setup(setup, fields, marks)
    _draw_deformed(deformed, surface)
    for axes, name in zip(maps, names, strict=False):
        draw_map(axes, surface, name, peaks[name])
        if close and name != names[0]:
            x = peaks[name]["x"]
            y = peaks[name]["y"]
            axes.set(xlim=(x - 1.5 * reach, x + 1.5 * reach), ylim=(y - 1.5 * reach, y + 1.5 * reach))
    if graded:
        draw_map(maps[-1], surface, "order")
    return figure
