"""The discretised models, and what they share: loads, supports and mesh lines."""

from dofem.toolchain import require_fenicsx

require_fenicsx()
