"""Kernels, order profiles and line operators. NumPy and SciPy only: nothing here knows a mesh library."""
