"""The nonlocal terms of a law on a plane mesh: as dense blocks, or applied without a matrix."""

from dofem.toolchain import require_fenicsx

require_fenicsx()
