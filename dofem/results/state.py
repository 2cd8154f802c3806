"""One displacement state: a static solution, a mode, or a time step."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from mpi4py import MPI

import dolfinx
import numpy as np
from numpy.typing import ArrayLike

from dofem.case.case import Case
from dofem.case.titles import headline
from dofem.errors import InputError
from dofem.fem.fields import Fields
from dofem.numerics.curves import Curve, peak
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array
from dofem.numerics.threads import one_thread
from dofem.results.origin import Origin, Recent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

EXTREMES = ("max_deflection", "max_deflection_at", "max_displacement", "max_displacement_at")
_ARRAYS = Recent(16)
_FUNCTIONS = Recent(16)
_SOLUTIONS = Recent(16)


class Curves(NamedTuple):
    """The deflection and the rotation along a span, and the stations at which they are reported."""

    x: Array
    w: Curve
    phi: Curve


@dataclass(frozen=True)
class Shape:
    """A state's data. `fields` is None if they can be made again from the unknowns `u`, which some files lack."""

    curves: Curves | None
    u: Array | None
    fields: Fields | None

    @classmethod
    def of(cls, origin: Origin, u: Array) -> "Shape":
        model = origin.model()
        curves = None
        left = origin.case.geometry.origin[X]
        if model.span:
            curves = Curves(model.span.stations + left, *(Curve(one.c, one.x + left) for one in model.span.curves(u)))
        return cls(curves, u, None if origin.self_contained else model.fields(u, origin.time))


class State:
    """Fields over the body and, if it has a span, arrays along that at `x`."""

    def __init__(self, origin: Origin, shape: Shape) -> None:
        self._origin = origin
        self._shape = shape
        if curves := shape.curves:
            self.x: Array = curves.x
            self.w: Array = curves.w(curves.x)
            self.phi: Array = curves.phi(curves.x)
            self.max_deflection: float = peak(curves.w)[1]

    def __repr__(self) -> str:
        if not self._shape.curves:
            return f"<State: largest displacement {self.max_displacement:.6g}>"
        return f"<State: largest deflection {self.max_deflection:.6g} at x = {peak(self._shape.curves.w)[0]:.4g}>"

    @cached_property
    def max_displacement(self) -> float:
        """The largest length of the displacement."""
        return self._fields.largest_displacement()

    def _report(self, summary: dict[str, Any]) -> None:
        """Take these from the summary, where it has them."""
        vars(self).update({key: value for key, value in summary.items() if key in EXTREMES})

    def deflection(self, x: ArrayLike) -> Array:
        """w anywhere on the span, and NaN off it."""
        if not self._shape.curves:
            raise InputError("this body has no span, and so no deflection along it; use sample()")
        x = np.asarray(x, dtype=float)
        left, right = self.x[[0, -1]]
        return self._shape.curves.w(np.where(np.abs((x - left) / (right - left) - 0.5) <= 0.5 + 1e-9, x, np.nan))

    @property
    def _unknowns(self) -> Array:
        if self._shape.u is None:
            raise InputError(
                "this result was stored without its unknowns, in format 1 or by several ranks; solve it again"
            )
        return self._shape.u

    @property
    def solution(self) -> dolfinx.fem.Function:
        """The unknowns of `stiffness`: a body's displacement, or a beam's mixed (w, phi, Q[, u])."""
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
        """`displacement`, the stresses, `von_mises`, the strains and `order`, as functions over the body."""
        return _FUNCTIONS.get(self, self._functions)

    def _functions(self) -> dict[str, dolfinx.fem.Function]:
        space = None
        if self._shape.u is not None and self._origin.case.traits.dimension > 1:
            with (
                suppress(InputError),
                self._origin.unasked(),
            ):  # share the mesh of `solution`, if the case's files are still there
                space = self._origin.model().field_space
        return self._fields.functions(space)

    def sample(self, name: str, x: ArrayLike, y: ArrayLike, z: ArrayLike | None = None) -> Array:
        """A field on the grid `x` by `y`, with shape (len(y), len(x)) and NaN outside the material.

        A solid takes `z` too, and the shape is then (len(z), len(y), len(x)).
        """
        lines = (x, y) if z is None else (x, y, z)
        return self._fields.sample(name, *(np.atleast_1d(np.asarray(line, dtype=float)) for line in lines))

    def _draw_setup(self, axes: "Axes") -> None:
        """The beam or the body, with its supports and loads."""
        from dofem.pictures.sketch import draw_sketch

        if self._origin.is_a_beam:
            draw_sketch(axes, self._origin.case)
        else:
            body_pictures(self._origin.case).draw_setup(axes, self._fields.whole(), self._origin.marks)

    def _draw_on(self, axes: "Axes", name: str | None) -> None:
        """A curve or a field, by default the one that shows the deformation."""
        from dofem.pictures import plots

        case = self._origin.case
        is_a_beam = self._origin.is_a_beam
        name = name or ("w" if is_a_beam else "displacement")
        if name in plots.LABELS and hasattr(self, name):
            plots.draw_curve(axes, self.x, getattr(self, name), plots.LABELS[name])
        elif is_a_beam:
            plots.draw_sampled(axes, case, self.sample, name)
        else:
            body_pictures(case).draw(axes, self._fields.whole(), name)

    def plot(
        self, path: str | PathLike[str] | None = None, *, name: str | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """One curve or field, by default w, on your axes `ax` or in a new figure; saved too if `path` is given."""
        return plotted(self._origin, path, ax, lambda axes: self._draw_on(axes, name))


def body_pictures(case: Case) -> Any:
    """The module that draws this model as a body. Each has `draw`, `draw_setup`, `static_overview` and `draw_mode`."""
    return import_module(f"dofem.pictures.{case.traits.pictures}")


def plotted(
    origin: Origin, path: str | PathLike[str] | None, ax: "Axes | None", draw: Callable[["Axes"], None]
) -> "Figure":
    from dofem.pictures.plots import new_figure

    axes = ax or new_figure(headline(origin.case), 8, 3.5 if origin.is_a_beam else 6).subplots()
    draw(axes)
    return saved(cast("Figure", axes.figure.figure), path, origin.world)


def saved(figure: "Figure", path: str | PathLike[str] | None, world: MPI.Comm) -> "Figure":
    if path is not None and world.rank == 0:
        figure.savefig(path)
    return figure
