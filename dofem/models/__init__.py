"""The plane and beam models, the fixed point for h_c and chi, and stress recovery."""

import dofem.fem  # noqa: F401  (says how to get DOLFINx if it is missing)
