"""Pictures of a fit, from the columns of fit.csv."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dofem.case.case import Case
from dofem.case.titles import headline
from dofem.numerics.quadrature import Array
from dofem.pictures.plots import ALONG, new_figure

UNITS = {"deflection": "[length]", "frequency": "[1/time]", "buckling_load": "[force]"}


def _abscissa(table: Mapping[str, Array], quantity: str) -> tuple[str, str | None]:
    """The size that varies between the specimens, or else x or the mode; and what tells the curves apart."""
    rows = np.isfinite(table[quantity])
    own = "x" if quantity == "deflection" else "mode"
    varying = [key for key in table if "." in key and len(set(table[key][rows])) > 1]
    if not varying:
        return (own, None) if np.isfinite(table[own][rows]).all() else ("model", None)
    size = min(varying, key=lambda key: not key.startswith("geometry."))
    return size, "mode" if own == "mode" else None


def draw_fit(axes: Axes, table: Mapping[str, Array], quantity: str | None = None) -> None:
    quantity = quantity or next(name for name in UNITS if name in table)
    along, series = _abscissa(table, quantity)
    rows = np.flatnonzero(np.isfinite(table[quantity]))
    rows = rows[np.argsort(table[along][rows], kind="stable")]
    errors = table["uncertainty"][rows] if "uncertainty" in table else None
    axes.errorbar(table[along][rows], table[quantity][rows], errors, fmt="o", mfc="none", label="data")
    labels = table[series][rows] if series else np.zeros(len(rows))
    for index, curve in enumerate(rows[labels == label] for label in np.unique(labels)):
        single_valued = along != "mode" and len(set(table[along][curve])) == len(curve)
        style = "x" if not single_valued else "-" if along == "x" else "x-"
        axes.plot(
            table[along][curve], table["model"][curve], style, color="C1", label=None if index else "fitted model"
        )
    axes.set(xlabel=ALONG if along == "x" else along.replace("$", r"\$"), ylabel=f"{quantity} {UNITS[quantity]}")
    if along == "mode":
        axes.set_xticks(np.unique(table["mode"][rows]))
    for scale, (low, high) in ((axes.set_xscale, axes.dataLim.intervalx), (axes.set_yscale, axes.dataLim.intervaly)):
        if "." in along and 0 < 10 * low <= high:
            scale("log")
    axes.legend()


def fit_overview(case: Case, table: Mapping[str, Array]) -> Figure:
    quantities = [name for name in UNITS if name in table]
    figure = new_figure(headline(case), 3 + 5 * len(quantities), 6)
    grid = figure.subplots(2, len(quantities), sharex="col", height_ratios=(2, 1), squeeze=False)
    for (both, misfit), quantity in zip(grid.T, quantities, strict=True):
        draw_fit(both, table, quantity)
        rows = np.isfinite(table[quantity])
        along = _abscissa(table, quantity)[0]
        # Specimens differ in size, so theirs are relative.
        residuals = table["residual"][rows] / (np.abs(table["model"][rows]).clip(min=1e-300) if "." in along else 1)
        misfit.plot(table[along][rows], residuals, "o")
        misfit.axhline(0, color="0.4", linewidth=0.6)
        misfit.set(xlabel=both.get_xlabel(), ylabel="(data - model) / model" if "." in along else "data - model")
        both.set_xlabel("")
    return figure
