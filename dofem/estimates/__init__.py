"""How far a result is from that of an infinitely fine mesh."""

from dofem.toolchain import require_fenicsx

require_fenicsx()
