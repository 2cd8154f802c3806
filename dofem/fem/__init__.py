"""Layered DOLFINx meshes, the coupling as a PETSc matrix, and the solvers."""

from importlib.util import find_spec

from dofem.errors import InputError

if not all(find_spec(name) for name in ("mpi4py", "dolfinx")):
    raise InputError(
        "DOLFINx 0.11 is not installed. In a clone of dofem, run pip install '.[fenicsx]' (Linux x86_64), "
        "or install fenics-dolfinx with petsc4py and slepc4py from conda-forge or Spack"
    )

from mpi4py import MPI  # noqa: F401  (loads the MPI library that DOLFINx links against)
