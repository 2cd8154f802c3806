"""The nonlocal operator on a line, and strength functions. Nothing here knows a mesh library."""
