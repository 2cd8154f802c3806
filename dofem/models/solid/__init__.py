"""Solids in three dimensions."""
