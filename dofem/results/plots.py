"""Overview pictures, drawn with matplotlib so that they need no display."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dofem.case.schema import Case
from dofem.fractional.quadrature import Array
from dofem.results.result import State
from dofem.results.style import colour_limit, headline

LABELS = {
    "w": "deflection w [length]",
    "M": "moment M [force · length]",
    "Q": "shear force Q [force]",
    "u_x": "$u_x$ [length]",
    "u_y": "$u_y$ [length]",
    "sigma_xx": r"$\sigma_{xx}$ [stress]",
    "sigma_xy": r"$\sigma_{xy}$ [stress]",
}
ALONG, ACROSS = "x [length]", "y [length]"

type Sampler = Callable[[str, Array, Array], Array]


def new_figure(case: Case, width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained", dpi=110)
    figure.suptitle(headline(case), parse_math=False)
    return figure


def _pixels(case: Case) -> tuple[Array, Array]:
    return case.geometry.length * (np.arange(600) + 0.5) / 600, case.geometry.height * (np.arange(120) - 59.5) / 120


def draw_field(axes: Axes, case: Case, values: Array, label: str, limit: float) -> None:
    half = case.geometry.height / 2
    extent = (0, case.geometry.length, -half, half)
    axes.set_facecolor("0.6")
    image = axes.imshow(values, origin="lower", extent=extent, aspect="auto", cmap="RdBu_r", vmin=-limit, vmax=limit)
    clipped = np.nanmax(np.abs(values)) > limit
    axes.figure.colorbar(image, ax=axes, label=label, extend="both" if clipped else "neither", pad=0.02)
    axes.set(xlabel=ALONG, ylabel=ACROSS)


def draw_curve(axes: Axes, x: Array, values: Array, label: str) -> None:
    axes.plot(x, values)
    axes.fill_between(x, values, alpha=0.12)
    axes.axhline(0, color="0.4", linewidth=0.6)
    axes.set(xlabel=ALONG, ylabel=label, xlim=(x[0], x[-1]))


def static_overview(case: Case, x: Array, curves: Mapping[str, Array], sample: Sampler) -> Figure:
    figure = new_figure(case, 12, 7.5)
    grid = figure.subplots(3, 2, width_ratios=(1, 1.25))
    for axes, (name, values) in zip(grid[:, 0], curves.items(), strict=True):
        draw_curve(axes, x, values, LABELS[name])
    for axes, name in zip(grid[:2, 1], ("sigma_xx", "sigma_xy"), strict=True):
        values = sample(name, *_pixels(case))
        draw_field(axes, case, values, LABELS[name], colour_limit(values))
    order, half = sample("order", *_pixels(case)), case.geometry.height / 2
    image = grid[2, 1].imshow(order, origin="lower", extent=(0, x[-1], -half, half), aspect="auto", vmin=0, vmax=1)
    figure.colorbar(image, ax=grid[2, 1], label="order (1 is local)", pad=0.02)
    grid[2, 1].set(xlabel=ALONG, ylabel=ACROSS)
    return figure


def modes_overview(case: Case, modes: Sequence[State], titles: Sequence[str]) -> Figure:
    """The first twelve shapes. The plane model has axial modes too, so its u_x on y = 0 is drawn beside w."""
    count = min(len(modes), 12)
    columns = 1 + (count > 3)
    rows = -(-count // columns)
    figure = new_figure(case, 8 + 4 * (columns - 1), 0.9 + 2 * rows)
    for index, (mode, title) in enumerate(zip(modes[:count], titles, strict=False)):
        axes = figure.add_subplot(rows, columns, index + 1)
        draw_curve(axes, mode.x, mode.w, "w [1/√mass]" if case.analysis.type == "modal" else "w / largest w")
        axes.set_title(title, fontsize=11)
        if case.model == "plane":
            axes.plot(mode.x, mode.sample("u_x", mode.x, 0.0)[0], "--")
    if case.model == "plane":
        figure.legend(figure.axes[0].lines[::2], ["w", "$u_x$ on y = 0"], loc="outside lower center", ncols=2)
    return figure


def history_overview(case: Case, history: Mapping[str, Array]) -> Figure:
    figure = new_figure(case, 10, 6.5)
    motion, energy = figure.subplots(2, 1, sharex=True)
    t, kinetic, strain = history["t"], history["kinetic_energy"], history["strain_energy"]
    for name in history:
        if name.startswith("w_at_"):
            motion.plot(t, history[name], label=f"x = {name.removeprefix('w_at_')}")
    for values, label in ((kinetic, "kinetic"), (strain, "strain"), (kinetic + strain, "total")):
        energy.plot(t, values, label=label)
    motion.set(ylabel=LABELS["w"])
    energy.set(xlabel="t [time]", ylabel="energy [force · length]")
    for axes in (motion, energy):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure
