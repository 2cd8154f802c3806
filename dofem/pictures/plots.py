"""Overview pictures, drawn with matplotlib so that they need no display."""

import io
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter
from numpy.typing import ArrayLike

from dofem.case.case import Case
from dofem.case.titles import headline
from dofem.numerics.quadrature import Array
from dofem.pictures.sketch import draw_sketch, outline_of
from dofem.pictures.style import NOISE, colour_limit, is_drawn, stress_scale

LABELS = {
    "w": "deflection w [length]",
    "M": "moment M [force · length]",
    "Q": "shear force Q [force]",
    "phi": "rotation phi [rad]",
}
ALONG = "x [length]"
ACROSS = "y [length]"
COLUMNS = 600  # of pixels in a field

type Sampler = Callable[[str, Array, Array], Array]


class Drawable(Protocol):
    x: Array
    w: Array

    def sample(self, name: str, x: ArrayLike, y: ArrayLike) -> Array: ...


def _in_thousands(axis: Axis) -> None:
    """Very small or large ticks share a power of 1000, so that 200 nm reads as 200 and not as 2.00."""
    formatter = axis.get_major_formatter()
    size = np.abs(axis.get_view_interval()).max()
    if isinstance(formatter, ScalarFormatter) and size and not 1e-2 < size < 1e4:
        power = 3 * int(np.floor(np.log10(size / 1.5) / 3))
        formatter.set_powerlimits((power, power))


class NotebookFigure(Figure):
    """Jupyter shows a plain Figure only once pyplot has been used."""

    def _choose_units(self) -> None:
        for axes in self.axes:
            _in_thousands(axes.xaxis)
            _in_thousands(axes.yaxis)

    def draw(self, renderer: RendererBase) -> None:
        self._choose_units()
        super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """A figure with a layout engine would be drawn twice, the first time only to lay it out."""
        engine = self.get_layout_engine()
        if engine:
            self._choose_units()
            engine.execute(self)
        with rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
            self.set_layout_engine(None)
        try:
            super().savefig(*arguments, **options)
        finally:
            self.set_layout_engine(engine)

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()


def new_figure(title: str, width: float, height: float) -> Figure:
    figure = NotebookFigure(figsize=(width, height), layout="constrained", dpi=110)
    figure.suptitle(title, parse_math=False)
    return figure


def _pixels(case: Case) -> tuple[Array, Array]:
    length = case.geometry.length
    height = case.geometry.height * outline_of(case)[1].max()
    rows = int(np.clip(COLUMNS * height / length, 120, 400))
    left, middle, _ = case.geometry.origin
    return left + length * (np.arange(COLUMNS) + 0.5) / COLUMNS, middle + height * (
        (np.arange(rows) + 0.5) / rows - 0.5
    )


def draw_field(axes: Axes, case: Case, values: Array, label: str, limits: tuple[float, float]) -> None:
    half = case.geometry.height * outline_of(case)[1].max() / 2
    low, high = limits
    left, middle, _ = case.geometry.origin
    placing: dict[str, Any] = {
        "origin": "lower",
        "extent": (left, left + case.geometry.length, middle - half, middle + half),
    }
    colours = "RdBu_r" if low < 0 else "viridis"
    image = axes.imshow(values, cmap=colours, vmin=low, vmax=high, interpolation="nearest", aspect="auto", **placing)
    if (empty := np.isnan(values)).any():
        axes.contour(empty, levels=[0.5], colors="k", linewidths=0.8, **placing)
    clipped = np.nanmax(np.abs(values)) > high * (1 + 1e-3)
    axes.figure.colorbar(
        image, ax=axes, label=label, extend=("both" if low < 0 else "max") if clipped else "neither", pad=0.02
    )
    axes.set(xlabel=ALONG, ylabel=ACROSS)


