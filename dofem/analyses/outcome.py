"""What each analysis hands back."""

from typing import NamedTuple

from dofem.results.harmonic import HarmonicResult
from dofem.results.modes import ModesResult
from dofem.results.static import StaticResult
from dofem.results.transient import TransientResult


class Outcome(NamedTuple):
    result: StaticResult | ModesResult | TransientResult | HarmonicResult
    iterations: int  # of the Krylov solver
    rounding: float  # the relative error that the solve left
    end: float  # the clock when the solve ended, less any time spent on files
