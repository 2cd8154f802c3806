"""What the analyses return. A result is plain data."""

from dofem.toolchain import require_fenicsx

require_fenicsx()
