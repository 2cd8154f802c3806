"""Elastic materials, as functions of position and as values at points."""
