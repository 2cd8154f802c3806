"""The result of a harmonic analysis."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

import numpy as np

from dofem.errors import InputError
from dofem.files import paraview
from dofem.files.csv_table import write_csv
from dofem.models.modal_reduction import Response
from dofem.numerics.quadrature import Array
from dofem.numerics.threads import one_thread
from dofem.results.origin import Origin, Recent
from dofem.results.result import Result
from dofem.results.state import Shape, State

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RESPONSES = Recent(2)


def response_from(table: dict[str, Array]) -> dict[str, Array]:
    """By probe, from the columns of response.csv."""
    names = [column.removeprefix("real_") for column in table if column.startswith("real_")]
    return {name: table[f"real_{name}"] + 1j * table[f"imaginary_{name}"] for name in names}


class HarmonicResult(Result, State):
    """The complex `response`, of shape (`frequencies`, `probes`), and its `peaks`. A lag is a negative phase.

    As a state, it is the shape at the frequency where a probe moves most.
    """

    def __init__(
        self, origin: Origin, shape: Shape, summary: dict[str, Any], frequencies: Array, by_probe: dict[str, Array]
    ) -> None:
        Result.__init__(self, origin, summary)
        State.__init__(self, origin, shape)
        self._report(summary)
        self.frequencies = frequencies
        self.probes = list(by_probe)
        self._by_probe = by_probe
        self.response: Array = np.column_stack(list(by_probe.values()))
        self.peaks: list[dict[str, Any]] = summary["peaks"]

    def shape(self, frequency: float, phase: float | None = None) -> State:
        """The state at a frequency, when omega t is `phase` in degrees, or by default at the largest displacement."""
        if not 0 <= frequency <= (highest := float(self.frequencies.max())):
            raise InputError(f"shape: {frequency:g} is beyond this run's frequencies; use 0 to {highest:g}")
        with one_thread():
            response = _RESPONSES.get(self, lambda: Response(self._model, highest))
            u = response.displacement(self._model, frequency, None if phase is None else np.radians(phase))
            if not np.isfinite(u).all():
                raise InputError(f"shape: the response at {frequency:g} is unbounded; choose another frequency")
            return State(self._origin, Shape.of(self._origin, u))

    def _overview(self) -> "Figure":
        from dofem.pictures.plots import response_overview

        return response_overview(self.case, self.frequencies, self._by_probe, self.peaks, self._draw_setup)

    def _draw_one(self, axes: "Axes", name: str | None) -> None:
        """The amplitudes against the frequency, or a named curve or field of the state."""
        from dofem.pictures.plots import draw_amplitudes

        if name is None:
            draw_amplitudes(axes, self.frequencies, self._by_probe, self.peaks)
        else:
            self._draw_on(axes, name)

    def _write(self, stage: Path, comm: MPI.Comm) -> list[Shape]:
        paraview.Series(stage, comm).write(self._fields, 0.0)
        columns = {"frequency": self.frequencies}
        for name, values in self._by_probe.items():
            columns |= {f"amplitude_{name}": np.abs(values), f"phase_{name}": np.degrees(np.angle(values))}
            columns |= {f"real_{name}": values.real, f"imaginary_{name}": values.imag}
        if comm.rank == 0:
            write_csv(stage / "response.csv", columns)
        return [replace(self._shape, fields=self._fields)]
