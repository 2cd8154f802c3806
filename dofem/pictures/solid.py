"""Pictures of a solid. Its surface is projected here and painted from the back, so they need no GL library."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from dofem.case.case import Case
from dofem.fem.any_fields import AnyFields
from dofem.numerics.profiles import X, Y, Z
from dofem.numerics.quadrature import Array
from dofem.pictures.bodies import GREY, add_colour_bar, colours, draw_arrows, draw_supports, finish_setup, panels
from dofem.pictures.style import is_drawn, stress_scale
from dofem.pictures.surface import Surface

_EYE = np.array([0.5, 0.45, 1.0]) / np.linalg.norm([0.5, 0.45, 1.0])
_RIGHT = np.cross([0, 1, 0], _EYE) / np.hypot(_EYE[X], _EYE[Z])
VIEW = np.column_stack([_RIGHT, np.cross(_EYE, _RIGHT), _EYE])  # from a place to right, up, and toward the eye
LIGHT = np.array([-0.3, 0.6, 0.74])  # in those axes
PIXELS = 300  # along the longer side of a cut


def _seen(points: Array) -> Array:
    return points @ VIEW[:, :2]


def _paint(
    axes: Axes, surface: Surface, values: Array, style: dict[str, Any], magnified: float = 0.0
) -> ScalarMappable:
    corners = ((surface.points + magnified * surface.displacement) @ VIEW)[surface.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals *= (surface.windings / np.linalg.norm(normals, axis=1).clip(min=1e-300))[:, None]
    facing = np.flatnonzero(normals[:, 2] > 0)
    shown = facing[np.argsort(corners[facing, :, 2].mean(axis=1))]
    scale = ScalarMappable(Normalize(style["vmin"], style["vmax"]), style["cmap"])
    paints = scale.to_rgba(values[surface.triangles[shown]].mean(axis=1))
    paints[:, :3] *= (0.7 + 0.3 * normals[shown] @ LIGHT)[:, None]
    axes.add_collection(PolyCollection(corners[shown, :, :2], facecolors=paints, edgecolors=paints, linewidths=0.3))
    low = corners[..., :2].min(axis=(0, 1))
    size = 0.09 * np.ptp(surface.points, axis=0).max()
    for name, arm in zip("xyz", size * VIEW[:, :2], strict=True):
        axes.plot(*np.column_stack([low - size, low - size + arm]), color="0.4", linewidth=1)
        axes.annotate(name, low - size + 1.3 * arm, annotation_clip=False, color="0.3", ha="center", va="center")
    axes.set(aspect="equal")
    axes.set_axis_off()
    return scale


def _draw_surface(axes: Axes, surface: Surface, name: str, peak: Mapping[str, float] | None = None) -> None:
    values = surface.values(name)
    factor = surface.magnification() if name == "displacement" else 0.0
    add_colour_bar(
        axes,
        _paint(axes, surface, values, colours(name, values, abs(peak["value"]) if peak else None), factor),
        name,
        values,
    )
    title = f"deformed shape, displacement x {factor:.3g}" if factor else f"{name} on the surface"
    axes.set_title(f"{title}: peak {peak['value']:.4g}" if peak else title, fontsize=11)


def _draw_cut(axes: Axes, fields: AnyFields, name: str, axis: int, at: float) -> None:
    """On the plane where the coordinate along `axis` is `at`."""
    low = fields.elements.geometry.min(axis=(0, 1))
    size = np.ptp(fields.elements.geometry, axis=(0, 1))
    along = Z if axis == X else X
    counts = np.maximum(PIXELS * size / size[[along, Y]].max(), PIXELS / 5).astype(int)
    lines = [
        start + side * (np.arange(count) + 0.5) / count for start, side, count in zip(low, size, counts, strict=True)
    ]
    lines[axis] = np.array([at])
    values = fields.sample(name, *lines).squeeze()
    values = values.T if axis == X else values
    if np.isfinite(values).any():
        drawn = axes.pcolormesh(lines[along], lines[Y], values, **colours(name, values))
        add_colour_bar(axes, drawn, name, values)
    axes.set(aspect="equal", xlabel=f"{'xyz'[along]} [length]", ylabel="y [length]", facecolor="0.93")
    axes.locator_params(nbins=4)
    axes.set_title(f"{name} on the cut {'xyz'[axis]} = {at if abs(at) > 1e-9 * size[axis] else 0:.3g}", fontsize=11)


def draw(axes: Axes, fields: AnyFields, name: str) -> None:
    _draw_surface(axes, Surface(fields), name)


def draw_mode(axes: Axes, fields: AnyFields) -> None:
    draw(axes, fields, "displacement")


def draw_setup(axes: Axes, fields: AnyFields, marks: Mapping[str, Array]) -> None:
    """Supports and loads show through the body."""
    surface = Surface(fields)
    _paint(axes, surface, np.zeros(len(surface.points)), GREY)
    draw_supports(axes, marks, _seen)
    if "load/points" in marks:
        draw_arrows(
            axes, _seen(marks["load/points"]), _seen(marks["load/forces"]), np.ptp(surface.points, axis=0).max()
        )
    finish_setup(axes)


def static_overview(case: Case, fields: AnyFields, summary: dict[str, Any], marks: Mapping[str, Array]) -> Figure:
    """One cut runs along x through the middle of the material, and one across it, near the peak stress."""
    surface = Surface(fields)
    peak = summary["peak_stresses"]["von_mises"]
    centres = fields.elements.geometry.mean(axis=1)
    middle = float(np.average(centres[:, Z], weights=fields.elements.sizes.sum(axis=1)))
    middle = 0.0 if abs(middle) < 1e-2 * case.size[Z] else middle
    near = float(centres[np.linalg.norm(centres - [peak[axis] for axis in "xyz"], axis=1).argmin(), X])
    stresses = surface.values("von_mises")
    is_stressed = stresses.max() > 1e-6 * stress_scale(stresses, summary)
    cuts = [("von_mises", Z, middle), ("sigma_xx", X, near)] if is_stressed else []
    if is_drawn(fields.values["order"], 1):
        cuts.append(("order", X, near))
    figure, (setup, deformed, *others) = panels(
        case, 2 + is_stressed + len(cuts), max(0.6, case.size[Y] / case.size[X])
    )
    draw_setup(setup, fields, marks)
    _draw_surface(deformed, surface, "displacement")
    if is_stressed:
        _draw_surface(others.pop(0), surface, "von_mises", peak)
    for axes, cut in zip(others, cuts, strict=True):
        _draw_cut(axes, fields, *cut)
    return figure
