"""Finite elements for nonlocal beams, plates and solids."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dofem.errors import InputError, ModelWarning, SolveError
from dofem.version import __version__ as __version__

if TYPE_CHECKING:
    from dofem.analyses.run import solve
    from dofem.case.analysis import Analysis, Damping
    from dofem.case.attachments import Attachment
    from dofem.case.beam import Beam
    from dofem.case.case import Case
    from dofem.case.geometry import Geometry
    from dofem.case.loads import Load
    from dofem.case.material import Material
    from dofem.case.mesh import Mesh
    from dofem.case.nonlocality import Group, Nonlocality, Tensor
    from dofem.case.reading import load_case
    from dofem.case.solver import Solver
    from dofem.case.supports import Displacement, Supports
    from dofem.case.taper import Taper
    from dofem.coupling.operator import assemble_nonlocal
    from dofem.examples import example
    from dofem.kernels.kernel import ExponentialKernel
    from dofem.kernels.registry import register_kernel
    from dofem.results.fit import FitResult
    from dofem.results.harmonic import HarmonicResult
    from dofem.results.modes import ModesResult
    from dofem.results.static import StaticResult
    from dofem.results.stored import load_result
    from dofem.results.transient import TransientResult
    from dofem.studies.fit import fit
    from dofem.studies.sweep import sweep

__all__ = [
    "Analysis",
    "Attachment",
    "Beam",
    "Case",
    "Damping",
    "Displacement",
    "ExponentialKernel",
    "FitResult",
    "Geometry",
    "Group",
    "HarmonicResult",
    "InputError",
    "Load",
    "Material",
    "Mesh",
    "ModelWarning",
    "ModesResult",
    "Nonlocality",
    "SolveError",
    "Solver",
    "StaticResult",
    "Supports",
    "Taper",
    "Tensor",
    "TransientResult",
    "assemble_nonlocal",
    "example",
    "fit",
    "load_case",
    "load_result",
    "register_kernel",
    "solve",
    "sweep",
]

_HOMES = {
    "fit": "studies.fit",
    "solve": "analyses.run",
    "sweep": "studies.sweep",
    "Analysis": "case.analysis",
    "Damping": "case.analysis",
    "Attachment": "case.attachments",
    "Beam": "case.beam",
    "Case": "case.case",
    "Geometry": "case.geometry",
    "Load": "case.loads",
    "Material": "case.material",
    "Mesh": "case.mesh",
    "Group": "case.nonlocality",
    "Nonlocality": "case.nonlocality",
    "Tensor": "case.nonlocality",
    "load_case": "case.reading",
    "Solver": "case.solver",
    "Displacement": "case.supports",
    "Supports": "case.supports",
    "assemble_nonlocal": "coupling.operator",
    "example": "examples",
    "ExponentialKernel": "kernels.kernel",
    "register_kernel": "kernels.registry",
    "FitResult": "results.fit",
    "HarmonicResult": "results.harmonic",
    "Taper": "case.taper",
    "ModesResult": "results.modes",
    "StaticResult": "results.static",
    "load_result": "results.stored",
    "TransientResult": "results.transient",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `dofem --help` does not wait for DOLFINx."""
    if name not in _HOMES:
        raise AttributeError(f"module 'dofem' has no attribute {name!r}")
    return getattr(import_module(f"dofem.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