def draw_sampled(axes: Axes, case: Case, sample: Sampler, name: str) -> None:
    values = sample(name, *_pixels(case))
    if name == "order":
        draw_field(
            axes, case, values, f"{case.nonlocality.kernel_class.parameter.replace('_', ' ')} (1 is local)", (0, 1)
        )
        return
    limit = colour_limit(values)
    unit = {"u": "length", "eps": "-"}.get(name.partition("_")[0], "stress")
    draw_field(axes, case, values, f"{name} [{unit}]", (0 if name == "von_mises" else -limit, limit))


def draw_curve(axes: Axes, x: Array, values: Array, label: str) -> None:
    (line,) = axes.plot(x, values)
    axes.fill_between(x, values, color=line.get_color(), alpha=0.12, linewidth=0)
    axes.axhline(0, color="0.4", linewidth=0.6)
    axes.set(xlabel=ALONG, ylabel=label, xlim=(x[0], x[-1]))


def draw_path(axes: Axes, path: Mapping[str, Array]) -> None:
    axes.plot(np.abs(path["max_deflection"]), path["load_factor"], ".-")
    axes.set(xlabel="largest deflection [length]", ylabel="part of the load [-]", xlim=(0, None), ylim=(0, None))


def static_overview(
    case: Case,
    x: Array,
    curves: Mapping[str, Array],
    sample: Sampler,
    summary: Mapping[str, Any],
    path: Mapping[str, Array] | None,
) -> Figure:
    figure = new_figure(headline(case), 12, 8.6)
    figure.set_layout_engine("none")  # working out a layout would take longer than solving a beam
    draw_sketch(figure.add_axes((0.085, 0.835, 0.85, 0.11)), case)
    margins: dict[str, Any] = {
        "left": 0.085,
        "right": 0.99,
        "bottom": 0.06,
        "top": 0.805,
        "wspace": 0.2,
        "hspace": 0.36,
    }
    samples = {name: sample(name, *_pixels(case)) for name in ("sigma_xx", "sigma_xy", "order")}
    # What is rounding, compared with the stresses, gets no panel, and neither does a constant.
    geometry = case.geometry
    stress = stress_scale(np.array([samples["sigma_xx"], samples["sigma_xy"]]), summary)
    force = max(np.abs(curves["Q"]).max(), np.abs(curves["M"]).max() / geometry.length)
    bends = force > 0 and is_drawn(samples["sigma_xx"], stress)
    shown = [
        "w",
        *(
            name
            for name, arm in (("M", geometry.length), ("Q", 1))
            if bends and np.abs(curves[name]).max() > NOISE * force * arm
        ),
    ]
    maps = [name for name, values in samples.items() if is_drawn(values, 1 if name == "order" else stress)]
    columns = figure.add_gridspec(
        1, 2 if maps or path else 1, width_ratios=(1, 1.3) if maps or path else (1,), **margins
    )
    for index, name in enumerate(shown):
        draw_curve(
            figure.add_subplot(columns[0].subgridspec(len(shown), 1, hspace=0.36)[index]), x, curves[name], LABELS[name]
        )
    right = [*maps[:2], "path"] if path else maps
    for index, name in enumerate(right):
        axes = figure.add_subplot(columns[1].subgridspec(len(right), 1, hspace=0.36)[index])
        if path and name == "path":
            draw_path(axes, path)
        else:
            draw_sampled(axes, case, lambda name, *_: samples[name], name)
    return figure


