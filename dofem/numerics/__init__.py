"""Quadrature, profiles, curves and mesh spacing. NumPy and SciPy only."""
