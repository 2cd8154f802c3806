"""Pictures of a fit, from the columns of fit.csv."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dofem.case.case import Case
from dofem.case.titles import headline
from dofem.numerics.quadrature import Array
from dofem.pictures.plots import ALONG, new_figure


def draw_fit(axes: Axes, table: Mapping[str, Array]) -> None:
    modal = "mode" in table
    at, name = (table["mode"], "frequency") if modal else (table["x"], "deflection")
    order = np.argsort(at)
    axes.plot(at, table[name], "o", mfc="none", label="data")
    axes.plot(at[order], table["model"][order], "x" if modal else "-", label="fitted model")
    axes.set(xlabel="mode" if modal else ALONG, ylabel=f"{name} {'[1/time]' if modal else '[length]'}")
    if modal:
        axes.set_xticks(np.unique(at))
    axes.legend()


def fit_overview(case: Case, table: Mapping[str, Array]) -> Figure:
    figure = new_figure(headline(case), 8, 6)
    both, misfit = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    draw_fit(both, table)
    misfit.stem(table["mode" if "mode" in table else "x"], table["residual"], basefmt="k-")
    misfit.set(xlabel=both.get_xlabel(), ylabel="data - model")
    both.label_outer()
    return figure
