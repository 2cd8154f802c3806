"""DOLFINx meshes and PETSc matrices, and plain arrays that describe them."""

from dofem.toolchain import require_fenicsx

require_fenicsx()
