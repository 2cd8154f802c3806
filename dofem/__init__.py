"""Finite elements for beams whose layers are nonlocal to different degrees."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dofem.errors import InputError, ModelWarning, SolveError

if TYPE_CHECKING:
    from dofem.analyses.fit import fit
    from dofem.analyses.run import solve
    from dofem.analyses.sweep import sweep
    from dofem.case.reading import load_case
    from dofem.case.schema import (
        Analysis,
        Beam,
        Case,
        Damping,
        Displacement,
        Geometry,
        Group,
        Load,
        Material,
        Mesh,
        Nonlocality,
        Solver,
        Supports,
        Tensor,
    )
    from dofem.fem.operator import assemble_nonlocal

__version__ = "0.1.0"
__all__ = [
    "Analysis",
    "Beam",
    "Case",
    "Damping",
    "Displacement",
    "Geometry",
    "Group",
    "InputError",
    "Load",
    "Material",
    "Mesh",
    "ModelWarning",
    "Nonlocality",
    "SolveError",
    "Solver",
    "Supports",
    "Tensor",
    "assemble_nonlocal",
    "fit",
    "load_case",
    "solve",
    "sweep",
]

_HOMES = {
    "fit": "analyses.fit",
    "sweep": "analyses.sweep",
    "solve": "analyses.run",
    "load_case": "case.reading",
    "assemble_nonlocal": "fem.operator",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `dofem --help` does not wait for DOLFINx."""
    if name not in __all__:
        raise AttributeError(f"module 'dofem' has no attribute {name!r}")
    return getattr(import_module(f"dofem.{_HOMES.get(name, 'case.schema')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
