"""Pictures of results, in matplotlib and pyvista."""
