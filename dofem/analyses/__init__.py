"""What can be computed with a model."""

import dofem.fem  # noqa: F401  (says how to get DOLFINx if it is missing)
