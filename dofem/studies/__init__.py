"""Many runs of one case: sweeps, fits and comparisons."""

from dofem.toolchain import require_fenicsx

require_fenicsx()
