"""Load DOLFINx, and say how to get it if it is missing, or is not one that dofem can use."""

from contextlib import chdir
from functools import cache
from pathlib import Path

from dofem.errors import InputError

VERSION = "0.11"
REMEDY = (
    "run pip install 'dofem[fenicsx]' (in a clone: '.[fenicsx]'; Linux x86_64), or install fenics-dolfinx "
    f"{VERSION} with real petsc4py and slepc4py from conda-forge or Spack"
)


@cache
def require_fenicsx() -> None:
    """This also loads the MPI library first, which DOLFINx links against."""
    try:
        from mpi4py import MPI  # noqa: F401

        import dolfinx
        from petsc4py import PETSc
        from slepc4py import SLEPc  # noqa: F401
    except (ImportError, RuntimeError) as error:
        cause = str(error).splitlines()[0][:100]
        raise InputError(f"DOLFINx {VERSION} is not installed, or does not load ({cause}); {REMEDY}") from None
    if not dolfinx.__version__.startswith(f"{VERSION}."):
        raise InputError(f"dofem needs DOLFINx {VERSION}, and found {dolfinx.__version__}; {REMEDY}")
    if (scalar := PETSc.ScalarType.__name__) != "float64":
        raise InputError(f"dofem needs PETSc with float64 numbers, and this one has {scalar}; {REMEDY}")


def load_fenicsx_apart() -> None:
    """Load it without the option files in the working folder, which may be a stranger's.

    PETSc, DOLFINx and FFCx each read such a file once, and it can name a program to run or a file to write.
    """
    with chdir(Path(__file__).parent):
        require_fenicsx()
        import dolfinx.jit
        import ffcx.options

        dolfinx.jit.get_options()
        ffcx.options.get_options()
