"""A sketch of the beam, with its supports, attachments and loads."""

import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dofem.case.attachments import Attachment
from dofem.case.case import Case
from dofem.case.geometry import Geometry
from dofem.case.loads import Load
from dofem.case.supports import HOLDS_X, HOLDS_Y
from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.words import printable

HALF = 0.22  # of the beam's drawn height
LOAD = "C3"
HEAT = "C1"
HOLD = "0.25"


def _end(axes: Axes, x: float, support: str) -> None:
    if support == "mirror":
        axes.plot([x, x], [-1, 1], "-.", color=HOLD, clip_on=False)
    elif support in HOLDS_X:
        axes.plot([x, x], [-0.8, 0.8], color=HOLD, linewidth=5 if support in HOLDS_Y else 2, clip_on=False)
    if support == "guided":
        axes.plot([x, x], [-0.5, 0.5], "o", color=HOLD, mfc="white", clip_on=False)
    if support == "pinned":
        axes.plot(x, -0.5, "^", color=HOLD, markersize=12, clip_on=False)


def _attachment(axes: Axes, geometry: Geometry, attachment: Attachment) -> None:
    start, end = attachment.span(geometry)
    at = attachment.position(geometry)
    x = np.linspace(start, end, 2 + int(50 * (end - start) / geometry.length)) if at is None else np.array([at])
    style: dict[str, Any] = {"color": HOLD, "mfc": "white" if attachment.cuts_the_beam else HOLD, "clip_on": False}
    axes.plot(
        x,
        np.full(len(x), attachment.kind.height / 2),
        linestyle="",
        marker=attachment.kind.marker,
        markersize=12,
        mew=0.5 + attachment.cuts_the_beam,
        **style,
    )


def _values(case: Case, load: Load, x: Array) -> Array:
    """Its last component at mid-height. A load in time is taken when it is largest, and a lost table as even."""
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        formula = load.formulas(case.box)[-1]
        times = np.linspace(0, case.analysis.end_time or 0, 50)
        found = [np.nan_to_num(replace(formula, time=t).unchecked(x, 0 * x) + 0 * x) for t in np.unique(times)]
        downward = load.kind.follows_the_normal and load.face != "bottom"
        return max(found, key=lambda values: np.abs(values).max()) * (-1 if downward else 1)
    return -np.ones_like(x)


def _arrows(axes: Axes, x: Array, lengths: Array, width: float) -> None:
    """Above the beam, pointing up where the length is positive."""
    shown = np.abs(lengths) > 0.05
    bases = HALF + np.maximum(-lengths, 0)
    axes.quiver(
        x[shown],
        bases[shown],
        0 * x[shown],
        lengths[shown],
        color=LOAD,
        angles="xy",
        scale_units="y",
        scale=1,
        units="dots",
        width=width,
        in_layout=False,  # matplotlib misjudges the arrows' extent, and would squeeze the other axes to nothing
        clip_on=False,
    )


def _load(axes: Axes, case: Case, load: Load) -> None:
    geometry = case.geometry
    start, end = load.span(case.geometry)
    at = {"left": 0.0, "right": geometry.length}.get(
        load.face or "", geometry.length / 4 if load.moves else load.position(geometry)
    )
    if load.kind.heats:
        axes.fill_between([start, end], -HALF, HALF, color=HEAT, alpha=0.45, linewidth=0)
        axes.text((start + end) / 2, 0, "ΔT", ha="center", va="center", fontsize=9)
    elif at is None:
        x = np.linspace(start, end, 201)
        values = _values(case, load, x)
        lengths = 0.7 * values / (np.abs(values).max() or 1)
        axes.plot(x, HALF + np.abs(lengths), color=LOAD, linewidth=0.8)
        every = max(1, round(6 * geometry.length / (end - start)))
        _arrows(axes, x[::every], lengths[::every], 1.2)
    else:
        x = np.array([at])
        sign = np.sign(_values(case, load, x))
        if load.kind.jumps_the_moment:
            axes.text(x[0], 0, "\u21ba" if sign[0] > 0 else "\u21bb", color=LOAD, fontsize=26, ha="center", va="center")
        else:
            _arrows(axes, x, 1.1 * sign, 3)
        if load.moves:
            axes.text(x[0], 1.1, "  moving", color=LOAD, fontsize=9)


def outline_of(case: Case) -> tuple[Array, Array]:
    """Positions along the span, and the factor on the height there. A table that is lost is taken as even."""
    x = np.linspace(0, case.geometry.length, 601)
    with suppress(InputError):
        return x, case.tapering(x, "height")
    return x, np.ones_like(x)


def draw_sketch(axes: Axes, case: Case) -> None:
    geometry = case.geometry
    x, heights = outline_of(case)
    axes.fill_between(
        x, -HALF * heights / heights.max(), HALF * heights / heights.max(), facecolor="0.85", edgecolor="0.4"
    )
    _end(axes, 0, case.supports.left)
    _end(axes, geometry.length, case.supports.right)
    for attachment in case.attachments:
        _attachment(axes, geometry, attachment)
    loads = case.loads if case.analysis.takes_loads else ()
    for load in (load for load in loads if not load.group):
        _load(axes, case, load)
    notes = [f"axial force {case.analysis.axial_force:g}"] if case.analysis.axial_force else []
    if case.supports.groups:
        notes.append(f"held on {', '.join(case.supports.groups)}")
    notes += [f"{load.type} on {load.group}" for load in loads if load.group]
    axes.text(geometry.length / 2, -1.15, printable("; ".join(notes))[:150], ha="center", fontsize=9, parse_math=False)
    axes.set(xlim=(-0.02 * geometry.length, 1.02 * geometry.length), ylim=(-1.2, 1.4))
    axes.set_axis_off()
