"""Single runs: what can be computed with a model."""

from dofem.toolchain import require_fenicsx

require_fenicsx()