def modes_overview(case: Case, modes: Sequence[Drawable], titles: Sequence[str]) -> Figure:
    """The first twelve shapes. The plane model has axial modes too, so its u_x on y = 0 is drawn beside w."""
    count = min(len(modes), 12)
    columns = 1 + (count > 3)
    rows = -(-count // columns)
    figure = new_figure(headline(case), 8 + 4 * (columns - 1), 2 + 2 * rows)
    grid = figure.add_gridspec(rows + 1, columns, height_ratios=[0.6] + [1] * rows)
    draw_sketch(figure.add_subplot(grid[0, :]), case)
    for index, (mode, title) in enumerate(zip(modes[:count], titles, strict=False)):
        axes = figure.add_subplot(grid[columns + index])
        draw_curve(axes, mode.x, mode.w, "w [1/√mass]" if case.analysis.type == "modal" else "w / largest w")
        axes.set_title(title, fontsize=11)
        if case.traits.dimension > 1:
            axes.plot(mode.x, mode.sample("u_x", mode.x, case.geometry.origin[1])[0], "--")
    if case.traits.dimension > 1:
        figure.legend(figure.axes[1].lines[::2], ["w", "$u_x$ at mid-height"], loc="outside lower center", ncols=2)
    return figure


def probe_label(column: str) -> str:
    """From a name such as w_at_0.5 or u_x_at_1_0_0."""
    name, _, place = column.partition("_at_")
    return f"{name} at ({place.replace('_', ', ')})" if "_" in place else f"x = {place}"


def draw_probes(axes: Axes, history: Mapping[str, Array]) -> None:
    names = [name for name in history if "_at_" in name]
    for name in names:
        axes.plot(history["t"], history[name], label=probe_label(name))
    axes.set(
        xlabel="t [time]", ylabel=LABELS["w"] if all(name[0] == "w" for name in names) else "displacement [length]"
    )


def history_overview(case: Case, history: Mapping[str, Array], draw_setup: Callable[[Axes], None]) -> Figure:
    figure = new_figure(headline(case), 10, 7.5 if case.traits.dimension == 1 else 9)
    sketch, motion, energy = figure.subplots(3, 1, height_ratios=(0.35 if case.traits.dimension == 1 else 1, 1, 1))
    draw_setup(sketch)
    motion.sharex(energy)
    t = history["t"]
    kinetic = history["kinetic_energy"]
    strain = history["strain_energy"]
    draw_probes(motion, history)
    for values, label in ((kinetic, "kinetic"), (strain, "strain"), (kinetic + strain, "total")):
        energy.plot(t, values, label=label)
    motion.label_outer()
    energy.set(xlabel="t [time]", ylabel="energy [force · length]")
    for axes in (motion, energy):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _moving(response: Mapping[str, Array]) -> dict[str, Array]:
    """Without the probes that record only rounding, which would flatten the others on a logarithmic axis."""
    loudest = max(np.abs(values).max() for values in response.values())
    return {name: values for name, values in response.items() if np.abs(values).max() >= NOISE * loudest}


def draw_amplitudes(
    axes: Axes, frequencies: Array, response: Mapping[str, Array], peaks: Sequence[Mapping[str, Any]]
) -> None:
    order = np.argsort(frequencies)
    for name, values in _moving(response).items():
        axes.semilogy(
            frequencies[order], np.abs(values[order]), ".-" if len(order) < 50 else "-", label=probe_label(name)
        )
    for peak in peaks[:12]:
        place = (peak["frequency"], peak["amplitude"])
        look = {"xytext": (4, 2), "textcoords": "offset points"}
        axes.annotate(f"Q = {peak['quality_factor']:.3g}", place, fontsize=9, **look)  # type: ignore[arg-type]
    axes.set(xlabel="frequency [cycles / time]", ylabel="amplitude [length]")
    if 0 < 20 * frequencies.min() < frequencies.max():
        axes.set_xscale("log")
    axes.legend()


def response_overview(
    case: Case,
    frequencies: Array,
    response: Mapping[str, Array],
    peaks: Sequence[Mapping[str, Any]],
    draw_setup: Callable[[Axes], None],
) -> Figure:
    figure = new_figure(headline(case), 10, 7.5 if case.traits.dimension == 1 else 9)
    order = np.argsort(frequencies)
    sketch, amplitude, phase = figure.subplots(
        3, 1, height_ratios=(0.35 if case.traits.dimension == 1 else 1, 1.3, 0.7)
    )
    draw_setup(sketch)
    phase.sharex(amplitude)
    draw_amplitudes(amplitude, frequencies, response, peaks)
    for values in _moving(response).values():
        phase.plot(frequencies[order], np.degrees(np.unwrap(np.angle(values[order]))))
    phase.set(xlabel=amplitude.get_xlabel(), ylabel="phase [degrees]")
    amplitude.label_outer()
    return figure
