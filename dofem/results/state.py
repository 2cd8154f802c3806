"""One displacement state: a static solution, a mode, or a time step."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, cast

from mpi4py import MPI

import dolfinx
import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from dofem.case.titles import headline
from dofem.errors import InputError
from dofem.fem.fields import Fields
from dofem.numerics.curves import peak
from dofem.numerics.quadrature import Array
from dofem.numerics.threads import one_thread
from dofem.results.origin import Origin, Recent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ARRAYS, _FUNCTIONS, _SOLUTIONS = Recent(16), Recent(16), Recent(16)


@dataclass(frozen=True)
class Shape:
    """A state's data. `fields` is None if they can be made again from the unknowns `u`, which some files lack."""

    x: Array
    w: PPoly
    phi: PPoly
    u: Array | None
    fields: Fields | None

    @classmethod
    def of(cls, origin: Origin, u: Array) -> "Shape":
        model = origin.model()
        return cls(model.stations, *model.curves(u), u, None if origin.self_contained else model.fields(u, origin.time))


class State:
    """Arrays along the beam at `x`, and fields over its plane."""

    def __init__(self, origin: Origin, shape: Shape) -> None:
        self._origin, self._shape = origin, shape
        self.x: Array = shape.x
        self.w: Array = shape.w(shape.x)
        self.phi: Array = shape.phi(shape.x)
        self._peak_at, self.max_deflection = peak(shape.w)

    def __repr__(self) -> str:
        return f"<State: largest deflection {self.max_deflection:.6g} at x = {self._peak_at:.4g}>"

    def deflection(self, x: ArrayLike) -> Array:
        """w anywhere on the span, and NaN off it."""
        x, length = np.asarray(x, dtype=float), self.x[-1]
        return self._shape.w(np.where(np.abs(x / length - 0.5) <= 0.5 + 1e-9, x, np.nan))

    @property
    def _unknowns(self) -> Array:
        if self._shape.u is None:
            raise InputError(
                "this result was stored without its unknowns, in format 1 or by several ranks; solve it again"
            )
        return self._shape.u

    @property
    def solution(self) -> dolfinx.fem.Function:
        """The unknowns of `stiffness`: the plane model's displacement, or a beam's mixed (w, phi, Q[, u])."""
        return _SOLUTIONS.get(self, lambda: self._origin.model().function(self._unknowns))

    def _made_fields(self) -> Fields:
        """The fields, without keeping them."""
        with one_thread(), self._origin.unasked():
            return self._shape.fields or self._origin.model().fields(self._unknowns, self._origin.time)

    @property
    def _fields(self) -> Fields:
        return self._shape.fields or _ARRAYS.get(self, self._made_fields)

    @property
    def fields(self) -> dict[str, dolfinx.fem.Function]:
        """`displacement`, the stresses, `von_mises`, the strains and `order`, as functions over the beam's plane."""
        return _FUNCTIONS.get(self, self._functions)

    def _functions(self) -> dict[str, dolfinx.fem.Function]:
        space = None
        if self._shape.u is not None and self._origin.case.model == "plane":
            with (
                suppress(InputError),
                self._origin.unasked(),
            ):  # share the mesh of `solution`, if the case's files are still there
                space = self._origin.model().field_space
        return self._fields.functions(space)

    def sample(self, name: str, x: ArrayLike, y: ArrayLike) -> Array:
        """`u_x`, `u_y` or a scalar field on the grid `x` by `y`: shape (len(y), len(x)), NaN outside the material."""
        return self._fields.sample(name, np.atleast_1d(x), np.atleast_1d(y))

    def _draw_on(self, axes: "Axes", name: str) -> None:
        from dofem.pictures.plots import LABELS, draw_curve, draw_sampled

        if name in ("w", "phi", "M", "Q") and hasattr(self, name):
            draw_curve(axes, self.x, getattr(self, name), LABELS[name])
        else:
            draw_sampled(axes, self._origin.case, self.sample, name)

    def plot(
        self, path: str | PathLike[str] | None = None, *, name: str | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """One curve or field, by default w, on your axes `ax` or in a new figure; saved too if `path` is given."""
        return plotted(self._origin, path, ax, lambda axes: self._draw_on(axes, name or "w"))


def plotted(
    origin: Origin, path: str | PathLike[str] | None, ax: "Axes | None", draw: Callable[["Axes"], None]
) -> "Figure":
    from dofem.pictures.plots import new_figure

    axes = ax or new_figure(headline(origin.case), 8, 3.5).subplots()
    draw(axes)
    return saved(cast("Figure", axes.figure.figure), path, origin.world)


def saved(figure: "Figure", path: str | PathLike[str] | None, world: MPI.Comm) -> "Figure":
    if path is not None and world.rank == 0:
        figure.savefig(path)
    return figure
