"""Layered DOLFINx meshes, the coupling as a PETSc matrix, and the solvers."""

from dofem.toolchain import require_fenicsx

require_fenicsx()
