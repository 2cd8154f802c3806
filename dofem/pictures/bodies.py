"""What the pictures of plane bodies, plates and solids share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from dofem.case.case import Case
from dofem.case.titles import headline
from dofem.fem.any_fields import AnyFields
from dofem.numerics.quadrature import Array
from dofem.pictures.plots import ACROSS, ALONG, new_figure
from dofem.pictures.style import colour_limit
from dofem.pictures.surface import Surface
from dofem.words import printable

UNITS = {
    "u": "length",
    "w": "length",
    "displacement": "length",
    "eps": "-",
    "theta": "rad",
    "M": "force",
    "Q": "force / length",
    "N": "force / length",
}
GREY = {"cmap": "Greys", "vmin": -0.2, "vmax": 1}  # for values of 0
HOLDS = ("0.15", "C0", "C2", "C4", "C5", "C9")  # the colours of supports


def label_of(name: str) -> str:
    return (
        "order or local fraction (1 is local)"
        if name == "order"
        else f"{name} [{UNITS.get(name.partition('_')[0], 'stress')}]"
    )


def colours(name: str, values: Array, limit: float | None = None) -> dict[str, Any]:
    """Up to the `limit`, which by default leaves out a stress's singular points.

    Zero is white if there are two signs.
    """
    if name == "order":
        return {"cmap": "viridis", "vmin": 0, "vmax": 1}
    singular = name.startswith(("sigma", "von", "eps", "M", "Q"))
    limit = limit or (colour_limit(values) if singular else np.nanmax(np.abs(values))) or 1.0
    if name.startswith(("von_mises", "displacement")):
        return {"cmap": "viridis", "vmin": 0, "vmax": limit}
    return {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}


def add_colour_bar(axes: Axes, drawn: Any, name: str, values: Array) -> None:
    low, high = drawn.get_clim()
    beyond = (np.nanmin(values) < low - 1e-3 * high, np.nanmax(values) > high * (1 + 1e-3))
    extend = {(True, True): "both", (True, False): "min", (False, True): "max"}.get(beyond, "neither")
    axes.figure.colorbar(drawn, ax=axes, label=label_of(name), extend=extend, shrink=0.85, pad=0.03)


def to_scale(axes: Axes, outline: Array, colour: str = "0.2", line: str = "solid") -> None:
    axes.add_collection(LineCollection(list(outline), colors=colour, linestyles=line, linewidths=0.8))
    axes.set(aspect="equal", xlabel=ALONG, ylabel=ACROSS)
    axes.autoscale_view()
    axes.locator_params(nbins=5)


def paint(axes: Axes, points: Array, triangles: Array, values: Array, style: dict[str, Any]) -> Any:
    """The triangles in their order, each shaded between its corners' values."""
    return axes.tripcolor(Triangulation(points[:, 0], points[:, 1], triangles), values, shading="gouraud", **style)


def draw_map(
    axes: Axes, surface: Surface, name: str, peak: Mapping[str, float] | None = None, magnified: float = 0.0
) -> None:
    """A field over a plane body, with colours up to its `peak`, whose place is marked."""
    values = surface.values(name)
    points = surface.points + magnified * surface.displacement[:, :2] if magnified else surface.points
    style = colours(name, values, abs(peak["value"]) if peak else None)
    drawn = paint(axes, points, surface.triangles, values, style)
    to_scale(axes, surface.outline(magnified))
    add_colour_bar(axes, drawn, name, values)
    if peak:
        axes.plot(peak["x"], peak["y"], "o", mfc="none", mec="k", markersize=9, clip_on=False)
        axes.set_title(f"{name}: peak {peak['value']:.4g}", fontsize=11)


def draw_held_outline(axes: Axes, surface: Surface, marks: Mapping[str, Array]) -> None:
    """A plane body or a plate in grey, with its supports."""
    paint(axes, surface.points, surface.triangles, np.zeros(len(surface.points)), GREY)
    to_scale(axes, surface.outline())
    draw_supports(axes, marks)


def draw_supports(axes: Axes, marks: Mapping[str, Array], seen: Callable[[Array], Array] = np.asarray) -> None:
    """`seen` maps points to the picture."""
    for index in range(sum(name.startswith("support/") for name in marks)):
        label = printable(marks[f"holds/{index}"].astype(np.uint8).tobytes().decode(errors="replace")).replace(
            "$", r"\$"
        )
        style: dict[str, Any] = {
            "color": HOLDS[index % len(HOLDS)],
            "markersize": 5,
            "clip_on": False,
            "label": label.lstrip("_"),
        }
        axes.plot(*seen(marks[f"support/{index}"]).T, "^s"[index % 2], **style)


def draw_arrows(axes: Axes, points: Array, forces: Array, size: float) -> None:
    """From the points, with the longest a tenth of the body's `size`. A short one is lengthened, so that it shows."""
    sizes = np.linalg.norm(forces, axis=1)
    shown = sizes > 1e-3 * sizes.max()
    arrows = 0.1 * size * (forces / np.sqrt(np.maximum(sizes, 1e-300) * sizes.max())[:, None])[shown]
    axes.quiver(
        *points[shown].T,
        *arrows.T,
        color="C3",
        angles="xy",
        scale_units="xy",
        scale=1,
        width=0.005,
        in_layout=False,
        zorder=3,
    )
    axes.update_datalim(points[shown] + arrows)
    axes.autoscale_view()


def finish_setup(axes: Axes) -> None:
    axes.set_title("supports and loads", fontsize=11)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4, ncols=2, frameon=False)


def panels(case: Case, count: int, aspect: float) -> tuple[Figure, list[Axes]]:
    """For pictures whose height is about `aspect` times their width."""
    columns = min(count, 2 if aspect < 0.5 or count == 4 else 3)
    rows = -(-count // columns)
    width = 14 / max(columns, 2)
    figure = new_figure(
        headline(case), width * columns, 0.4 + rows * (1.1 + 0.68 * width * float(np.clip(aspect, 0.15, 1.4)))
    )
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def sheet_of_modes(
    case: Case, pictures: Any, modes: Sequence[AnyFields], titles: Sequence[str], marks: Mapping[str, Array]
) -> Figure:
    """The body with its supports, and then each mode as the module `pictures` draws it."""
    figure, (setup, *others) = panels(
        case, 1 + len(modes), max(case.size[1] / case.size[0], 0.3 * (len(case.size) - 2))
    )
    pictures.draw_setup(setup, modes[0], marks)
    setup.set_title("supports", fontsize=11)
    for axes, fields, title in zip(others, modes, titles, strict=False):
        pictures.draw_mode(axes, fields)
        axes.set_title(title, fontsize=11)
    return figure
