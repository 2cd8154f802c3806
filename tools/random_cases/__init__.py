"""Seeded random cases over the documented keys, and what every result must satisfy."""
