"""Mindlin's plate, of layers that are each nonlocal in all directions of their own plane."""
