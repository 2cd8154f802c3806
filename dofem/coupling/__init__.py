"""A body's nonlocal laws, and the four operators that apply them. Start with `dense.py`, and then `interface.py`."""

from dofem.toolchain import require_fenicsx

require_fenicsx()
