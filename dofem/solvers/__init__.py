"""Linear and eigenvalue solvers, and their preconditioner."""

from dofem.toolchain import require_fenicsx

require_fenicsx()
